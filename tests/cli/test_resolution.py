"""Data that the mesh does not resolve are integrated on pieces or warned of, and no sink hides in them."""

import json
import math
import re

import pytest
from pytest import approx
from test_mesh_files import HOUSE
from test_mesh_geometry import BALL, DISK, ROUND, move

WELL = "(hypot(x - {0}, y - {1}) < {2} ? 1/(pi*{2}^2) : 0)"
BELL = "exp(-((x - {0})^2 + (y - {1})^2)/{2}^2)/(pi*{2}^2)"
BELL_3D = "exp(-((x - {0})^2 + (y - {1})^2 + (z - {2})^2)/{3}^2)/(pi^1.5*{3}^3)"
INLET = "abs(y - 0.51) < 1e-4"
GRIDS = ["8x8", "8x8 -cell tri"]


@pytest.fixture(scope="module")
def attempt(run):
    """The record and the warnings."""

    def attempt_with_hmg(line, *arguments):
        process = run(line, *arguments, "-threads", 1, "-rtol", 1e-12, "-json", "-")
        return json.loads(process.stdout), process.stderr

    return attempt_with_hmg


@pytest.fixture(scope="module")
def calmly(attempt):
    """The record of a run that must give no warning."""

    def solve_calmly(line, *arguments):
        record, warnings = attempt(line, *arguments)
        assert warnings == ""
        return record

    return solve_calmly


@pytest.fixture(scope="module")
def house(gmsh):
    """All four shapes, in the box from (0, -1, 0) to (1, 1, 2)."""
    return gmsh(HOUSE, dim=3)


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("source, total", [
    (WELL.format(0.5, 0.5, 0.01), 1),
    (BELL.format(0.31, 0.47, 1e-5), 1),
    ("sin(pi*x) + " + BELL.format(0.31, 0.47, 1e-3), 1 + 2 / math.pi),
    (WELL.format(0.3125, 0.3125, 0.02) + " + 2*" + WELL.format(0.75, 0.5, 1e-4), 3),
    ("max(0, 1 - hypot(x - 0.7, y - 0.2)/1e-3)", math.pi / 3e6),
    ("abs(x - 0.31) < 1e-6", 2e-6),
    ("abs(x + 0.37*y - 0.8) < 1e-3", 2e-3),
    ("1 + sin(1000*x)", 1 + (1 - math.cos(1000)) / 1000),
    ("1/hypot(x - 0.5, y - 0.5)", 4 * math.asinh(1)),
    ("log(hypot(x, y))", (math.log(2) - 3 + math.pi / 2) / 2),
    ("1/sqrt(abs(x - 0.3))", 2 * (math.sqrt(0.3) + math.sqrt(0.7))),
    ("log(abs(x - y))", -1.5),
    ("x < y", 0.5)])
def test_total_source(calmly, grid, source, total):
    record = calmly(f"-grid {grid} -source", source)
    assert record["total_source"] == approx(total, rel=1e-3)
    assert sum(record["flux"].values()) == approx(total, rel=1e-3)


@pytest.mark.parametrize("options", ["-p 1", "-p 5", "-p 2 -method sipg", "-p 0 -method rt", "-p 12",
                                     "-p 2 -cell tri -method bdm"])
def test_a_thin_source_acts_where_it_is(calmly, options):
    """A unit source on the line x = a sends 1 - a to the left, where q = (1 - a) x."""
    record = calmly(f"-grid 4x4 {options} -dirichlet xmin,xmax=0 -source 'abs(x - 0.6) < 1e-5 ? 5e4 : 0' "
                    "-probe 0.125,0.4")
    assert [record["flux"]["xmin"], record["flux"]["xmax"]] == approx([0.375, 0.625] if "-p 0" in options
                                                                      else [0.4, 0.6], rel=1e-3)
    assert record["probes"][0]["q"] == approx(0.375 / 8 if "-p 0" in options else 0.05, rel=3e-3)


def test_a_well_has_the_potential_of_a_point_source_on_curved_cells(calmly, gmsh):
    """The well lies in the bulge of a cell, outside the hull of its vertices."""
    mesh = gmsh(ROUND % (DISK, 0.5), "-order", 4)
    x, y = 0.99 * math.cos(0.24), 0.99 * math.sin(0.24)
    record = calmly("-p 4 -probe 0,0 -mesh", mesh, "-source", BELL.format(x, y, 1e-4))
    assert record["total_source"] == approx(1, rel=1e-5)
    assert record["probes"][0]["q"] == approx(-math.log(0.99) / (2 * math.pi), rel=0.01)


@pytest.mark.parametrize("place", [(0.3, 0.6, 0.4), (0.3, -0.6, 0.4), (0.3, 0.3, 1.02), (0.6, -0.5, 1.7)])
def test_a_narrow_source_in_each_shape_in_3d(calmly, house, place):
    record = calmly("-p 2 -mesh", house, "-source", BELL_3D.format(*place, 1e-3))
    assert record["total_source"] == approx(1, rel=1e-4)


@pytest.mark.parametrize("cell, radius", [("hex", 0.3), ("hex", 1e-3), ("tet", 1e-3), ("tet -p 5", 0.3)])
def test_a_ball(calmly, cell, radius):
    source = f"(x - 0.45)^2 + (y - 0.5)^2 + (z - 0.52)^2 < {radius}^2"
    record = calmly(f"-grid 4x4x4 -cell {cell} -source", source)
    assert record["total_source"] == approx(4 / 3 * math.pi * radius**3, rel=1e-3)


def test_a_narrow_inlet_on_a_sphere(calmly, gmsh):
    mesh = gmsh(ROUND % (BALL, 0.6), "-order", 3, dim=3)
    record = calmly("-p 2 -source 0 -reaction 1 -mesh", mesh,
                    "-neumann", "z > 0 ? -" + BELL.format(0.36, 0.48, 1e-3) + " : 0")
    assert record["integral_q"] == approx(1 / 0.8, rel=0.01)  # the surface slopes there


@pytest.mark.parametrize("scale, shift", [(1e-9, 0), (1e6, 0), (100, 5e6)])
def test_units_and_origin_do_not_matter(calmly, gmsh, tmp_path, scale, shift):
    mesh = move(gmsh(ROUND % (DISK, 0.3), "-format", "msh22"), tmp_path / "moved.msh", scale, shift)
    well = WELL.format(shift + 0.3 * scale, shift + 0.1 * scale, 1e-4 * scale)
    assert calmly("-mesh", mesh, "-source", well)["total_source"] == approx(1, rel=1e-4)


@pytest.mark.parametrize("grid", GRIDS)
def test_narrow_boundary_data(calmly, grid):
    """Over a unit square the flow follows the mean of each side's data."""
    line = f"-grid {grid} -p 2 -source 0 -dirichlet xmax=0"
    for flag, value, flow in [("-neumann", f"{INLET} ? -5e3 : 0", 1), ("-dirichlet", f"{INLET} ? 5e3 : 0", 1),
                              ("-robin", f"[3, {INLET} ? 5e3 : 0]", 0.75),
                              ("-robin", f"[{INLET} ? 5e-3 : 0, 1]", 1e-6)]:
        assert calmly(line, flag, f"xmin={value}")["flux"]["xmax"] == approx(flow, rel=1e-5)


@pytest.mark.parametrize("cell", ["hex", "tet"])
def test_narrow_boundary_data_in_3d(calmly, cell):
    line = f"-grid 3x3x3 -cell {cell} -p 1 -source 0 -dirichlet zmax=0"
    well = WELL.format(0.4, 0.55, 1e-3)
    for flag, value in [("-neumann", f"-{well}"), ("-dirichlet", well), ("-robin", f"[1, 2*{well}]")]:
        assert calmly(line, flag, f"zmin={value}")["flux"]["zmax"] == approx(1, rel=1e-3)


def test_a_side_may_be_picked_by_its_coordinate(calmly):
    record = calmly(f"-grid 8x8 -source 0 -reaction 1 -neumann 'x <= 0 && {INLET} ? -5e3 : 0'")
    assert [record["flux"]["xmin"], record["integral_q"]] == approx([-1, 1], rel=1e-6)


def test_a_formula_may_be_undefined_in_the_slivers_of_a_polygon(calmly, gmsh):
    ring = DISK + "Disk(2) = {0, 0, 0, 2}; BooleanDifference{Surface{2}; Delete;}{Surface{1}; Delete;}"
    record = calmly("-p 1 -source 'sqrt(hypot(x, y) - 1)' -mesh",
                    gmsh(ROUND % (ring + "Mesh.RecombineAll = 1;", 0.2)))
    assert record["total_source"] == approx(32 * math.pi / 15, rel=0.01)


@pytest.mark.parametrize("flag, value, cause", [
    ("-reaction", "hypot(x - 0.3, y - 0.4) < 1e-3 ? -1 : 1", "must not be negative"),
    ("-source", "sqrt(hypot(x - 0.3, y - 0.4) - 0.1)", "not finite")])
def test_bad_values_are_found_in_pieces(refuse, flag, value, cause):
    assert cause in refuse("-grid 8x8", flag, value)


def test_a_level_changes_no_flow(calmly):
    line = "-grid 8x8 -source 0 -dirichlet xmax={0} -dirichlet 'xmin={0} + ({1} ? 5e3 : 0)'"
    low, high = (calmly(line.format(level, INLET))["flux"]["xmax"] for level in (0, 1e6))
    assert high == approx(low, rel=1e-8)


def test_a_narrow_reaction_fixes_the_level(calmly):
    record = calmly("-grid 8x8 -neumann 0 -kappa 1e6 -reaction", "4*" + WELL.format(0.5, 0.5, 1e-3))
    assert record["integral_q"] == approx(0.25, rel=1e-4)


def test_a_narrow_reaction_keeps_a_polynomial(calmly, house):
    c, q = "(abs(x + 0.3*y + 0.2*z - 0.7) < 0.1 ? 100 : 0)", "(x^2 + 2*y*z - z)"
    record = calmly("-p 2 -mesh", house, "-reaction", c, "-source", f"{c}*{q} - 2",
                    "-dirichlet", q, "-exact", q)
    assert record["error_q"] < 1e-10


@pytest.mark.parametrize("grid", GRIDS)
def test_a_narrow_alpha_keeps_a_polynomial(calmly, grid):
    alpha, q = f"({INLET} ? 1e5 : 1)", "(x + y^3)"
    record = calmly(f"-grid {grid} -p 3 -source -6*y -dirichlet '{q}' -exact '{q}'",
                    "-robin", f"xmin=[{alpha}, {q} - 1/{alpha}]")
    assert record["error_q"] < 1e-10


def test_a_symmetric_problem_stays_so_on_any_number_of_threads(solve):
    line = "-grid 8x8 -rtol 1e-13 -source '" + WELL.format(0.5, 0.5, 0.01) + "' -threads"
    one, three = solve(line, 1), solve(line, 3)
    assert one["total_source"] == three["total_source"]
    assert list(one["flux"].values()) == approx([one["total_source"] / 4] * 4, rel=1e-10)


@pytest.mark.parametrize("flag, value, place", [
    ("-source", "x > 0.5 && y < 0.25 ? sin(1e6*x*y) : 0", lambda x, y: x > 0.5 and y < 0.25),
    ("-source", "1 + (abs(x + 0.37*y - 0.8) < 1e-9)*1e9", lambda x, y: abs(x + 0.37 * y - 0.8) < 1e-3),
    ("-source", "1/((x - 0.3)^2 + (y - 0.6)^2)", lambda x, y: (x, y) == approx((0.3, 0.6))),
    ("-reaction", "1 + sin(1e6*x*y)", lambda x, y: 0 < x < 1 and 0 < y < 1),
    ("-dirichlet", "xmax=sin(1e9*y)", lambda x, y: x == 1)])
def test_what_stays_unresolved_is_warned_of(attempt, flag, value, place):
    warnings = attempt("-grid 8x8", flag, value)[1]
    found = re.search(rf"{flag} '.*does not resolve it near \((.*), (.*?)\).*Refine the mesh", warnings)
    assert found and place(*map(float, found.groups())), warnings


@pytest.mark.parametrize("flag, value", [
    ("-source", WELL.format(5, 5, 0.1)), ("-source", BELL.format(50, 50, 1)), ("-source", "x == 0.5"),
    ("-dirichlet", "xmin=abs(y - 5) < 0.1")])
def test_a_formula_that_samples_to_zero_is_warned_of(attempt, flag, value):
    assert re.search(f"{flag} '.*zero wherever it was sampled", attempt("-grid 8x8", flag, value)[1])


def test_data_that_vanish_by_design_are_not(calmly):
    record = calmly("-grid 4x4 -source 0*x -dirichlet x*y -neumann xmin=y -dirichlet ymin=x*y -exact x*y")
    assert record["error_q"] < 1e-10


def test_jumps_along_faces_are_exact(calmly):
    record = calmly("-grid 10x10 -source 'x < 0.3 ? 1 : floor(10*y)'")
    assert record["total_source"] == approx(0.3 + 0.7 * 4.5, rel=1e-13)


# ---- Pure Neumann problems ----

PORTS = "-grid 32x32 -source 0 -neumann 'xmin=abs(y-.51)<0.02?-1:0' -neumann 'xmax=abs(y-.3)<0.02?%s:0'"


def test_ports_that_balance(calmly):
    flux = calmly(PORTS % 1)["flux"]
    assert [flux["xmin"], flux["xmax"]] == approx([-0.04, 0.04], rel=1e-6)


@pytest.mark.parametrize("line, mismatch", [
    (PORTS % 0.5, 0.02), (PORTS % 0.998, 8e-5),
    (f"-grid 8x8 -neumann 0 -source '{WELL.format(0.5, 0.5, 0.01)}'", 1),
    (f"-grid 8x8 -neumann 0 -source '{WELL.format(0.4, 0.5, 0.2)} - 0.99'", 0.01),
    ("-grid 4x4x4 -cell tet -neumann 0 -source '(x^2 + y^2 + z^2 < 0.25 ? 48/pi : 0) - 0.97'", 0.03),
    ("-grid 8x8 -neumann 0 -source '1 + sin(1e6*x*y)'", 1)])
def test_a_mismatch_does_not_hide_in_rough_data(refuse, line, mismatch):
    assert float(re.search(r"a mismatch of (\S+)\. ", refuse(line))[1]) == approx(mismatch, rel=0.01)


@pytest.mark.parametrize("grid, source", [
    ("8x8", WELL.format(0.2, 0.2, 1e-3) + " - " + BELL.format(0.8, 0.7, 1e-4)),
    ("8x8 -cell tri", BELL.format(0.4, 0.5, 0.05) + " - 1"),
    ("3x3 -p 1", "x + y < 1 ? 1 : -1"),
    ("4x4x4 -cell tet", "(x^2 + y^2 + z^2 < 0.25 ? 48/pi : 0) - 1")])
def test_rough_data_that_balance_are_solved(calmly, grid, source):
    record = calmly(f"-grid {grid} -neumann 0 -source", source)
    assert abs(record["total_source"]) < 1e-10 and record["imbalance"] < 1e-8 and record["norm_q"] > 1e-3


def test_a_large_mismatch_is_not_forgiven_in_silence(attempt):
    warnings = attempt("-grid 8x8 -neumann 0 -source '(abs(x + 0.37*y - 0.8) < 1e-9)*5e8 - 2*x'")[1]
    assert "pure Neumann problem may be incompatible" in warnings and "is added to f" in warnings
