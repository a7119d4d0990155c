"""The exported system, as SciPy and PETSc read it."""

import glob
import os
import subprocess
import sys

import numpy as np
import pytest
import scipy.io
import scipy.sparse
import scipy.sparse.linalg

MIXED = "-dirichlet xmin=y -robin 'xmax=[2, 1]' -kappa '1 + x * y'"
CASES = {
    "squares": f"-grid 24x20 -p 3 {MIXED}",
    "not symmetric": f"-grid 5x4 -cell tri -method nipg -p 2 {MIXED}",
    "tetrahedra": f"-grid 2x2x2 -cell tet -p 2 {MIXED}",
    "hexahedra": "-grid 3x2x2 -p 2 -method rt",
    "degree 0": "-grid 4x4 -p 0 -method rt",
    "paper": "-grid 8x8 -p 4 -preset paper",
    "pure Neumann": "-grid 6x6 -p 2 -neumann 0 -source 'x - 0.5'",
}

# PETSc starts MPI, so it gets a process of its own.
READ_WITH_PETSC = """
import sys
import numpy
from petsc4py import PETSc
for path in sys.argv[1:]:
    viewer = PETSc.Viewer().createBinary(path, "r")
    A, b, x = PETSc.Mat().load(viewer), PETSc.Vec().load(viewer), PETSc.Vec().load(viewer)
    starts, columns, values = A.getValuesCSR()
    numpy.savez(path, starts=starts, columns=columns, values=values, b=b.array, x=x.array,
                residual=(b - A * x).norm() / b.norm())
"""


def read_matrix_market(folder):
    a, b, x = (scipy.io.mmread(folder / f"A{part}.mtx") for part in ("", "_b", "_x"))
    return a.tocsr(), b.ravel(), x.ravel()


@pytest.fixture(scope="module")
def exports(solve, tmp_path_factory):
    """Each case's folder, with both formats in it, and its record."""
    results = {}
    for name, line in CASES.items():
        folder = tmp_path_factory.mktemp("export")
        solve(line, "-rtol", 1e-12, "-export", folder / "A.petsc")
        results[name] = folder, solve(line, "-rtol", 1e-12, "-export", folder / "A.mtx")
    return results


@pytest.mark.parametrize("case", CASES)
def test_scipy_finds_that_x_solves_the_system(exports, case):
    folder, record = exports[case]
    a, b, x = read_matrix_market(folder)
    assert a.shape == (record["unknowns"], record["unknowns"])
    assert np.linalg.norm(a @ x - b) < 1e-10 * np.linalg.norm(b)
    assert (abs(a - a.T).max() > 0) == (case == "not symmetric")
    if case == "pure Neumann":
        assert abs(a @ np.ones(len(x))).max() < 1e-12 * abs(a).max()
    else:
        assert scipy.sparse.linalg.spsolve(a, b) == pytest.approx(x, abs=1e-9)


def test_petsc_reads_the_same_numbers_to_the_last_bit(exports):
    # Debian's petsc4py finds its library through PETSC_DIR, unless the development package is installed.
    debian = {"PETSC_DIR": path for path in sorted(glob.glob("/usr/lib/petscdir/petsc*/*-real"))}
    paths = [folder / "A.petsc" for folder, _ in exports.values()]
    subprocess.run([sys.executable, "-c", READ_WITH_PETSC, *paths], check=True, timeout=300,
                   env={**debian, **os.environ, "OMPI_MCA_ess_singleton_isolated": "1"})
    for path in paths:
        read = np.load(f"{path}.npz")
        a, b, x = read_matrix_market(path.parent)
        assert read["residual"] < 1e-10
        assert (scipy.sparse.csr_matrix((read["values"], read["columns"], read["starts"])) != a).nnz == 0
        assert np.array_equal(read["b"], b) and np.array_equal(read["x"], x)


@pytest.mark.parametrize("grid", ["3x3", "3x3 -cell tri", "2x2x2", "2x2x2 -cell tet"])
def test_the_constant_is_all_ones(run, tmp_path, grid):
    run(f"-grid {grid} -p 3 -source 0 -dirichlet 1 -rtol 1e-13 -export", tmp_path / "A.mtx")
    assert read_matrix_market(tmp_path)[2] == pytest.approx(1, abs=1e-10)


def test_a_system_without_unknowns(run, tmp_path):
    run("-grid 1x1 -export", tmp_path / "A.mtx")
    assert (tmp_path / "A.mtx").read_text().splitlines()[1:] == ["0 0 0"]


def test_the_name_must_choose_a_format(refuse, tmp_path):
    assert ".petsc or .mtx" in refuse("-grid 2x2 -export", tmp_path / "A.txt")
    assert not list(tmp_path.iterdir())
