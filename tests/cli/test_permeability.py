"""-kappa_file on the real binary. tests/permeability/test_formats.c has the formats of the files."""

import lzma
import re

import pytest


def across(axis):
    return f"-p 1 -rtol 1e-12 -source 0 -dirichlet {axis}min=1 -dirichlet {axis}max=0"


def harmonic(values):
    return len(values) / sum(1 / value for value in values)


@pytest.fixture
def field(tmp_path):
    def write(text):
        (tmp_path / "k.dat").write_text(text if isinstance(text, str) else " ".join(map(str, text)))
        return f"-kappa_file {tmp_path / 'k.dat'}"

    return write


@pytest.mark.parametrize("grid", ["-grid 3x2", "-grid 3x2 -cell tri -refine 1", "-grid 6x4 -kappa_dims 3x2"])
def test_x_runs_fastest(solve, field, grid):
    line = f"{grid} {field([1, 10, 100, 1, 10, 100])}"
    assert solve(f"{line} {across('x')}")["flux"]["xmax"] == pytest.approx(harmonic([1, 10, 100]), rel=1e-8)
    assert solve(f"{line} {across('y')}")["flux"]["ymax"] == pytest.approx(37, rel=1e-8)


@pytest.mark.parametrize("axis, flux", [("x", (2 + 3) / 2), ("y", (6 + 7) / 2), ("z", harmonic([10, 11]))])
def test_three_blocks_and_a_range_of_layers(solve, field, axis, flux):
    line = f"-grid 2x2x2 -kappa_dims 1x1x4 -kappa_layers 2:3 {field(range(1, 13))} {across(axis)}"
    assert solve(line)["flux"][f"{axis}max"] == pytest.approx(flux, rel=1e-8)


def test_layer_1_lies_lowest(solve, field):
    record = solve(f"-grid 1x1x2 {field([2, 5])} {across('x')} -probe 0.5,0.5,0.25 -probe 0.5,0.5,0.75")
    assert [probe["u"][0] for probe in record["probes"]] == pytest.approx([2, 5])


def test_a_vertical_section_takes_kx_and_kz(solve, field):
    line = f"-grid 1x2 -kappa_dims 1x1x2 {field([1, 2, 3, 4, 5, 6])}"
    assert solve(f"{line} {across('x')}")["flux"]["xmax"] == pytest.approx(1.5)
    assert solve(f"{line} {across('y')}")["flux"]["ymax"] == pytest.approx(harmonic([5, 6]))


def test_the_boxes_stretch_over_a_mesh_far_from_the_origin(solve, field, gmsh):
    mesh = gmsh('SetFactory("OpenCASCADE"); Rectangle(1) = {5000, -3000, 0, 4, 2}; Transfinite Curve{:} = 5; '
                'Transfinite Surface{1}; Physical Surface(1) = {1}; '
                'Physical Curve("xmin") = {4}; Physical Curve("xmax") = {2};')
    record = solve(f"-kappa_dims 2x1 {field([1, 3])} {across('x')} -mesh", mesh)
    assert record["flux"]["xmax"] == pytest.approx(harmonic([1, 3]) / 2, rel=1e-8)


def test_centroids_on_the_line_between_boxes_all_go_one_way(solve, field):
    line = f"-grid 7x1 -size 0.3x0.3 -kappa_dims 14x1 {field([1, 9] * 7)} {across('x')}"
    assert solve(line)["flux"]["xmax"] == pytest.approx(9)


@pytest.mark.parametrize("flags, text, message", [
    ("-grid 3x2", "1 2 3 4 5", "k.dat holds 5 values, but a 3x2 grid needs 6, or 12 for kx and ky"),
    ("-grid 2x2", "1 2\n3 x4\n", "k.dat:2: 'x4' is not a number"),
    ("-grid 2x2", "1 2 0 4 4*1", "box (1, 2, 1), where kx is 0"),
    ("-grid 2x2", "PERMX\n1 3* /", "no value of kx in box"),
    ("-grid 2x2 -kappa_dims 2x4", "DIMENS\n4 2 1 /\nPERMX\n8*1 /", "grid is 4x2, but -kappa_dims says 2x4"),
    ("-grid 1x1 -kappa_columns k", "a,b\n1,2", "no column 'k'; its columns are 1 'a', 2 'b'"),
    ("-grid 1x1 -kappa_columns 3", "1 2", "no column '3'"),
    ("-grid 1x1 -kappa_columns 1", "PERMX\n1 /", "-kappa_columns is for tables"),
    ("-grid 1x1 -kappa_scale 1e50", "1e300", "where kx is inf"),
    ("-grid 1x1 -kappa_dims 2x2x2", "8*1", "choose one with -kappa_layers"),
    ("-grid 1x1 -kappa_dims 1x1x2 -kappa_layers 3", "1 2", "there is no layer 3"),
    ("-grid 1x1 -kappa_layers 0", "1", "counted from 1"),
    ("-grid 1x1 -kappa_layers 3:2", "1", "rising range"),
    ("-grid 1x1x1 -kappa_dims 1x1", "1 2", "no kz"),
    ("-grid 1x1", "PERMX 1 /\nPERMZ 2 /", "no ky (PERMY)"),
    ("-grid 1x1 -kappa_dims 9999x9999x9999", "1", "the limit is 300000000"),
    ("-grid 1x1 -kappa 2", "1", "-kappa_file and -kappa are both given"),
    ("-mesh meshes/box.msh", "1", "add -kappa_dims"),
])
def test_refusals(refuse, field, flags, text, message):
    assert message in refuse(f"{flags} {field(text)}")


def test_dims_without_a_file(refuse):
    assert "without -kappa_file" in refuse("-grid 2x2 -kappa_dims 2x2")


# ---- Other people's files ----


def eclipse_array(path, keyword):
    text = re.sub(r"--.*", "", path.read_text())
    values = []
    for token in re.search(rf"^{keyword}\s([^/]*)/", text, re.MULTILINE).group(1).split():
        copies, _, value = token.rpartition("*")
        values += [float(value)] * int(copies or 1)
    return values


@pytest.mark.parametrize("name, dims, keywords, factors", [
    ("PERM_SPE10MODEL1.INC", (100, 1, 20), "XYZ", (1, 1, 1)),
    ("SPE1_PERM_excerpt.INC", (10, 10, 3), "XYZ", (1, 1, 1)),
    ("SPE9_PERMVALUES.DATA", (24, 25, 15), "XXX", (1, 1, 0.01)),
])
def test_eclipse_files(solve, data, name, dims, keywords, factors):
    """With q = -(x + y + z) on all the faces of a grid of one cell, u is the diagonal of K at its centre."""
    path = data / "eclipse" / name
    arrays = [eclipse_array(path, "PERM" + letter) for letter in keywords]
    nx, ny, nz = dims
    for layer in (0, nz // 2, nz - 1):
        record = solve("-grid 1x1x1 -p 1 -source 0 -dirichlet -x-y-z -probe 0.5,0.5,0.5",
                       "-kappa_dims", f"{nx}x{ny}x{nz}", "-kappa_layers", layer + 1, "-kappa_file", path)
        box = (layer * ny + ny // 2) * nx + nx // 2
        assert record["probes"][0]["u"] == pytest.approx([f * k[box] for f, k in zip(factors, arrays)])


def test_a_layer_of_spe10_from_the_whole_model(solve, data, tmp_path):
    (tmp_path / "spe_perm.dat").write_bytes(lzma.decompress((data / "spe10/spe_perm.dat.xz").read_bytes()))
    line = f"-grid 12x44 -size 1200x2200 {across('x')} -kappa_file"
    whole = solve(line, tmp_path / "spe_perm.dat", "-kappa_dims", "60x220x85", "-kappa_layers", 75)
    assert whole["flux"] == solve(line, data / "spe10/layer75_kx.txt", "-kappa_dims", "60x220")["flux"]
