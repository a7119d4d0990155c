"""Special functions, other languages' formulas, definitions and new groups, against closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy import special

ACROSS = "-source 0 -dirichlet xmin=1 -dirichlet xmax=0"
SMALL = np.geomspace(1e-300, 1e-3, 12)
WIDE = np.concatenate([np.geomspace(1e-3, 700, 150), [1, 1.0001, 2, 2.0001, 24.99, 25.01, 26.01, 49.99, 50]])


def assert_all_hold(run, tmp_path, formulas):
    """Exit code 0 means that every condition holds, since an empty group is refused."""
    lines = [f"-cell_group g{i}={formula}" for i, formula in enumerate(formulas)]
    (tmp_path / "all.opts").write_text("\n".join(lines))
    run("-grid 1x1 -quiet -options_file", tmp_path / "all.opts")


@pytest.mark.parametrize("call, reference, points", [
    ("i0(", special.i0, [*SMALL, *WIDE, *-WIDE]), ("i1(", special.i1, [*SMALL, *WIDE, *-WIDE]),
    ("k0(", special.k0, [*SMALL, *WIDE]), ("k1(", special.k1, [*SMALL, *WIDE]),
    ("exp1(", special.exp1, [*SMALL, *WIDE]), ("expint(", special.exp1, [0.3]),
    ("expi(", special.expi, [*SMALL, *WIDE[(abs(WIDE - 0.37) > 0.03) & (abs(WIDE - 45) > 6)], *-WIDE]),
    ("besseli(5,", lambda x: special.iv(5, x), WIDE), ("kn(4,", lambda x: special.kv(4, x), WIDE[WIDE < 600]),
])
def test_special_functions_agree_with_scipy(run, tmp_path, call, reference, points):
    assert_all_hold(run, tmp_path,
                    [f"abs({call}{x:.17g})/{reference(x):.17g} - 1) < 1e-14" for x in points])


@pytest.mark.parametrize("call, kind, order", [
    ("j0(", special.jv, 0), ("j1(", special.jv, 1), ("jv(3,", special.jv, 3),
    ("y0(", special.yv, 0), ("bessely(1,", special.yv, 1),
])
def test_waves_agree_with_scipy(run, tmp_path, call, kind, order):
    assert_all_hold(run, tmp_path, [f"abs({call}{x:.17g}) - {value:.17g}) < 1e-14*{max(1, abs(value))}"
                                    for x, value in zip(WIDE, kind(order, WIDE))])


def test_a_false_condition_fails_that_check(refuse):
    assert "empty" in refuse("-grid 1x1 -cell_group 'g=abs(k0(1)/0.42102443824 - 1) < 1e-14'")


def test_leaky_aquifer_round_a_well(solve):
    record = solve("-grid 8x8 -p 6 -reaction 1/L^2 -source 0 -exact 'k0(r/L)' -define L=0.7 "
                   "-define 'r=hypot(x - x0, y - y0)' -define x0=-1 -define y0=x0/2")
    assert record["error_q"] < 1e-10


def test_a_singular_source_is_integrated(solve):
    record = solve("-grid 5x5 -source 'exp1(((x - 0.43)^2 + (y - 0.52)^2)/1e-5)'")
    assert sum(record["flux"].values()) == approx(np.pi * 1e-5, rel=2e-3)


@pytest.mark.parametrize("kappa", [
    "1 if x < 0.5 else 9", "np.where(x < 0.5, 1, 9)", "merge(1, 9, x .lt. 0.5)", "floor(2*x) ~= 0 ? 9 : 1",
    "floor(2*x)/=0 ? 9 : 1", "[[1.8, 0], [0, 5]]", "np.array([[1.8, 0], [0, 5]])", "diag([1.8, 5])",
    "{{1.8, 0}, {0, 5}}",
])
def test_other_languages(solve, kappa):
    assert solve(f"-grid 2x2 {ACROSS} -kappa", kappa)["flux"]["xmax"] == approx(1.8)


def test_later_sources_override_definitions(solve, tmp_path):
    (tmp_path / "a.opts").write_text(
        "-kappa r*R\n-define r = 2  # not R\n-define R=r + 1\n-field u=absent.txt\n")
    line = f"-grid 2x2 {ACROSS} -define u=1 -options_file {tmp_path}/a.opts"
    assert solve(line)["flux"]["xmax"] == approx(6)
    assert solve(f"-define r=1 -define r=3 {line}")["flux"]["xmax"] == approx(12)


def test_definitions_are_whole_operands(solve):
    record = solve(f"-grid 2x2 {ACROSS} -define a=-2 -define 'b=x - x + 3' -define h=1 -define t=p+1 -tau t "
                   "-kappa 'a^2*b - a*h'")
    assert record["flux"]["xmax"] == approx(14)


@pytest.mark.parametrize("flags, message", [
    ("-define a=b -define b=2*c -define c=a", "loop: a -> b -> c -> a"),
    ("-define a=a", "loop: a -> a"),
    ("-define x=1", "built-in"), ("-define Pi=3", "built-in"), ("-field sin=a", "built-in"),
    ("-define 'f(x)=x'", "no arguments"), ("-define a", "NAME=EXPR"), ("-define a=1/0", "not finite"),
    ("-define a=1 -field a=b", "both"), ("-define a=1+", "-define 'a=1+': a value is missing"),
    ("-define h=1 -tau 1/h", "another name"), ("-define a=h -source a", "only -tau"),
    ("-define rate=1 -source Rate", "did you mean rate?"),
    ("-define a0=x " + " ".join(f"-define a{i + 1}=a{i}*a{i}" for i in range(60)), "limit of 20000"),
    (" ".join(f"-define a{i}=a{i + 1}" for i in range(200)), "limit of 100"),
    ("-kappa '[1 0; 0 1]'", "[a, b; b, c]"), ("-kappa '2*[1, 2]'", "whole value"),
    ("-kappa '[[1, 0], [1]]'", "differ in length"),
    ("-face_group a=x==0.3", "no face has all its vertices"), ("-cell_group a=x<0.1", "(0, 0) to (1, 1)"),
    ("-face_group xmin=x==0", "xmin"), ("-face_group x==0", "NAME=CONDITION"),
    ("-cell_group 7=x<1", "a name"),
    ("-cell_group 'a=sqrt(x - 0.5)'", "undefined"), ("-cell_group a=x<1 -dirichlet a=0", "group of cells"),
], ids=lambda text: text[:30])
def test_refusals(refuse, flags, message):
    assert message in refuse("-grid 2x2 " + flags)


def test_only_close_flags_are_suggested(refuse):
    assert "did you mean" not in refuse("-grid 2x2 -permeability 1")
    assert "did you mean -define?" in refuse("-grid 2x2 -defin a=1")


def test_groups_come_after_refinement_and_are_reported(solve):
    record = solve("-grid 1x1 -refine 2 -source 0 -cell_group a=x<0.9 -cell_group a=x<w -define w=0.25 "
                   "-kappa a=1/3 -dirichlet xmin=1 -dirichlet xmax=0 -face_group 'low=x==1 && y<=w'")
    assert record["flux"]["xmax"] == approx(2 / 3)
    assert record["flux"]["low"] == approx(1 / 6)


@pytest.mark.parametrize("origin", [0, -7.1, 5432109.7])
@pytest.mark.parametrize("condition, length", [
    ("x==x0+0.3", 1), ("x-x0==0.3 and y<=0.7", 0.7), ("x==x0+0.3 and y<0.7", 0.6),
    ("x>=x0+0.3 and x<=x0+0.3", 1),
    ("abs(x-x0-0.3)<1e-8", 1), ("(x-x0)^2==0.09 && y>=0.1", 0.9), ("x==x0+0.3 and y!=0", 0.9),
])
def test_conditions_stand_round_off(solve, origin, condition, length):
    """The group's faces lie on the boundary, where a unit flux measures them."""
    record = solve(f"-grid 3x10 -size 0.3x1 -origin {origin},0 -define x0={origin} -source 0 "
                   "-dirichlet xmin=0 -neumann side=1 -face_group", f"side={condition}")
    assert record["flux"]["side"] == approx(length)


def test_conditions_on_a_gmsh_mesh(solve, gmsh):
    square = gmsh('SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; Transfinite Curve{:} = 11;')
    for condition, length in [("y==0 && x<=0.3", 0.3), ("y<1e-12 && x<0.3", 0.2), ("y==1 && x>0.3", 0.6)]:
        record = solve("-source 0 -face_group far=x==1 -dirichlet far=0 -neumann a=1 -mesh", square,
                       "-face_group", f"a={condition}")
        assert record["flux"]["a"] == approx(length)
    disc = gmsh('SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 2}; MeshSize{:} = 0.5;', "-order", 3)
    record = solve("-face_group rim=x^2+y^2==4 -dirichlet rim=0 -mesh", disc)
    assert record["flux"]["rim"] == approx(4 * np.pi, rel=1e-4)


def test_an_interior_face_group(solve):
    record = solve("-grid 10x2 -source 0 -face_group drain=x==0.3 -dirichlet drain=0 -dirichlet xmin=3")
    assert record["flux"]["xmin"] == approx(-10)


def test_formulas_keep_the_coordinates_of_an_upright_plane(solve, refuse, gmsh):
    mesh = gmsh('SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 2};'
                "Rotate {{1, 0, 0}, {0, 0, 0}, Pi/2} {Surface{1};} Translate {0, 5, 0} {Surface{1};}")
    record = solve("-kappa '[1, 3]' -source 0 -exact 'x + y*z' -exact_flux '[-1, -15]' "
                   "-face_group top=z==2 -mesh", mesh)
    assert record["error_q"] < 1e-7 and record["error_u"] < 1e-6
    assert record["flux"]["top"] == approx(-15)
    record = solve("-source 'abs(z - 1.234) < 0.001' "
                   "-face_group 'all=x==0 || x==1 || z==0 || z==2' -mesh", mesh)
    assert record["flux"]["all"] == approx(0.002, rel=0.01)
    assert ", 5, " in refuse("-kappa '1 - z' -mesh", mesh)
