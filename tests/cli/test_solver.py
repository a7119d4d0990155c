"""The solver through the binary: its choices, its edge cases, and why it stops."""

import itertools
import json

import numpy as np
import pytest
import scipy.io
import scipy.sparse.linalg
from pytest import approx

SMOOTHERS = ["block-gs", "block-jacobi", "jacobi", "chebyshev", "sgs"]
FLOW = "-source 0 -dirichlet xmin=1 -dirichlet xmax=0"
# Every method of degree 2 holds this solution exactly, so all of the error is the solver's.
QUADRATIC = "-exact 'x^2 + x*y - y' -source -2"


def assert_exact(record):
    assert record["converged"] and record["error_q"] < 1e-6 * record["norm_q"]


def cells_by_level(record):
    """Without the step in degree, which keeps the cells."""
    return [cells for cells, _ in itertools.groupby(level["cells"] for level in record["levels"])]


def random_field(folder, n, kind, contrast):
    """The flags for flow through n x n cells, with K from 1 to `contrast` at random."""
    exponents = np.random.default_rng(6).random(n * n)
    np.savetxt(folder / "k.dat", contrast ** (exponents.round() if kind == "two values" else exponents))
    return f"-grid {n}x{n} {FLOW} -kappa_file '{folder / 'k.dat'}'"


@pytest.mark.parametrize("line", [
    "-grid 70x60 -p 3",
    "-mesh meshes/box.msh -p 2 -method nipg -kappa '[30, 1]'",
    "-mesh meshes/cube.msh -p 1 -kappa ball=1e5 -solver cg",
    "-grid 64x64 -p 2 -preset paper -smoother sgs -solver mg",
])
def test_threads_change_no_digit(solve, line):
    records = [solve(line, "-threads", threads) for threads in (1, 2, 4)]
    for key in "iterations", "history", "residual", "levels", "norm_q", "flux":
        assert records[0][key] == records[1][key] == records[2][key], key


@pytest.mark.parametrize("smoother", SMOOTHERS)
@pytest.mark.parametrize("solver", ["gmres", "cg", "mg"])
@pytest.mark.parametrize("line", ["-grid 15x14 -cell tri", "-grid 5x5x5", "-grid 16x16 -preset paper"])
def test_every_solver_with_every_smoother(solve, line, solver, smoother):
    record = solve(f"{line} {QUADRATIC} -solver {solver} -smoother {smoother}")
    assert_exact(record)
    assert len(cells_by_level(record)) > 1
    assert len(record["history"]) == record["iterations"] + 1
    assert record["history"][0] == 1 and record["history"][-1] <= 1e-9 < record["history"][-2]


@pytest.mark.parametrize("smoother", SMOOTHERS)
@pytest.mark.parametrize("solver", ["gmres", "mg"])
def test_every_smoother_without_symmetry(solve, solver, smoother):
    line = f"-grid 12x12 -cell tri -method nipg {QUADRATIC}"
    assert_exact(solve(f"{line} -solver {solver} -smoother {smoother}"))


@pytest.mark.parametrize("method", ["nipg", "iipg"])
def test_cg_is_refused_without_symmetry(refuse, method):
    assert "symmetric" in refuse(f"-grid 4x4 -method {method} -solver cg")


def test_smoothing_flags_reach_the_levels(solve):
    weak = solve("-grid 32x32 -smooth_steps 1 -smooth_growth 1 -local_correction off")
    strong = solve("-grid 32x32 -smooth_steps 2 -smooth_growth 3")
    steps = [level["smooth_steps"] for level in strong["levels"]]
    assert steps == [2 * 3**k for k in range(len(steps) - 1)] + [0]
    assert strong["iterations"] < weak["iterations"]


@pytest.mark.parametrize("flags, is_symmetric", [
    ("", False), ("-solver mg", False), ("-smoother block-gs", False),
    ("-solver cg", True), ("-smooth_steps 1", True), ("-smooth_growth 1", True), ("-smoother sgs", True),
    ("-preset paper -smoother block-gs", True),
])
def test_the_cycle_smooths_before_the_coarse_correction_only_where_asked(solve, flags, is_symmetric):
    levels = solve(f"-grid 32x32 {flags}")["levels"]
    assert levels[0]["smooth_steps"] > 0
    assert all(level["presmooth_steps"] == is_symmetric * level["smooth_steps"] for level in levels)


@pytest.mark.parametrize("grid", ["8x8", "64x64", "32x32 -cell tri", "8x8x8"])
@pytest.mark.parametrize("p", [2, 3, 4])
def test_the_default_tolerance_gives_eight_digits_from_boundary_values(solve, grid, p):
    record = solve(f"-grid {grid} -p {p} -source 0 -exact 1+x*x-y*y+x*y")
    assert record["error_q"] <= 1e-8 * record["norm_q"]


def test_an_uneven_fall_of_the_residual_is_not_taken_for_a_stall(solve):
    """Here the Hessenberg columns do not repeat, and a closing step would undo the last iterations."""
    record = solve("-grid 8x11x11 -cell tet -size 30x1x1 -p 2 -method rt -kappa sin(9*x)*sin(11*y)>0.5?1e9:1"
                   " -source 0 -dirichlet xmin=1 -dirichlet xmax=0")
    assert record["flux"]["xmax"] == pytest.approx(0.0568, rel=1e-3)


def test_a_first_pass_that_round_off_spoils_is_followed_by_another(solve):
    record = solve("-grid 103x105 -p 0 -method rt -kappa sin(9*x)*sin(11*y)>0.3?1e10:1 -reaction 100")
    assert record["norm_q"] == pytest.approx(0.005382, rel=1e-3)


def test_a_load_that_boundary_values_dominate_still_gives_five_digits(solve):
    """One cycle takes the residual to 1e-5 here, so a residual of 1e-9 says little of the error."""
    line = ("-grid 22x20x22 -p 1 -kappa sin(9*x)*sin(11*y)>0.3?1e6:1 -source 0"
            " -dirichlet xmin=1 -dirichlet xmax=0")
    record = solve(line)
    assert record["balance_defect"] <= 1e-5
    assert record["norm_q"] == pytest.approx(solve(f"{line} -rtol 1e-13")["norm_q"], rel=1e-6)


@pytest.mark.parametrize("line, cells", [
    ("-grid 16x16 -levels 1", [256]),
    ("-grid 16x16 -levels 3", [256, 64, 16]),
    ("-grid 16x16 -levels 30", [256, 64, 16, 4, 1]),
    ("-grid 16x16 -preset paper", [256, 64, 16, 4]),
    ("-grid 16x16 -preset paper -seeds 16", [256, 64, 16]),
    ("-grid 16x16 -seeds 5 -levels 3", [256, 20, 5]),
    ("-grid 16x16 -seeds 1 -levels 2", [256, 1]),
    ("-grid 16x16 -seeds 100000 -levels 2", [256, 128]),
    ("-grid 8x8x4 -levels 2", [256, 32]),
    ("-mesh meshes/box.msh -preset paper -seeds 7 -levels 5", [6796, 448, 112, 28, 7]),
])
def test_levels_and_seeds(solve, line, cells):
    record = solve(f"{line} {QUADRATIC}")
    assert_exact(record)
    assert cells_by_level(record) == cells


@pytest.mark.parametrize("line", ["-grid 90x90", "-grid 10x10x10", "-grid 40x40 -cell tri -method iipg"])
def test_a_huge_coarsest_level_is_still_solved_directly(solve, line):
    record = solve(f"{line} -p 1 -levels 1")
    assert len(record["levels"]) == 1 and record["iterations"] <= 3
    assert record["peak_memory_bytes"] < 8 * record["unknowns"] ** 2 / 2
    assert record["norm_q"] == approx(solve(f"{line} -p 1")["norm_q"], rel=1e-8)


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("line", ["-grid 32x32", "-grid 24x24 -cell tri", "-grid 6x6x6 -cell tet"])
def test_degree_zero(solve, line, preset):
    record = solve(f"{line} -p 0 -method rt {FLOW} -preset {preset}")
    assert record["iterations"] <= 30 and len(record["levels"]) > 1
    assert record["flux"]["xmax"] == approx(1, rel=1e-6)


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("grid", ["1x1", "1x1x1", "1x1 -cell tri", "2x1", "1x300", "1x1x40"])
def test_tiny_and_thin_meshes(solve, grid, preset):
    assert_exact(solve(f"-grid {grid} {QUADRATIC} -preset {preset}"))
    assert solve(f"-grid {grid} {FLOW} -preset {preset} -levels 4")["flux"]["xmax"] == approx(1, rel=1e-6)


def test_no_load_takes_no_iteration(solve):
    record = solve("-grid 12x12 -source 0")
    assert (record["iterations"], record["residual"], record["norm_q"]) == (0, 0, 0)


@pytest.mark.parametrize("line", ["-grid 24x24 -p 3 {}", "-grid 5x5x5 -cell tet -method iipg {}x{length}"])
def test_units_change_no_count(solve, line):
    counts = set()
    for length, kappa in (1, 1), (1e12, 1e-12), (1e-12, 1e12), (1e-12, 1e-12), (1e12, 1e12):
        rough = f"'{kappa} * (sin(40 * x / {length}) * sin(33 * y / {length}) > 0 ? 1000 : 1)'"
        counts.add(solve(line.format(f"-kappa {rough} -size {length}x{length}", length=length))["iterations"])
    assert len(counts) == 1


@pytest.mark.parametrize("solver", ["gmres", "cg", "mg"])
def test_a_tolerance_out_of_reach_stops_at_round_off(run, solve, solver):
    line = f"-grid 24x24 -rtol 1e-30 -solver {solver}"
    record = solve(line)
    assert record["converged"] and record["stop"] == "round_off"
    assert record["residual"] < 1e-11 and record["iterations"] < 60
    assert "round-off" in run(line).stdout


@pytest.mark.parametrize("line, stop", [
    ("-maxit 3", "max_iterations"),
    ("-maxit 3 -solver cg", "max_iterations"),
    ("-maxit 3 -solver mg", "max_iterations"),
    ("-preset paper -solver mg -rtol 1e-30 -maxit 60", "max_iterations"),
    ("-preset paper -solver cg -rtol 1e-30", "stalled"),
    ("-preset paper -solver mg -local_correction off -p 1", "diverged"),
])
def test_a_run_that_falls_short_exits_with_1(run, solve, line, stop):
    record = solve(f"-grid 16x16 {line}", code=1)
    assert not record["converged"] and record["stop"] == stop and record["residual"] > record["rtol"]
    assert "not converged" in run(f"-grid 16x16 {line}", code=1).stderr


@pytest.mark.parametrize("p", [1, 3])
@pytest.mark.parametrize("method", ["rt", "sipg", "nipg", "iipg"])
def test_high_contrast_costs_every_method_alike(solve, tmp_path, method, p):
    field = random_field(tmp_path, 36, "two values", 1e6)
    assert solve(f"{field} -p {p} -method {method}")["iterations"] <= 25


def direct_solution(a, b):
    """By sparse LU, refined with residuals in extended precision."""
    factors = scipy.sparse.linalg.splu(a.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
    x = np.zeros(len(b), dtype=np.longdouble)
    for _ in range(3):
        x += factors.solve((b - a.astype(np.longdouble) @ x).astype(float))
    return x.astype(float)


@pytest.mark.parametrize("kind, line", [
    ("two values", "-p 1"),
    ("two values", "-p 3 -solver cg"),
    ("two values", "-p 2 -method nipg"),
    ("all between", "-p 2"),
    ("all between", "-p 1 -cell tri -method rt"),
])
def test_high_contrast_agrees_with_a_direct_solve(solve, tmp_path, kind, line):
    field = random_field(tmp_path, 36, kind, 1e6)
    solve(f"{field} {line} -rtol 1e-12 -export", tmp_path / "system.mtx")
    a, b, x = (scipy.io.mmread(tmp_path / f"system{part}.mtx") for part in ("", "_b", "_x"))
    assert abs(x.ravel() - direct_solution(a.tocsr(), b.ravel())).max() < 1e-6


@pytest.mark.parametrize("contrast, rtol", [(1e8, 1e-9), (1e6, 1e-9), (1e8, 1e-4), (1e14, 1e-9)])
def test_fluxes_balance_or_there_is_a_warning(run, tmp_path, contrast, rtol):
    field = random_field(tmp_path, 36, "two values", contrast)
    process = run(f"{field} -rtol {rtol} -json -", code=None)
    flux = json.loads(process.stdout)["flux"]
    is_balanced = flux["xmax"] == approx(-flux["xmin"], rel=2e-4)
    assert is_balanced or "balance" in process.stderr or process.returncode == 1
    assert is_balanced or contrast > 1e8 or rtol > 1e-9


def test_degree_zero_on_squares_does_not_slow_down_with_the_mesh(solve):
    counts = [solve("-grid", f"{n}x{n}", "-p", "0")["iterations"] for n in (32, 128)]
    assert counts[1] <= min(counts[0] + 2, 10)
