"""Coefficients and conditions by group, and the refusal of problems that are badly stated."""

import pytest

# The unit square, cut at x = 0.5.
GEOMETRY = """
Point(1) = {0, 0, 0, 0.3}; Point(2) = {0.5, 0, 0, 0.3}; Point(3) = {1, 0, 0, 0.3};
Point(4) = {1, 1, 0, 0.3}; Point(5) = {0.5, 1, 0, 0.3}; Point(6) = {0, 1, 0, 0.3};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5};
Line(5) = {5, 6}; Line(6) = {6, 1}; Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, 4, -7}; Plane Surface(2) = {2};
Physical Surface("clay core", 1) = {1}; Physical Surface("sand, wet", 2) = {2}; Physical Surface(9) = {1, 2};
Physical Curve("left", 1) = {6}; Physical Curve("right", 2) = {3}; Physical Curve("drain", 3) = {7};
Physical Curve("ends", 4) = {3, 6}; Physical Curve(5) = {1, 2, 4, 5};
Physical Point("well", 1) = {2};
"""
FLOW = "-source 0 -dirichlet left=1 -dirichlet right=0"


@pytest.fixture(scope="module")
def mesh(gmsh):
    return gmsh(GEOMETRY)


@pytest.mark.parametrize("flags, left, right", [
    ("-kappa 'clay core=4'", 4, 1),
    ("-kappa 'clay core=4' -kappa 3", 4, 3),
    ("-kappa 1=4 -kappa ' sand, wet = [2, 9]'", 4, 2),
    ("-kappa 'sand, wet,clay core=6'", 6, 6),
    ("""-kappa '"clay core", 2=6'""", 6, 6),
    ("-kappa 9=5 -kappa 2=3 -kappa 2=7", 5, 7),
    ("-kappa '9=x<=0.5 && y!=7 && 1==1 ? 2 : 8'", 2, 8),
    ("-kappa '1=[4, 0; 0, 1]' -kappa 2=1e-3 -method 1=rt -method 2=sipg", 4, 1e-3),
])
def test_layers_in_series(solve, mesh, flags, left, right):
    record = solve(f"{FLOW} -rtol 1e-12 {flags} -mesh", mesh)
    assert record["flux"]["right"] == pytest.approx(2 / (1 / left + 1 / right), rel=1e-8)


def test_groups_override_the_permeability_file(solve, mesh, tmp_path):
    (tmp_path / "k.dat").write_text("0 3")
    record = solve(f"{FLOW} -kappa 1=6 -kappa_dims 2x1 -mesh", mesh, "-kappa_file", tmp_path / "k.dat")
    assert record["flux"]["right"] == pytest.approx(4)


def test_source_and_reaction_by_group(solve, mesh):
    assert solve("-source 2=7 -dirichlet left=0 -mesh", mesh)["flux"]["left"] == pytest.approx(0.5 + 3.5)
    record = solve("-source 1=6 -source 0 -reaction 1=2 -neumann 0 -mesh", mesh)
    assert record["integral_q"] == pytest.approx(3)


def test_tau_by_group(solve, mesh):
    def norm(flags):
        return solve(f"-p 1 {flags} -mesh", mesh)["norm_q"]

    assert norm("-tau 1=50 -tau 2=50") == pytest.approx(norm("-tau 50"), rel=1e-9)
    assert norm("-tau 1=50") not in (pytest.approx(norm("-tau 50")), pytest.approx(norm("")))


def test_dirichlet_on_interior_faces(solve, mesh):
    flux = solve("-source 0 -dirichlet ends=1 -dirichlet drain=0 -mesh", mesh)["flux"]
    assert (flux["left"], flux["right"], flux["5"]) == pytest.approx((-2, -2, 0), abs=1e-7)


def test_what_holds_where_no_flag_names_a_face(solve):
    assert solve("-grid 2x2 -source 0")["norm_q"] == 0
    assert solve("-grid 2x2 -source 0 -exact 5")["norm_q"] == pytest.approx(5)
    assert solve("-grid 2x2 -exact 5 -dirichlet xmin=0")["flux"]["xmin"] == pytest.approx(1)
    flux = solve("-grid 2x2 -dirichlet xmin=0 -neumann 2 -neumann ymin,ymax=3")["flux"]
    assert flux == pytest.approx({"xmin": -7, "xmax": 2, "ymin": 3, "ymax": 3})


def test_overlapping_groups_may_agree(solve, mesh):
    assert solve("-source 0 -dirichlet left=2 -dirichlet ends=2 -mesh", mesh)["norm_q"] == pytest.approx(2)


@pytest.mark.parametrize("flags, messages", [
    ("-dirichlet lfet=0", ["unknown group 'lfet' (did you mean left?)", "'left' (1), 'right' (2), "]),
    ("-dirichlet Left=0", ["did you mean left?"]),
    ("-kappa 7=1", ["unknown group '7'", "'clay core' (1), 'sand, wet' (2), 9"]),
    ("-dirichlet left,=0", ["unknown group ''"]),
    ("-kappa =1", ["name a group"]),
    ("-kappa left=1", ["'left' is a group of faces", "needs a group of cells"]),
    ("-neumann 'clay core=1'", ["is a group of cells", "needs a group of faces"]),
    ("-dirichlet well=1", ["'well' is a group of points"]),
    ("-source x=3", ["write =="]),
    ("-dirichlet left=0 -neumann left=1", ["two conditions on one face", "-dirichlet 'left=0'", "-neumann"]),
    ("-dirichlet left=0 -robin 'ends=[1, 0]'", ["two conditions on one face"]),
    ("-dirichlet left=0 -dirichlet ends=1", ["two conditions on one face", "'ends'"]),
    ("-dirichlet 0 -neumann 1", ["two conditions on one face", "whole boundary"]),
    ("-neumann drain=1", ["'drain' has interior faces"]),
])
def test_bad_groups(refuse, mesh, flags, messages):
    stderr = refuse(f"{flags} -mesh", mesh)
    assert all(message in stderr for message in messages), stderr


def test_an_empty_group(refuse, gmsh):
    stderr = refuse("-dirichlet left=0 -mesh", gmsh(GEOMETRY, "-save_all", "-format", "msh22"))
    assert "group 'left' is empty" in stderr and "-save_all" in stderr


@pytest.mark.parametrize("flag, value, message", [
    ("-source", "2*(x + ", "a value is missing, at position 7 of the formula\n    2*(x +\n          ^"),
    ("-source", "1,5", "decimals with a point"),
    ("-source", "t", "unknown name 't'"),
    ("-source", "[1, 2]", "without square brackets"),
    ("-source", "1/0", "not finite"),
    ("-source", "log(x - 2)", "not finite"),
    ("-source", "x+" * 8000 + "x", "limit is 16000"),
    ("-source", "(" * 201 + "x" + ")" * 201, "limit of 200"),
    ("-exact", "x=3", "write =="),
    ("-exact", "1/(x - x)", "not finite"),
    ("-exact_flux", "[1, 2, 3]", "the mesh is 2D"),
    ("-exact_flux", "[1, sqrt(-x)]", "not finite"),
    ("-exact_flux", "1", "[UX, UY]"),
    ("-dirichlet", "xmin=1/x", "at (0, "),
    ("-neumann", "inf", "not a finite number"),
    ("-robin", "10", "[ALPHA, Q0]"),
    ("-robin", "[1,5, 293]", "[ALPHA, Q0]"),
    ("-robin", "[x - 0.5, 0]", "ALPHA must not be negative"),
    ("-reaction", "-1", "must not be negative"),
    ("-reaction", "0.9 - x", "must not be negative"),
    ("-tau", "0", "tau must be positive"),
    ("-tau", "1 - p", "tau must be positive"),
    ("-kappa", "0", "not positive definite"),
    ("-kappa", "x - 0.1", "not positive definite"),
    ("-kappa", "[1, -1]", "not positive definite"),
    ("-kappa", "[1, 2; 2, 1]", "not positive definite"),
    ("-kappa", "[1, 2*x; 2*x, 1]", "not positive definite"),
    ("-kappa", "[2, 1; 0, 2]", "not symmetric"),
    ("-kappa", "[2, x; y, 2]", "not symmetric"),
    ("-kappa", "[1, 0; 0]", "rows differ"),
    ("-kappa", "[1, 2, 3]", "the mesh is 2D"),
    ("-kappa", "[1, , 2]", "empty"),
    ("-probe", "1.01,0.5", "outside the mesh, whose bounding box is [0, 1] x [0, 1]"),
    ("-probe", "0.5,0.5,0.5", "give 2 coordinates"),
    ("-probe", "0,5,0,5", "X,Y or X,Y,Z"),
], ids=lambda text: text[:20])
def test_bad_values(run, flag, value, message):
    process = run("-grid 4x4 -source 1 -json -", flag, value, code=2)
    assert f"{flag} '{value[:20]}" in process.stderr and message in process.stderr
    assert process.stdout == "" and process.stderr.count("hmg: ") == 1


def test_a_fault_is_the_same_on_any_number_of_threads(refuse):
    assert len({refuse("-grid 64x64 -kappa 'cos(9*x*y)' -threads", count) for count in (1, 2, 4)}) == 1
