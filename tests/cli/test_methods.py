"""Known values, conservation and refusals of the discretisations."""

import csv

import pytest

METHODS = ["hdg", "sipg", "nipg", "iipg", "rt", "bdm"]
ON_CELLS = [(method, cell) for method in METHODS for cell in ("tri", "quad", "tet", "hex")
            if method != "bdm" or cell in ("tri", "tet")]

EXAMPLE_1 = ("-grid 16x16 -exact x*y*exp(x^2*y^3) "
             "-source -exp(x^2*y^3)*(6*x*y^4+4*x^3*y^7+12*x^3*y^2+9*x^5*y^5) -rtol 1e-12")


def small_grid(cell):
    return f"-cell {cell} -grid " + ("4x4" if cell in ("tri", "quad") else "4x4x2")


@pytest.mark.parametrize("method, errors", [
    ("hdg", (8.696e-04, 5.390e-07)), ("sipg", (8.250e-04, 5.043e-07)),
    ("nipg", (8.494e-04, 1.449e-06)), ("iipg", (8.353e-04, 1.011e-06))])
def test_errors_match_an_independent_implementation(solve, method, errors):
    tau = "1/hmin" if method == "hdg" else "(p+1)*(p+2)/hmin"
    for p, error in zip((1, 3), errors):
        record = solve(f"{EXAMPLE_1} -method {method} -p {p} -tau {tau}")
        assert record["error_q"] == pytest.approx(error, rel=0.01)


@pytest.mark.parametrize("method, cell, tau", [
    ("hdg", "quad", "kappa/h"), ("hdg", "tri", "h < 0.8*hmin ? 10*kappa/h : 1e-30"),
    ("sipg", "quad", "(p+1)*(p+2)*kappa/h")])
def test_default_tau_is_the_documented_one(solve, method, cell, tau):
    line = f"{EXAMPLE_1} -p 2 -kappa [3,5] -method {method} -cell {cell}"
    assert solve(line)["norm_q"] == pytest.approx(solve(line, "-tau", tau)["norm_q"], rel=1e-11)


@pytest.mark.parametrize("p, flux", [(1, 1.090447), (4, 1.110195)])
def test_flow_through_a_layer_of_spe10(solve, data, p, flux):
    record = solve(f"-grid 60x220 -size 1200x2200 -p {p} -source 0 -dirichlet xmin=1 -dirichlet xmax=0 "
                   "-tau kappa/hmin -rtol 1e-12 -kappa_file", data / "spe10/layer75_kx.txt")
    assert record["flux"]["xmax"] == pytest.approx(flux, abs=1e-5)


@pytest.mark.parametrize("method, cell", ON_CELLS)
def test_layers_in_series_and_in_parallel(solve, method, cell):
    line = f"{small_grid(cell)} -method {method} -p 1 -source 0 -rtol 1e-13"
    line += " -dirichlet xmin=1 -dirichlet xmax=0"
    for axis, flow in (("x", 1 / (0.25 / 1 + 0.5 / 1e-3 + 0.25 / 20)), ("y", 0.25 + 0.5e-3 + 0.25 * 20)):
        flux = solve(line, "-kappa", f"{axis} < 0.25 ? 1 : {axis} < 0.75 ? 1e-3 : 20")["flux"]
        assert (-flux["xmin"], flux["xmax"]) == pytest.approx((flow, flow), rel=1e-8)


@pytest.mark.parametrize("method, cell", ON_CELLS)
def test_boundary_fluxes_balance_the_source(solve, method, cell):
    record = solve(f"{small_grid(cell)} -method {method} -p 2 -kappa 1+x*y -source 6*x*y -reaction 3 "
                   "-rtol 1e-12 -dirichlet xmin=y -neumann xmax=-2*y -robin ymin=[4,1+x]")
    assert sum(record["flux"].values()) == pytest.approx(1.5 - 3 * record["integral_q"], abs=1e-9)
    assert (record["flux"]["xmax"], record["flux"]["ymax"]) == pytest.approx((-1, 0), abs=1e-9)
    assert record["imbalance"] < 1e-9


def test_imbalance_shows_an_unfinished_solve(solve):
    assert solve("-grid 32x32 -p 2 -maxit 1", code=1)["imbalance"] > 1e-4


@pytest.mark.parametrize("method, cell", [case for case in ON_CELLS if case[0] in ("rt", "bdm")])
def test_mixed_methods_have_a_continuous_normal_flux(solve, method, cell):
    rest = "0.31" if cell in ("tri", "quad") else "0.31,0.17"
    left, right = solve(f"{small_grid(cell)} -method {method} -p 1 -kappa exp(x+2*y) -rtol 1e-13 "
                        f"-probe 0.2499999,{rest} -probe 0.2500001,{rest}")["probes"]
    assert left["u"][0] == pytest.approx(right["u"][0], rel=1e-5)
    assert left["u"][1] != pytest.approx(right["u"][1], rel=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_pure_neumann_has_mean_zero(solve, method):
    record = solve(f"-grid 8x8 -cell tri -method {method} -p 3 -exact cos(pi*x)+y^2-1/3 -rtol 1e-12 "
                   "-source pi^2*cos(pi*x)-2 -neumann ymax=-2")
    assert record["floating_parts"] == 1
    assert abs(record["integral_q"]) < 1e-12
    assert record["error_q"] < (2e-4 if method == "bdm" else 1e-5)


def test_pure_neumann_forgives_the_quadrature_of_a_jump(solve):
    record = solve("-grid 16x16 -p 1 -neumann 0 "
                   "-source '(x - 0.4)^2 + (y - 0.5)^2 < 0.04 ? 1/(0.04*pi) - 1 : -1'")
    assert abs(record["integral_q"]) < 1e-12 and record["imbalance"] < 1e-6


@pytest.mark.parametrize("flags, mismatch", [
    ("-neumann xmin=0.25", "0.75"), ("-robin [0,5] -reaction 0*x", "1"),
    ("-source x -neumann xmin=0.499", "0.001")])
def test_incompatible_neumann_data_are_refused(refuse, flags, mismatch):
    assert f"mismatch of {mismatch}." in refuse(f"-grid 4x4 {flags}")


def test_reaction_fixes_the_constant(solve):
    record = solve("-grid 4x4 -neumann 0 -source 6 -reaction 2")
    assert record["integral_q"] == pytest.approx(3) and record["floating_parts"] == 0


def test_each_separate_part_has_its_own_mean(solve, refuse, gmsh):
    mesh = gmsh("""SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {2, 0, 0, 1, 1};
                   Physical Surface("held") = {1}; Physical Surface("free") = {2};
                   Physical Curve("wall") = {1:4};""")
    line = "-p 3 -dirichlet wall=7 -source held=0 -rtol 1e-12"
    record = solve(line, "-mesh", mesh, "-source", "free=x-2.5",
                   "-exact", "x < 1.5 ? 7 : (x-2.5)/8 - (x-2.5)^3/6")
    assert record["error_q"] < 1e-9
    assert "separate part" in refuse(line, "-mesh", mesh)


@pytest.mark.parametrize("method", ["hdg", "nipg", "rt"])
def test_a_dirichlet_face_inside_the_domain_drains_both_sides(solve, gmsh, method):
    mesh = gmsh("""SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 2, 1};
                   Coherence; Physical Surface(1) = {1, 2};
                   Physical Curve("drain") = Curve In BoundingBox{0.9, -1, -1, 1.1, 2, 1};""")
    record = solve(f"-method {method} -dirichlet drain=0 -rtol 1e-12 -mesh", mesh,
                   "-exact", "x < 1 ? (1 - x^2)/2 : 2 - (3 - x)^2/2")
    assert record["flux"]["drain"] == pytest.approx(3, rel=1e-9) and record["error_q"] < 1e-9


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("length, kappa", [(1e-12, 1e12), (1e12, 1e-12), (1e-12, 1e-12)])
def test_units_do_not_matter(solve, method, length, kappa):
    def scaled(size, k):
        record = solve(f"-grid 6x5 -cell tri -method {method} -size {size}x{size} -kappa {k}*(1+x/{size}) "
                       f"-source {k / size**2} -rtol 1e-12")
        return record["norm_q"] / size, record["flux"]["xmax"] / k

    assert scaled(length, kappa) == pytest.approx(scaled(1, 1), rel=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_results_do_not_depend_on_the_threads(solve, method):
    line = f"-grid 30x30 -cell tri -method {method} -kappa 1+x -exact x*y -postprocess"
    one, three = (solve(line, "-threads", threads) for threads in (1, 3))
    for key in ("norm_q", "error_q", "error_post", "flux", "imbalance"):
        assert one[key] == three[key]


def test_methods_are_refused_on_shapes_that_lack_them(refuse, gmsh):
    assert "bdm does not exist on quadrilaterals" in refuse("-grid 2x2 -method bdm")
    prisms = gmsh("""SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1};
                     Extrude {0, 0, 1} { Surface{1}; Layers{1}; Recombine; }""", dim=3)
    assert "rt does not exist on prisms" in refuse("-method rt -mesh", prisms)


def test_sipg_warns_of_a_tau_that_is_too_small(run):
    assert "tau is too small" in run("-grid 2x2 -p 3 -method sipg -tau 1.3/h", code=None).stderr


def test_every_method_holds_a_linear_q_on_outside_meshes(solve, data):
    """The curved ones, and those with prisms or pyramids. rt needs p >= 2 order - 1 on a hexahedron."""
    with open(data / "meshes/MANIFEST.tsv", encoding="utf-8") as manifest:
        rows = [row for row in csv.DictReader(manifest, delimiter="\t") if row["expect"] == "solve"]
    for row in rows:
        order, shapes = int(row["order"]), row["shapes"]
        if order == 1 and "prism" not in shapes and "pyr" not in shapes:
            continue
        has_rt = row["dim"] == "2" or (order == 2 and shapes.startswith("tet"))
        for method in ["hdg", "sipg"] + ["rt"] * has_rt:
            record = solve(f"-method {method} -p {order} -source 0 -exact 1+x-2*y+z/2 -rtol 1e-12 -mesh",
                           data / "meshes" / row["file"])
            assert record["error_q"] < 1e-9 * record["norm_q"], (row["file"], method)
