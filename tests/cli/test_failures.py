"""Runs that the system fails: no memory, a full disk, a closed pipe. Each ends with exit code 3.

test_allocations.c makes the allocations of a run fail one after another.
"""

import os
import re
import resource

import pytest

MIB = 1 << 20


def limited(kind, most):
    return lambda: resource.setrlimit(kind, (most, most))


@pytest.fixture
def limitable(binary):
    if b"__asan_init" in binary.read_bytes():
        pytest.skip("AddressSanitizer cannot start under a limit on memory")


def test_a_run_too_large_for_the_machine_says_how_much_it_needs(refuse):
    stderr = refuse("-grid 150x150x150 -p 8 -kappa '1 + x' -method nipg", code=3)
    assert re.search(r"needs about [\d.]+ [GT]iB( or more)?, but .* leaves [\d.]+ [MG]iB", stderr)


@pytest.mark.parametrize("kind, name", [(resource.RLIMIT_AS, "-v"), (resource.RLIMIT_DATA, "-d")])
def test_a_run_too_large_for_its_limit_names_it(refuse, limitable, kind, name):
    stderr = refuse("-grid 1024x1024 -p 4 -kappa 1+x", code=3, preexec_fn=limited(kind, 700 * MIB))
    assert "needs" in stderr and f"ulimit {name} leaves" in stderr


def test_under_any_limit_a_run_ends_well_or_is_refused_before_it_starts(run, limitable):
    codes = set()
    for most in [*range(100, 700, 50), 2000]:
        process = run("-grid 4x4x4 -p 3 -kappa '1 + x' -threads 2", code=None, timeout=120,
                      preexec_fn=limited(resource.RLIMIT_AS, most * MIB))
        assert process.returncode == 0 or "needs" in process.stderr, process.stderr
        codes.add(process.returncode)
    assert codes == {0, 3}


def test_threads_that_cannot_start(run, refuse, limitable):
    if "OpenMP    none" in run("-version").stdout:
        pytest.skip("this build has no threads")
    stderr = refuse("-grid 64x64 -threads 2", code=3, env={"OMP_STACKSIZE": "8G"},
                    preexec_fn=limited(resource.RLIMIT_AS, 2000 * MIB))
    assert "out of memory or threads" in stderr


def test_an_endless_input_is_refused(refuse, limitable):
    assert "out of memory" in refuse("-options_file /dev/zero", code=3,
                                     preexec_fn=limited(resource.RLIMIT_AS, 500 * MIB))


@pytest.mark.parametrize("flag, name", [("-output", "q.vtu"), ("-json", "run.json"), ("-export", "A.mtx"),
                                        ("-export", "A.petsc")])
def test_a_full_disk_leaves_the_earlier_output_whole(run, refuse, tmp_path, flag, name):
    """A limit on the size of files fails a write halfway, as a full disk does."""
    run("-grid 2x2", flag, name, cwd=tmp_path)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    full_disk = limited(resource.RLIMIT_FSIZE, 200)
    stderr = refuse("-grid 8x8", flag, name, cwd=tmp_path, code=3, preexec_fn=full_disk)
    assert "cannot write" in stderr
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("line", ["-grid 2x2", "-grid 2x2 -json -", "-help", "-version", "-generate man"])
def test_standard_output_that_is_full_or_closed(refuse, line):
    with open("/dev/full", "w") as full:
        assert "No space left" in refuse(line, code=3, stdout=full)
    reader, writer = os.pipe()
    os.close(reader)
    assert "Broken pipe" in refuse(line, code=3, stdout=writer)
    os.close(writer)
    assert "standard output" in refuse(line, code=3, preexec_fn=lambda: os.close(1))


def test_closed_streams_do_not_leak_into_a_file(run, tmp_path):
    run("-grid 8x8 -quiet -monitor -json run.json", cwd=tmp_path, preexec_fn=lambda: os.closerange(0, 3))
    assert (tmp_path / "run.json").read_text().startswith("{")


@pytest.mark.parametrize("flags, code, message", [
    ("-output absent/q.vtu", 3, "absent/q.vtu"),
    ("-json .", 3, "Is a directory"),
    ("-json run.opts", 2, "would overwrite the input"),
    ("-kappa_file k.dat -json ./k.dat", 2, "would overwrite the input"),
    ("-output q.vtu -json q.vtu", 2, "would both write"),
    ("-probe 2,2", 2, "outside the mesh"),
])
def test_what_can_be_known_early_is_refused_before_the_solve(refuse, tmp_path, flags, code, message):
    (tmp_path / "run.opts").write_text("-grid 1x1\n-refine 3\n-monitor\n")
    (tmp_path / "k.dat").write_text("1")
    stderr = refuse(f"-options_file run.opts {flags}", cwd=tmp_path, code=code)
    assert message in stderr and len(stderr.splitlines()) == 1
    assert sorted(os.listdir(tmp_path)) == ["k.dat", "run.opts"]
