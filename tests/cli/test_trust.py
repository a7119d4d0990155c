"""Exit code 0 means that the answer is right: problems as engineers pose them, against closed forms."""

import itertools
import json
import math

import numpy as np
import pytest
from pytest import approx

FLOW = "-source 0 -dirichlet xmin=1 -dirichlet xmax=0"
FLUXES = "-source 0 -neumann xmin=-1 -neumann xmax=1"
BARRIER = "-kappa 'abs(x-.5)<.125 ? 1e-6 : 1'"
THROUGH_BARRIER = 1 / (0.75 + 0.25e6)


def assert_flow(record, flow, rel=1e-6):
    """From xmin to xmax, and nowhere else."""
    expected = {name: {"xmin": -flow, "xmax": flow}.get(name, 0) for name in record["flux"]}
    assert record["flux"] == approx(expected, rel=0, abs=rel * flow)
    assert record["warnings"] == []


def two_values(folder, n, contrast):
    np.savetxt(folder / "k.dat", np.where(np.random.default_rng(1).random(n * n) < 0.5, contrast, 1.0))
    return f"-grid {n}x{n} -kappa_file '{folder / 'k.dat'}'"


# ---- The default tau ----

def test_a_hot_spot_far_smaller_than_the_domain(solve, gmsh, root):
    """A Gaussian source of width w under the surface of a half space, less the far field at the box."""
    mesh = gmsh(root / "tests/cli/cases/hot_spot.geo", dim=3)
    record = solve("-source 'exp(-(x^2+y^2+z^2)/0.02^2)*4/0.02^3/sqrt(pi)' -dirichlet far=0 -probe 0,0,0",
                   "-mesh", mesh)
    assert record["probes"][0]["q"] == approx(2 / (0.02 * math.sqrt(math.pi)) - 0.0175, rel=0.01)


@pytest.mark.parametrize("grid, size, middle", [("200x4 -cell tri", "1e4x1", "5000,0.4"),
                                                ("20x20x4 -cell tet", "1e4x1e4x1", "5000,5000,0.4")])
def test_a_source_in_a_thin_layer(solve, grid, size, middle):
    record = solve(f"-grid {grid} -size {size} -p 1 -probe {middle}")
    assert record["probes"][0]["q"] == approx(0.4 * 0.6 / 2, rel=0.05)


def test_degree_zero_on_boxes_points_to_rt(solve):
    assert "-method rt" in solve("-grid 4x4x4 -p 0")["warnings"][0]
    assert solve("-grid 4x4x4 -p 0 -method rt")["warnings"] == []


def test_degree_zero_on_simplices_carries_the_flow_of_rt(solve, tmp_path):
    line = f"{two_values(tmp_path, 24, 1e4)} -cell tri -p 0 {FLOW}"
    assert_flow(solve(line), solve(line, "-method", "rt")["flux"]["xmax"])


# ---- The datum ----

@pytest.mark.parametrize("datum", [0, 1e3, 1e7, -1e9, 1e12])
@pytest.mark.parametrize("line", ["-grid 32x32", "-grid 16x16 -cell tri -method nipg", "-grid 8x4x4 -p 1"])
def test_a_barrier_at_any_datum(solve, line, datum):
    record = solve(f"{line} {BARRIER} -source 0 -dirichlet xmin={datum + 1!r} -dirichlet xmax={datum!r}")
    assert_flow(record, THROUGH_BARRIER)
    assert record["iterations"] == approx(solve(f"{line} {BARRIER} {FLOW}")["iterations"], abs=1)


@pytest.mark.parametrize("alpha", [1e-8, 1, 1e8, 1e20, 1e40])
@pytest.mark.parametrize("cell", ["quad", "tri"])
def test_robin_conditions_of_any_strength_in_kelvin(solve, cell, alpha):
    record = solve(f"-grid 64x64 -cell {cell} -source 0 -robin 'xmin=[{alpha},293.16]' "
                   f"-robin 'xmax=[{alpha},293.15]'")
    assert_flow(record, 0.01 / (1 + 2 / alpha))


def test_a_long_thin_aquifer_at_a_high_head(solve):
    assert_flow(solve("-grid 500x40 -size 20000x5 -kappa 1e-4 -source 0 -dirichlet xmin=1000.1 "
                      "-dirichlet xmax=1000"), 2.5e-9)


@pytest.mark.parametrize("datum", [0, 2.0**20, 2.0**40])
@pytest.mark.parametrize("line", ["-grid 16x4", "-grid 16x2 -cell tri -kappa 1+0*x", "-grid 16x2 -method rt"])
def test_a_fin_at_any_ambient_value(solve, line, datum):
    record = solve(f"{line} -p 4 -reaction 4 -source {4 * datum!r} -dirichlet xmin={datum + 1!r}")
    assert_flow({**record, "flux": {"xmin": record["flux"]["xmin"]}}, 2 * math.tanh(2))


@pytest.mark.parametrize("line", ["-grid 16x2", "-grid 16x2 -cell tri -method iipg"])
def test_so_is_a_fin_whose_data_are_formulas(solve, line):
    """The first half is insulated."""
    datum = 2.0**44
    record = solve(f"{line} -p 4 -reaction x<.5?0:4 -source x<.5?0:{4 * datum!r} "
                   f"-dirichlet xmin={datum + 1!r}")
    assert record["flux"]["xmin"] == approx(-1 / (0.5 + 1 / (2 * math.tanh(1))), rel=1e-6)


def test_separate_regions_have_datums_of_their_own(solve, gmsh):
    mesh = gmsh("""SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {2, 0, 0, 1, 1};
                   Physical Surface(1) = {1, 2}; Physical Curve("a") = {4}; Physical Curve("b") = {2};
                   Physical Curve("c") = {8}; Physical Curve("d") = {6};""")
    record = solve("-source 0 -dirichlet a=1000000001 -dirichlet b=1e9 -dirichlet c=-7 -dirichlet d=-7",
                   "-mesh", mesh)
    assert record["flux"] == {"a": approx(-1, rel=1e-7), "b": approx(1, rel=1e-7), "c": 0, "d": 0}


@pytest.mark.parametrize("line", ["-source 0 -dirichlet 293.15", "-source 0 -robin [10,1e7]",
                                  "-source 0.9 -reaction 0.3 -neumann 0",
                                  "-source 300*(1+x) -reaction 1+x -dirichlet 300"])
def test_still_water_is_balanced(solve, line):
    record = solve(f"-grid 9x7 -cell tri -kappa 1+y {line}")
    assert (record["balance_defect"], record["imbalance"], record["warnings"]) == (0, 0, [])
    assert max(map(abs, record["flux"].values())) < 1e-12


@pytest.mark.parametrize("alpha", [1e-6, 1e-9, 1e-12, 1e-15, 1e-20])
@pytest.mark.parametrize("line", ["", "-cell tri -method nipg"])
def test_a_body_that_hardly_loses_heat(solve, line, alpha):
    record = solve(f"-grid 48x48 {line} -source 0 -neumann xmin=-1 -robin xmax=[{alpha},0] -probe 0,0.5")
    assert record["iterations"] <= 25 and record["flux"]["xmax"] == approx(1, rel=1e-6)
    assert record["probes"][0]["q"] == approx(1 + 1 / alpha, rel=1e-13, abs=1e-6)
    assert record["probes"][0]["u"] == approx([1, 0], abs=1e-5)
    assert ["so weakly" in warning for warning in record["warnings"]] == [True] * (alpha < 1e-10)


@pytest.mark.parametrize("method", ["hdg", "rt"])
@pytest.mark.parametrize("line, q", [("-grid 1x30 -source x-.5 -neumann 0", -1 / 24),
                                     ("-grid 12x6 -p 10 -source 'cos(24*pi*x)' -neumann 0",
                                      (24 * math.pi)**-2),
                                     ("-grid 1x1 -source 0 -dirichlet (x-.5)*(y-.5)", 0.125)])
def test_flows_that_cancel_within_each_cell(solve, line, q, method):
    record = solve(f"-p 3 -method {method} {line} -probe 0,0.25")
    assert record["probes"][0]["q"] == approx(q, rel=0.01) and record["warnings"] == []


def test_round_off_in_thin_cells_is_no_source(solve):
    record = solve("-grid 7x9 -cell tri -size 8x0.02 -p 3 -kappa [10,2;2,1.5] -source 0 -neumann xmin=-1 "
                   "-robin ymax=[1e-9,0]")
    assert record["flux"]["ymax"] == approx(0.02, rel=3e-14, abs=0)


@pytest.mark.parametrize("line", ["-source 0 -dirichlet xmin=5", "-source 0.9 -reaction 0.3 -dirichlet 3",
                                  f"{FLOW} -rtol 1e-6"])
def test_the_paper_preset_passes_a_right_answer(solve, line):
    record = solve(f"-grid 128x128 -p 1 -preset paper {line}")
    assert record["flux"]["xmin"] == approx(-1 if "xmax" in line else 0, abs=1e-3)
    assert len(record["warnings"]) == (record["balance_defect"] > 1e-4)


def test_the_paper_preset_does_not_pass_off_a_swamped_flow(run):
    process = run(f"-grid 32x32 {BARRIER} -source 0 -dirichlet xmin=10000001 -dirichlet xmax=1e7 "
                  "-preset paper "
                  "-json -", code=1)
    record = json.loads(process.stdout)
    assert (record["stop"], record["converged"]) == ("inaccurate", False)
    assert record["imbalance"] > 0.01 and "-preset default" in process.stderr


# ---- Stopping ----

@pytest.mark.parametrize("solver", ["gmres", "cg", "mg"])
def test_q_is_right_where_k_is_small(solve, solver):
    """The clay carries a millionth of the flow, so the residual says nothing of it."""
    line = ("-grid 64x64 -kappa 'y>0.75?1e-3:(mod(floor(16*x)+floor(16*y),2)?1e-9:1e-12)' -dirichlet ymin=0 "
            f"-probe .47,.47 {FLOW}")
    direct = solve(line, "-levels", 1, "-rtol", 1e-13)["probes"][0]["q"]
    assert direct == approx(0.410638, abs=1e-6)
    assert solve(line, "-solver", solver)["probes"][0]["q"] == approx(direct, abs=2e-7)


@pytest.mark.parametrize("rtol", [0.5, 1e-3, 1e-6])
def test_a_loose_tolerance_is_met_and_still_gives_flows_to_one_percent(solve, rtol):
    record = solve(f"-grid 32x32 {BARRIER} {FLOW} -rtol {rtol}")
    assert record["residual"] <= rtol and record["flux"]["xmax"] == approx(THROUGH_BARRIER, rel=0.01)
    assert all("-rtol" in warning for warning in record["warnings"])
    assert len(record["history"]) == record["iterations"] + 1


def test_too_few_iterations_for_the_flows_are_named(refuse):
    message = refuse(f"-grid 32x32 {BARRIER} {FLOW} -rtol 0.01 -maxit 1", code=1)
    assert "inaccurate" in message and "-maxit" in message


@pytest.mark.parametrize("contrast", [1e8, 1e10])
@pytest.mark.parametrize("line", ["-p 2", "-p 1 -cell tri", "-p 0 -method rt", "-p 1 -method nipg"])
def test_islands_take_few_iterations_under_any_conditions(solve, tmp_path, line, contrast):
    """Past 1e8 the islands are perfect conductors, so the flow no longer changes."""
    field = two_values(tmp_path, 96, contrast)
    by_values, by_fluxes = solve(f"{field} {line} {FLOW}"), solve(f"{field} {line} {FLUXES}")
    assert max(by_values["iterations"], by_fluxes["iterations"]) <= 30
    assert_flow(by_fluxes, 1)
    assert_flow(by_values, solve(f"{two_values(tmp_path, 96, 3e8)} {line} {FLOW}")["flux"]["xmax"], rel=1e-5)


@pytest.mark.parametrize("contrast", [1e12, 1e14, 1e16, 1e20])
def test_an_extreme_contrast_is_right_or_fails(solve, tmp_path, contrast):
    limit = solve(f"{two_values(tmp_path, 48, 1e9)} {FLOW}")["flux"]["xmax"]
    record = solve(f"{two_values(tmp_path, 48, contrast)} {FLOW} -maxit 100", code=None)
    assert record["converged"] or contrast > 1e12
    if record["converged"]:
        assert [record["flux"]["xmin"], record["flux"]["xmax"]] == approx([-limit, limit], rel=0.01)


def test_the_plain_cycle_gives_the_same_digits_on_any_threads(solve, tmp_path):
    records = [solve(f"{two_values(tmp_path, 96, 1e10)} {FLOW} -threads {threads}") for threads in (1, 3)]
    assert records[0]["history"] == records[1]["history"] and records[0]["flux"] == records[1]["flux"]


def test_the_cycle_alone_solves_thin_fractures(solve, gmsh, root):
    line = f"-mesh {gmsh(root / 'tests/cli/cases/fracture.geo')} -kappa frac=1e6 -source 0 -dirichlet left=1"
    flows = [solve(line, "-dirichlet", "right=0", "-solver", solver)["flux"] for solver in ("mg", "gmres")]
    assert flows[0] == approx(flows[1], rel=1e-5)


def test_a_slow_solver_points_to_gmres(refuse):
    assert "-solver gmres" in refuse("-grid 16x16 -solver mg -maxit 2", code=1)


@pytest.mark.parametrize("line, first, steps", [
    ("-grid 48x48 -p 3 -size {}x1", 2, 24), ("-grid 48x48 -p 3 -kappa [{},1]", 6, 42),
    ("-grid 10x10x10 -p 1 -size {}x1x1", 2, 24), ("-grid 32x32 -kappa sin(9*x)*sin(11*y)>0.3?{}:1", 6, 42)])
def test_iterations_do_not_jump_at_a_threshold(solve, line, first, steps):
    counts = [solve(line.format(first * 1.1**k))["iterations"] for k in range(steps)]
    assert max(abs(a - b) for a, b in itertools.pairwise(counts)) <= 3, counts


# ---- What the record says ----

def test_the_record_lists_the_warnings_as_they_were_printed(run, solve):
    assert solve("-grid 4x4")["warnings"] == []
    process = run("-grid 4x4 -p 0 -levels 30 -json -")
    warnings = json.loads(process.stdout)["warnings"]
    assert len(warnings) == 2 and process.stderr == "".join(f"hmg: warning: {text}\n" for text in warnings)


@pytest.mark.parametrize("flags, kappa, source", [
    ("", [], []), ("-kappa ball=3", ["matrix"], []), ("-kappa ball=3 -kappa 1", [], []),
    ("-kappa ball=3 -kappa matrix=1 -source matrix=0", [], ["ball"])])
def test_groups_that_took_a_default_are_named(run, solve, flags, kappa, source):
    line = f"-mesh meshes/cube.msh -p 1 {flags}"
    assert solve(line)["defaulted"] == {"kappa": kappa, "source": source}
    shown = [text.split(maxsplit=1)[1] for text in run(line).stdout.splitlines()
             if text.startswith("defaulted")]
    assert shown == [f"-{flag} is 1 in {names[0]}"
                     for flag, names in (("kappa", kappa), ("source", source)) if names]


def test_overlapping_groups_and_cells_in_none(solve, gmsh):
    squares = 'SetFactory("OpenCASCADE");'
    squares += "".join(f"Rectangle({k + 1}) = {{{k}, 0, 0, 1, 1}};" for k in range(3))
    groups = 'Coherence; Physical Surface("sand") = {1}; Physical Surface("a \\b") = {2};'
    mesh = gmsh(squares + groups + 'Physical Surface("both") = {1, 2}; Mesh.SaveAll = 1;')
    assert solve("-kappa sand=2 -mesh", mesh)["defaulted"]["kappa"] == ["a \\b", "(no group)"]


def test_an_exact_solution_without_its_source_gets_a_hint(solve):
    assert "-source" in solve("-grid 4x4 -exact x*y")["warnings"][0]
    assert solve("-grid 4x4 -exact x*y -source 0")["warnings"] == []
