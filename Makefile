# make           builds ./hmg                    make install      also uninstall, dist
# make deps      installs missing packages       make tables       the paper's tables
# make run       solves the sample mesh          make bench        hmg against hypre and CHOLMOD
# make test      runs every test                 make lint, format, fuzz, transcripts, record-iterations
# make answers   judges random problems
#
# docs/install.md describes the variables. V=1 shows the commands.

BUILD ?= build
PREFIX ?= /usr/local
PYTHON ?= /usr/bin/python3
OPENMP ?= 1
BLAS_LIBS ?= -lopenblas
LAPACK_LIBS ?= -llapacke $(if $(findstring openblas,$(BLAS_LIBS)),,-llapack)
METIS_LIBS ?= -lmetis
MUPARSER_LIBS ?= -lmuparser
MPICC ?= mpicc
MPI_CFLAGS ?= $(patsubst -I%,-isystem %,$(filter -I% -pthread,$(mpi_command)))
MPI_LIBS ?= $(filter -L% -l% -Wl% -pthread,$(mpi_command))
MPIRUN ?= $(subst mpicc,mpirun,$(MPICC))
FUZZ_SECONDS ?= 60

on = $(filter-out 0 no off,$(1))
shell_quote = '$(subst ','\'',$(1))'
quiet = $(if $(call on,$(V)),,@$(if $(1),printf '  %-5s %s\n' $(1) $(call shell_quote,$(or $(2),$@));))

native := $(if $(filter x86_64 amd64 i%86,$(shell uname -m)),-march=native,-mcpu=native)
language = -std=c11 -D_GNU_SOURCE -Iinclude -Isrc $(if $(call on,$(OPENMP)),-fopenmp,-fopenmp-simd -Wno-unknown-pragmas)
warnings = -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes $(if $(call on,$(WERROR)),-Werror)
tuning = -O3 -ffp-contract=fast -fno-math-errno $(if $(call on,$(PORTABLE)),,$(native))
sanitizers = -O1 -g1 -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all
compile = $(CC) $(language) $(warnings) $(tuning) $(if $(call on,$(SANITIZE)),$(sanitizers)) $(CPPFLAGS) $(CFLAGS)
libraries = $(METIS_LIBS) $(MUPARSER_LIBS) $(LAPACK_LIBS) $(BLAS_LIBS) $(LDLIBS) -lm

# Only one file sees MPI, so turning it on or off rebuilds no other.
mpi_command = $(shell $(MPICC) -show 2>/dev/null)
transport := src/parallel/transport/$(if $(call on,$(MPI)),mpi,alone).c
linked = $(if $(call on,$(MPI)),$(MPI_LIBS)) $(libraries)

objects = $(patsubst %.c,$(BUILD)/%.o,$(1))
program := $(if $(filter build,$(BUILD)),./hmg,$(BUILD)/hmg)
archive := $(BUILD)/libhmg.a
folders := $(patsubst %/.,%,$(wildcard src/*/. src/*/*/.))
sources := $(wildcard $(folders:=/*.c))
c_sources := $(sources) $(wildcard tests/*/*.c)
c_files := $(c_sources) $(wildcard include/hmg/*.h $(folders:=/*.h) tests/*/*.h examples/*/*.c)
python_scripts := $(wildcard tools/*.py examples/*.py examples/*/*.py tests/cli/answers/*.py) tests/cli/record_iterations.py
unit_tests := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/*/test_*.c))
fuzzers := $(patsubst tests/fuzz/%.c,%,$(wildcard tests/fuzz/fuzz_*.c))

MAKEFLAGS += --no-builtin-rules --no-print-directory
.DELETE_ON_ERROR:
.SECONDEXPANSION:
.PHONY: all deps run test unit-test cli-test rank-test answers lint format fuzz tables bench record-iterations transcripts \
        install uninstall dist clean FORCE

all: $(program)

# Open MPI refuses to start as root, as in a container, or on fewer cores than ranks, unless it is told to.
open_mpi_consent = OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1

run: $(program)
	$(if $(call on,$(MPI)),$(open_mpi_consent) $(MPIRUN) -n 2 )$(program) -mesh meshes/box.msh -method hdg -p 4

# ---- Packages ----------------------------------------------------------------------------------------------

# `make deps run` and `make deps install` leave out the tests' packages, which are large.
only_building := $(and $(filter all run install,$(MAKECMDGOALS)),$(if $(filter-out deps all run install,$(MAKECMDGOALS)),,1))
after_deps := $(filter deps,$(MAKECMDGOALS))

deps:
	@sh tools/deps.sh build $(if $(only_building),,test) $(filter lint fuzz bench,$(MAKECMDGOALS)) \
	    $(if $(call on,$(MPI)),$(if $(findstring mpich,$(MPICC)),mpich,mpi))

# ---- Building ----------------------------------------------------------------------------------------------

# Changes only when the command line does. Everything depends on it, so the libraries are looked for first.
$(BUILD)/command: FORCE | $(after_deps)
	@mkdir -p $(@D); command=$(call shell_quote,$(compile) $(LDFLAGS) $(libraries)); \
	[ "$$command" = "$$(cat $@ 2>/dev/null)" ] || { \
	    sh tools/find_libraries.sh $(@D) $(call shell_quote,$(compile) -w $(LDFLAGS)) \
	        $(foreach name,BLAS LAPACK METIS MUPARSER,$(call shell_quote,$($(name)_LIBS))) $(call shell_quote,$(LDLIBS) -lm) && \
	    printf '%s\n' "$$command" > $@; }

$(BUILD)/transport: FORCE | $(after_deps)
	@mkdir -p $(@D); choice=$(call shell_quote,$(transport) $(if $(call on,$(MPI)),$(MPI_CFLAGS) $(MPI_LIBS))); \
	[ "$$choice" = "$$(cat $@ 2>/dev/null)" ] || printf '%s\n' "$$choice" > $@
	$(if $(call on,$(MPI)),@echo '#include <mpi.h>' | $(CC) $(MPI_CFLAGS) $(CPPFLAGS) -E - > /dev/null 2>&1 || \
	    { echo "Cannot build with MPI (Debian: libopenmpi-dev): run 'make deps MPI=1' or set MPICC." >&2; exit 1; })

$(call objects,src/parallel/transport/mpi.c): $(BUILD)/transport
$(call objects,src/parallel/transport/mpi.c) tidy/src/parallel/transport/mpi.c: private language += $(MPI_CFLAGS)

$(BUILD)/%.o: %.c $(BUILD)/command
	@mkdir -p $(@D)
	$(call quiet,CC,$<)$(compile) $(if $(filter tests/%,$<),-Itests) -MMD -MP -c $< -o $@

# The vector kernels keep their arrays in registers only without these checks, and run several times slower with
# them. ASan still sees each of their accesses to memory.
kernels := $(wildcard src/dense/*.c) src/trace/product.c \
           $(filter $(addprefix %/,lanes.c batch.c batch_equations.c),$(sources)) \
           $(wildcard src/multigrid/kernels/*.c) \
           $(addprefix src/multigrid/,transfer/transfer.c smooth/packed_scaling.c coarsen/enrich.c)
$(call objects,$(kernels)): private sanitizers += -O3 -fno-sanitize-address-use-after-scope \
                                                  -fno-sanitize=pointer-overflow,null,alignment,object-size

# The loops that build the hierarchy are a few items long, or use vectors already.
building := $(filter-out %/smoother.c,$(filter src/skeleton/% src/agglomerate/% src/trace/dtn.c src/multigrid/%,$(sources)))
$(call objects,$(building)): private tuning += -fno-tree-vectorize

# The folders are prerequisites so that a deleted source leaves the archive.
$(archive): $(call objects,$(transport) $(filter-out src/cli/main.c src/parallel/transport/%,$(sources))) \
            $(BUILD)/transport $(folders:=/.)
	$(call quiet,AR)rm -f $@ && $(AR) qcs $@ $(filter %.o,$^)

$(program): $(call objects,src/cli/main.c) $(archive)
	$(call quiet,LINK)$(compile) $(LDFLAGS) $^ $(linked) -o $@

-include $(patsubst %.c,$(BUILD)/%.d,$(c_sources))

# ---- Tests -------------------------------------------------------------------------------------------------

$(call objects,$(wildcard tests/*/test_*.c)) cli-test rank-test: | test-tools
test-tools: FORCE | $(after_deps)
	@{ echo '#include <cmocka.h>' | $(CC) $(CPPFLAGS) -E - && $(PYTHON) -c 'import pytest' && command -v gmsh; } \
	    > /dev/null || { echo "The tests need cmocka, pytest, Gmsh and more: run 'make deps test'." >&2; exit 1; }

helpers = $(filter-out $(1)test_%,$(wildcard $(1)*.c tests/support/*.c))

$(unit_tests): $(BUILD)/%: $(BUILD)/%.o $$(call objects,$$(call helpers,$$(dir $$*))) $(archive)
	$(call quiet,LINK)$(compile) $(LDFLAGS) $^ -lcmocka $(linked) -o $@

# This test adds an offset to all numbers that run over the ranks.
$(BUILD)/tests/parallel/test_large_numbers: private linked += -Wl,--wrap=hmg_total_before

# Threads that spin while they wait are very slow on a busy machine. The program sees to that by itself.
short_waits = GOMP_SPINCOUNT=2000 KMP_BLOCKTIME=0 OPENBLAS_NUM_THREADS=1

# `make build/tests/mesh/test_grid.run` runs one program, `make test-mesh` those of a module.
$(unit_tests:=.run): %.run: % FORCE
	$(call quiet,TEST,$<)$(short_waits) $< > $<.log 2>&1 || { cat $<.log; exit 1; }; grep 'SKIPPED \] [a-z]' $<.log | sort -u

test-%: $$(addsuffix .run,$$(filter $(BUILD)/tests/$$*/$$(percent),$(unit_tests))) FORCE
	@test -d tests/$* || { echo "There is no folder tests/$*." >&2; exit 2; }
percent := %

test: $(if $(call on,$(MPI)),rank-test,cli-test unit-test)
unit-test: $(unit_tests:=.run)
cli-test: $(program)
	$(call quiet,TEST,tests/cli)HMG=$(program) $(PYTHON) -m pytest $(PYTEST_FLAGS)
on_ranks := $(addprefix $(BUILD)/tests/,parallel/test_large_numbers simulation/test_reuse)
rank-test: $(program) $(on_ranks)
	$(call quiet,TEST,tests/cli/ranks)HMG=$(program) HMG_MPIRUN=$(call shell_quote,$(MPIRUN)) HMG_ON_RANKS='$(on_ranks)' \
	    $(PYTHON) -m pytest tests/cli/ranks $(PYTEST_FLAGS)
answers: $(program)
	HMG="$${HMG:-$(program)}" OPENBLAS_NUM_THREADS=1 PYTHONPATH=tests/cli $(PYTHON) -m answers --keep $(BUILD)/answers $(ARGS)

# Fuzzers have a build of their own, by clang. `make fuzz_mesh` runs one.
fuzz: $(fuzzers)
$(fuzzers): fuzz-build FORCE
	@sh tools/fuzz.sh $(BUILD)/fuzz/tests/fuzz/$@ $(FUZZ_SECONDS)
fuzz-build: FORCE | $(after_deps)
	@$(MAKE) BUILD=$(BUILD)/fuzz CC=clang OPENMP=0 SANITIZE=1 CFLAGS=-fsanitize=fuzzer-no-link \
	    $(addprefix $(BUILD)/fuzz/tests/fuzz/,$(fuzzers))
$(addprefix $(BUILD)/tests/fuzz/,$(fuzzers)): %: %.o $(archive)
	$(call quiet,LINK)$(compile) -fsanitize=fuzzer $(LDFLAGS) $^ $(linked) -o $@

lint: $(addprefix tidy/,$(c_sources)) | $(after_deps)
	$(call quiet,STYLE,C files)clang-format --dry-run --Werror $(c_files)
	$(call quiet,STYLE,Python files)$(PYTHON) -m flake8 && $(PYTHON) -m mypy $(python_scripts)
	$(call quiet,STYLE,includes)$(PYTHON) tools/check_modules.py
tidy/%: FORCE | $(after_deps)
	$(call quiet,TIDY,$*)clang-tidy --quiet $* -- $(language) $(warnings) -Itests -fno-caret-diagnostics
format:
	$(call quiet,STYLE,C files)clang-format -i $(c_files)

# ---- Measurements, and files that record them --------------------------------------------------------------

tables: $(program)
	HMG=$(program) $(PYTHON) examples/paper/tables.py $(ARGS)
bench: $(program)
	@sh tools/deps.sh bench
	HMG=$(program) $(PYTHON) examples/bench/bench.py $(ARGS)
record-iterations: $(program)
	HMG=$(program) $(PYTHON) tests/cli/record_iterations.py $(ARGS)
transcripts: $(program)
	HMG=$(program) $(PYTHON) tools/transcripts.py

# ---- Installing --------------------------------------------------------------------------------------------

bindir ?= $(PREFIX)/bin
datadir ?= $(PREFIX)/share
version = $(shell sed -n 's/^.define HMG_VERSION "\(.*\)"/\1/p' src/cli/options/options.h)
staged = $(call shell_quote,$(DESTDIR)$(1))
man_page = $(call staged,$(datadir)/man/man1/hmg.1)
completion = $(call staged,$(datadir)/bash-completion/completions/hmg)
samples = $(wildcard $(foreach type,msh geo opts py c csv dat md,meshes/*.$(type) examples/*.$(type) examples/*/*.$(type)))
manual = README.md LICENSE CITATION.cff $(wildcard docs/*.md docs/images/*)
# Copies files under a folder, each with its path from the top of the tree.
install_tree = for file in $(1); do install -D -m $$([ -x $$file ] && echo 755 || echo 644) $$file $(call staged,$(2))/$$file || exit; done

$(BUILD)/hmg.man $(BUILD)/hmg.bash: $(BUILD)/hmg.%: $(program)
	$(call quiet,GEN)$(program) -generate $* > $@

install: $(program) $(BUILD)/hmg.man $(BUILD)/hmg.bash
	$(call quiet,COPY,to $(DESTDIR)$(PREFIX))install -D -m 755 $(program) $(call staged,$(bindir)/hmg)
	$(call quiet)install -D -m 644 $(BUILD)/hmg.man $(man_page)
	$(call quiet)install -D -m 644 $(BUILD)/hmg.bash $(completion)
	$(call quiet)$(call install_tree,$(samples),$(datadir)/hmg)
	$(call quiet)$(call install_tree,$(manual),$(datadir)/doc/hmg)

uninstall:
	rm -f $(call staged,$(bindir)/hmg) $(man_page) $(completion)
	rm -rf $(call staged,$(datadir)/hmg) $(call staged,$(datadir)/doc/hmg)

# The files that git tracks or, in an unpacked tarball, all that the build did not make.
dist:
	@mkdir -p $(BUILD)
	$(call quiet,TAR,$(BUILD)/hmg-$(version).tar.gz)if [ -e .git ]; then git ls-files; \
	else find . -type f ! -path './build/*' ! -path ./hmg ! -name '*.pyc' | cut -c3- | sort; fi > $(BUILD)/dist-files
	$(call quiet)tar czf $(BUILD)/hmg-$(version).tar.gz --owner=0 --group=0 --transform 's|^|hmg-$(version)/|' -T $(BUILD)/dist-files

clean:
	rm -rf $(BUILD) $(program)
