#!/bin/sh
# Installs the Debian packages that are missing from the named sets. Without apt, it names them.
# Usage: deps.sh [build] [mpi] [mpich] [test] [blas] [lint] [fuzz] [bench]
set -eu

packages_of() {
    case $1 in
    build) echo gcc libc6-dev libopenblas-dev liblapacke-dev libmetis-dev libmuparser-dev ;;
    test) echo libcmocka-dev gmsh python3-pytest python3-numpy python3-scipy python3-matplotlib \
        python3-vtk9 python3-meshio python3-petsc4py python3-petsc4py-real ;;
    mpi) echo libopenmpi-dev openmpi-bin ;;
    mpich) echo libmpich-dev mpich ;;
    blas) echo libopenblas0-pthread libopenblas0-openmp libopenblas0-serial ;; # the first stays the default
    lint) echo clang clang-format clang-tidy libomp-dev libopenmpi-dev flake8 mypy ;;
    fuzz) echo clang libclang-rt-dev ;;
    bench) echo petsc-dev pkg-config gmsh python3-numpy python3-matplotlib ;;
    *) echo "deps.sh: no set of packages is called '$1'" >&2 && return 2 ;;
    esac
}

wanted=
for set in "$@"; do
    wanted="$wanted $(packages_of "$set")"
done

if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    echo "This system has no apt. Install its counterparts of these Debian packages:" >&2
    echo "   $wanted" >&2
    exit 0
fi

missing=
for package in $wanted; do
    dpkg-query --show --showformat='${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
        missing="$missing $package"
done
[ -n "$missing" ] || exit 0

sudo=
if [ "$(id -u)" != 0 ]; then
    sudo=sudo
    if ! command -v sudo >/dev/null; then
        echo "Packages are missing, and there is no sudo. As root, run:" >&2
        echo "    apt-get install$missing" >&2
        exit 1
    fi
fi

echo "Installing$missing" >&2
# One unreachable source fails the update, though the others may hold all that is needed.
$sudo apt-get update -qq || true
# shellcheck disable=SC2086
$sudo env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends -o DPkg::Lock::Timeout=300 -o Dpkg::Use-Pty=0 $missing
