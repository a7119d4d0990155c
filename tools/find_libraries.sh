#!/bin/sh
# Builds a tiny program against each dependency, so that a missing one is named before the build starts.
# Usage: find_libraries.sh SCRATCH_FOLDER COMPILE_COMMAND BLAS_LIBS LAPACK_LIBS METIS_LIBS MUPARSER_LIBS OTHER_LIBS
set -u
probe=$1/probe compile=$2 blas=$3 lapack=$4 metis=$5 muparser=$6 others=$7
trap 'rm -f "$probe" "$probe.c" "$probe.log"' EXIT

# require NAME PACKAGE HEADER FUNCTION LIBRARIES
require() {
    {
        printf '#include <%s>\n' "$3"
        printf 'int main(void) { void (*volatile f)(void) = (void (*)(void))%s; return !f; }\n' "$4"
    } >"$probe.c"
    eval "$compile \"\$probe.c\" $5 -o \"\$probe\"" >"$probe.log" 2>&1 && return
    {
        sed 's/^/    /' "$probe.log" | head -n 6
        echo "Cannot build with $1 (Debian: $2)."
        echo "Run 'make deps', or see docs/install.md for libraries in other places."
    } >&2
    exit 1
}

require 'this C compiler and its flags' 'gcc, libc6-dev; libomp-dev for clang' stdlib.h exit ''
require BLAS libopenblas-dev cblas.h cblas_dgemm "$blas $others"
require LAPACKE liblapacke-dev lapacke.h LAPACK_dgetrf "$lapack $blas $others"
require METIS libmetis-dev metis.h METIS_PartGraphKway "$metis $others"
require muparser libmuparser-dev muParserDLL.h mupCreate "$muparser $others"
