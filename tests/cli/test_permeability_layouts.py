"""One field in every layout and format, the files that a deck includes, and inactive boxes."""

import itertools
import math
import random

import pytest

X = "-threads 1 -p 1 -rtol 1e-12 -source 0 -dirichlet xmin=1 -dirichlet xmax=0"
Y = X.replace("xm", "ym")


@pytest.fixture
def files(tmp_path):
    """Writes k and the other files, and returns the flag for k."""

    def write(text, others=None):
        for name, content in {"k": text, **(others or {})}.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(content)
        return f"-kappa_file {tmp_path / 'k'}"

    return write


# ---- Closed forms ----

UNEVEN = "DIMENS\n1 1 2 /\nDX\n2*1 /\nDY\n2*1 /\nDZ\n0.9 0.1 /\nPERMX\n1 100 /\n"


@pytest.mark.parametrize("flags, text, flow", [
    (f"-grid 2x2 {Y}", "# kx ky\n5 1\n5 1\n5 9\n5 9\n", 1.8),
    (f"-grid 2x2 {Y}", "kx (mD),ky (mD)\n5.0,1.0\n5.0,1.0\n5.0,9.0\n5.0,9.0\n", 1.8),
    (f"-grid 2x2 {Y}", "poro,perm\n.1,1\n.1,1\n.3,9\n.3,9\n", 1.8),
    (f"-grid 2x2 {Y}", "sgsim realization\n1\nperm\n1\n1\n9\n9\n", 1.8),
    (f"-grid 2x2 {Y} -kappa_columns b", "a,b (mD)\n5,1\n5,1\n5,9\n5,9\n", 1.8),
    (f"-grid 2x2 {Y} -kappa_columns 3,1", "1 0 5\n1 0 5\n9 0 5\n9 0 5\n", 1.8),
    (f"-grid 2x2 {Y} -kappa_scale 1e-15", "K (1e-15 m2)\n1\n1\n9\n9\n", 1.8e-15),
    (f"-grid 2x4 {X}", "SPECGRID\n4 2 1 1 F /\nPERMX\n1 1 9 9 1 1 9 9 /\n", 1.8),
    (f"-grid 1x1x10 {X}", UNEVEN, 10.9),
    (f"-grid 1x10 {X}", UNEVEN, 10.9),
    (f"-grid 1x1x4 -kappa_layers 2:3 {X}", "DIMENS\n1 1 3 /\nDZV\n5 3 1 /\nPERMX\n7 1 9 /\n", 3),
    (f"-grid 2x2x2 {X}", "PERMX\n 8*1 /\nNTG\n 8*0.5 /\n", 0.5),
    (f"-grid 2x2x2 {X.replace('xm', 'zm')}", "PERMX\n 8*1 /\nNTG\n 8*0.5 /\n", 1),
    (f"-grid 2x2 {Y}", "SPECGRID\n2 2 1 1 F /\nACTNUM\n4*1 /\nPERMX\n2*1 2*9 /\n", 1.8),
    (f"-grid 2x2 {Y}", "EQUALS\n PERMX 100 /\n PERMY 100 /\n/\n", 100),
])
def test_flows(solve, files, flags, text, flow):
    record = solve(f"{flags} {files(text)}")
    assert max(record["flux"].values()) == pytest.approx(flow, rel=1e-8, abs=0)
    assert record["warnings"] == []


@pytest.mark.parametrize("flags, text, flow, warning", [
    (f"-grid 2x2 {Y}", "5 1\n5 1\n5 9\n5 9\n", 7, "add -kappa_columns 1,2"),
    (f"-grid 3x2 {Y}", "2 2\n2 2\n2 2\n", 2, "add -kappa_dims 2x3"),
    (f"-grid 2x2 {Y}", "kh,kv\n5,1\n5,1\n5,9\n5,9\n", 1.8, "vertical section"),
    (f"-grid 1x1x2 {X}", UNEVEN, 1, "straddle"),
    (f"-grid 1x1 {X}", "COORD\n24*0 /\nZCORN\n8*0 /\nPERMX\n3 /\n", 3, "corner-point"),
    (f"-grid 2x1 {X}", "TOPS\n10 11 /\nPERMX\n2*3 /\n", 3, "TOPS is not level"),
    (f"-grid 2x1 {X}", "DZ\n1 2 /\nPERMX\n2*3 /\n", 3, "DZ varies"),
    (f"-grid 1x1 -origin 10,10 {X}", "ncols 2\nnrows 1\nxllcorner 9\nyllcorner 10\ndx 1\ndy 1\n3 3", 3,
     "clip"),
])
def test_doubts_are_warned_of(solve, files, flags, text, flow, warning):
    record = solve(f"{flags} {files(text)}")
    assert max(record["flux"].values()) == pytest.approx(flow, rel=1e-8)
    assert len(record["warnings"]) == 1 and warning in record["warnings"][0]


def test_the_summary_and_the_record_say_what_was_read(run, solve, files):
    line = "-grid 4x4 -kappa_scale 2 " + files("ncols 2\nnrows 2\ncellsize 1\n9 -9999\n1 1\n")
    summary = run(line).stdout
    assert "2x2 boxes, ESRI ASCII grid, north row first; k from 2 to 18" in summary
    assert "1 box: 4 cells taken out of the mesh" in summary
    assert solve(line)["kappa_file"] == {"layout": "ESRI ASCII grid, north row first", "dims": [2, 2, 1],
                                         "range": [2, 18], "inactive_boxes": 1, "inactive_cells": 4}


@pytest.mark.parametrize("text", ["DIMENS\n1 1 2 /\nPERMX\n2*5 /\nPERMY\n2*7 /\nPERMZ\n1 9 /\n",
                                  "nx=1 ny=2\n5 5\n1 9\n", "x,z,kx,ky,kz\n0,1,5,7,9\n0,0,5,7,1\n"])
def test_a_mesh_in_the_xz_plane(solve, files, gmsh, text):
    mesh = gmsh("Point(1) = {0, 3, 0}; Extrude {1, 0, 0} {Point{1}; Layers{2};} "
                "Extrude {0, 0, 1} {Curve{1}; Layers{2}; Recombine;}")
    record = solve(f"-p 1 -source 0 -dirichlet 'z < .5 ? -1.8 * z : -.8 - .2 * z' -probe .3,3,.7 "
                   f"{files(text)} -mesh", mesh)
    assert record["probes"][0]["point"] == [0.3, 3, 0.7]
    assert record["probes"][0]["u"] == pytest.approx([0, 0, 1.8], abs=1e-6)


# ---- One field, every layout ----


def text_of(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def layouts(dims, k, generator):
    """Yields a name, flags, the file and those that it includes. k maps (i, j, layer) to a tuple."""
    nx, ny, nz = dims
    boxes = [(i, j, n) for n in range(nz) for j in range(ny) for i in range(nx)]
    ways = range(len(k[0, 0, 0]))
    names = ["kx", "ky", "kz"][:len(ways)]
    grid = "x".join(map(str, dims if nz > 1 else dims[:2]))
    given = f"-kappa_dims {grid}"
    rows = [k[box] for box in boxes]

    def array(d, factor=1, order=1, layers=range(nz)):
        return text_of([k[i, j, n][d] / factor for i in range(nx)]
                       for n in layers for j in range(ny)[::order])

    blocks = "".join(array(d) for d in ways)
    yield "blocks", given, blocks, {}
    yield "decimal commas", given, blocks.replace(" ", ";").replace(".", ","), {}
    yield "grid on line 1", "", grid.replace("x", " ") + "\n" + blocks, {}
    yield "grid in a title", "", f"# nx = {nx}, ny = {ny}, nz = {nz}\n{blocks}", {}
    yield "scaled", f"{given} -kappa_scale 4", "".join(array(d, 4) for d in ways), {}
    yield "named blocks", given, "".join(f"{names[d]}\n{array(d)}" for d in ways[::-1]), {}
    yield "savetxt", given, "# " + text_of([names] + rows), {}
    table = [names[::-1] + ["poro"]] + [[*row[::-1], 0.2] for row in rows]
    yield "reversed", given, text_of(table, ","), {}
    table = [names + ["rock"], ["mD"] * len(ways) + ["-"]] + [[*row, "fine sand"] for row in rows]
    yield "units", given, text_of(table, ";").replace(".", ","), {}
    table = [[f"ln({n})" for n in names]] + [map(math.log, row) for row in rows]
    yield "logarithms", given, text_of(table, "\t"), {}
    numbers = ",".join(str(d + 2) for d in ways)
    yield "by number", f"{given} -kappa_columns {numbers}", text_of([-1, *row] for row in rows), {}
    shuffled = generator.sample(boxes, len(boxes))
    table = [["x", "y", "z"] + names] + [[c - 1.5 for c in b] + [*k[b]] for b in shuffled]
    yield "coordinates", "", text_of(table), {}
    yield "GSLIB", "", f"field\n{len(ways)} {nx} {ny} {nz}\n" + text_of([[n] for n in names] + rows), {}
    yield "SGeMS", "", f"field ({nx}x{ny}x{nz})\n{len(ways)}\n" + text_of([[n] for n in names] + rows), {}
    yield "MODFLOW 6", given, "".join(f"{('K', 'K22', 'K33')[d]}\nINTERNAL FACTOR 2\n{array(d, 2, -1)}"
                                      for d in ways), {}
    keywords = [f"PERM{'XYZ'[d]}" for d in ways]
    dimens = f"DIMENS\n{nx} {ny} {nz} /\n"
    yield "Eclipse", given, "".join(f"{keywords[d]}\n{array(d)}/\n" for d in ways), {}
    yield "INCLUDE", "", dimens + "".join(f"INCLUDE\n'in/{d}' /\n" for d in ways), {
        f"in/{d}": f"{keywords[d]}\n{array(d)}/\n" for d in ways}
    yield "BOX", "", dimens + "".join(f"BOX\n4* {n + 1} {n + 1} /\n{keywords[d]}\n{array(d, layers=[n])}/\n"
                                      for n in range(nz) for d in ways), {}
    records = [[keywords[d], k[b][d] + 1, *(c + 1 for c in b for _ in "12"), "/"]
               for b in shuffled for d in ways]
    less_one = text_of([keyword, "-1 /"] for keyword in keywords)
    yield "EQUALS", "", f"{dimens}EQUALS\n{text_of(records)}/\nADD\n{less_one}/\n", {}
    if len(ways) > 1:
        return
    controls = "".join(f"OPEN/CLOSE in/{n} 8.0 (FREE) -1 #hk layer {n + 1}\n" for n in range(nz))
    yield "MODFLOW-2005", given, controls, {f"in/{n}": array(0, 8, -1, [n]) for n in range(nz)}
    if nz == 1:
        header = f"ncols {nx}\nnrows {ny}\nxllcorner 0\nyllcorner 0\ncellsize 1\n"
        yield "ESRI", "", header + array(0, order=-1), {}


@pytest.mark.parametrize("dims, components", [((4, 3, 1), 1), ((4, 3, 1), 2), ((2, 3, 2), 1), ((2, 3, 2), 3)])
def test_one_random_field_in_every_layout(solve, files, dims, components):
    """The answer to match is that of the field as a formula. The mesh does not show the file's grid."""
    generator = random.Random(components + 10 * dims[2])
    k = {box: tuple(round(10 ** generator.uniform(-1, 1), 4) for _ in range(components))
         for box in itertools.product(*map(range, dims))}
    counts = dims if dims[2] > 1 else dims[:2]
    line = (f"-threads 1 -p 1 -rtol 1e-12 -grid {'x'.join(str(2 * n) for n in counts)} "
            f"-size {'x'.join(map(str, counts))} -dirichlet x+2*y+3*z")
    formulas = ["+".join(f"(floor(x)=={i})*(floor(y)=={j})*(floor(z)=={n})*{value[d]}"
                         for (i, j, n), value in k.items()) for d in range(components)]
    expected = solve(line, "-kappa", formulas[0] if components == 1 else f"[{','.join(formulas)}]")["flux"]
    for name, flags, text, others in layouts(dims, k, generator):
        record = solve(f"{line} {flags} {files(text, others)}")
        assert record["flux"] == pytest.approx(expected, rel=1e-7), name
        assert record["warnings"] == [], name


# ---- Included files ----


def include(name):
    return f"INCLUDE\n'{name}' /\n"


def test_names_start_from_the_first_file_and_a_box_carries_over(solve, files):
    flag = files("PATHS\n'D' 'in' /\n/\nPERMX\n2*1 /\nBOX\n2 2 /\n" + include("$D/a") + "ADD\nPERMX 1 /\n/\n",
                 {"in/a": "INCLUDE\n in\\b / unquoted\nENDINC\nTRANX", "in/b": "PERMX\n8 /\n"})
    assert solve(f"-grid 2x1 {X} {flag}")["flux"]["xmax"] == pytest.approx(1.8)


@pytest.mark.parametrize("text, others, message", [
    ("DIMENS\n1 1 1 /\nINCLUDE\n perm.inc /\n", {}, "perm.inc: No such file"),
    (include("k"), {}, "k:1: INCLUDE makes a loop"),
    (include("a"), {"a": include("b"), "b": "\n" + include("./a")}, "b:2: INCLUDE makes a loop"),
    (include(0), {str(n): include(n + 1) for n in range(17)}, "deeper than the limit of 16"),
    (include(0), {str(n): 9 * include(n + 1) if n < 9 else "" for n in range(10)}, "the limit of 1000"),
    (include("in"), {"in/a": ""}, "not a regular file"),
    (include("a"), {"a": "\nPERMX\n1 x /"}, "a:3: 'x' is not a number"),
])
def test_bad_includes(refuse, files, text, others, message):
    assert message in refuse(f"-grid 1x1 {files(text, others)}")


def test_an_included_file_is_not_overwritten(refuse, files, tmp_path):
    flag = files(include("a"), {"a": "PERMX\n1 /\n"})
    assert "would overwrite the input" in refuse(f"-grid 1x1 {flag} -json", tmp_path / "a")
    assert (tmp_path / "a").read_text() == "PERMX\n1 /\n"


# ---- Inactive boxes ----


@pytest.mark.parametrize("mesh", ["-grid 2x2", "-grid 4x6 -cell tri -refine 1", "-grid 2x2x2 -cell tet"])
@pytest.mark.parametrize("text", ["1 9 0 0", "PERMX\n1 9 2*5 /\nACTNUM\n2*1 2*0 /",
                                  "ncols 2\nnrows 2\nNODATA_value -1\n-1 -1\n1 9",
                                  "t\n1\nk\n1\n9\n-999\n-999"])
def test_inactive_boxes_leave_the_mesh_and_the_others_stay_in_place(solve, files, mesh, text):
    record = solve(f"{mesh} {X} -kappa_dims 2x2 {files(text)}")
    assert (record["measure"], record["flux"]["xmax"]) == pytest.approx((0.5, 0.9))
    assert record["kappa_file"]["inactive_cells"] == record["cells"]
    assert record["warnings"] == []


@pytest.mark.parametrize("flags", ["", "-dirichlet 0"])
def test_faces_that_are_laid_bare_have_no_flow(solve, files, flags):
    """Half of a symmetric problem is left."""
    half = solve(f"-grid 4x4 -kappa_dims 1x2 {flags} {files('1 0')}")
    assert half["conditions"]["no_flow"] == 4
    assert half["integral_q"] == pytest.approx(solve("-grid 4x4")["integral_q"] / 2, rel=1e-7)


def test_a_group_with_its_own_k_stays(solve, files):
    record = solve(f"-grid 2x2 {X} -cell_group 'top=y>.5' -kappa top=3 {files('1 1 0 0')}")
    assert (record["cells"], record["flux"]["xmax"]) == (4, pytest.approx(2))


def test_what_inactive_boxes_cut_off_is_named(solve, refuse, files):
    record = solve(f"-grid 3x3 {X} {files('2 2 2  0 0 0  0 5 0')}")
    assert record["flux"]["xmax"] == pytest.approx(2 / 3)
    assert "1 pocket, 1 cell in all" in record["warnings"][0] and "(0.5, 0.83" in record["warnings"][0]
    assert "nothing is left" in refuse(f"-grid 2x2 {files('4*0')}")
    message = refuse(f"-grid 2x2 {X} {files('1 0 1 0')}")
    assert "take 2 cells out of the mesh" in message and "xmax" in message
