"""Gmsh files through the real binary: other people's, and those that Gmsh writes here in each of its ways."""

import csv
import json
import math
import re
import subprocess

import pytest

LINEAR = "-source 0 -exact '1 + x - 2*y + 3*z' -rtol 1e-12"

# A plate with a round bite, in triangles and quadrilaterals, whose groups overlap and include an inner line.
PLATE = """
Point(1) = {0, 0, 0, 0.4}; Point(2) = {1, 0, 0, 0.4}; Point(3) = {2, 0, 0, 0.4};
Point(4) = {2, 1, 0, 0.4}; Point(5) = {1, 1, 0, 0.4}; Point(6) = {0, 1, 0, 0.4}; Point(7) = {3, 0.5, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Circle(3) = {3, 7, 4}; Line(4) = {4, 5}; Line(5) = {5, 6};
Line(6) = {6, 1}; Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1}; Recombine Surface{1};
Curve Loop(2) = {7, -4, -3, -2}; Plane Surface(2) = {2};
Physical Curve("inlet") = {6}; Physical Curve("outlet") = {-3}; Physical Curve("ends") = {3, 6};
Physical Curve("seam") = {7}; Physical Surface("clay core") = {2}; Physical Surface("all") = {1, 2};
"""
PLATE_PROBLEM = "-dirichlet inlet=1 -dirichlet outlet=0 -dirichlet seam=y -kappa 'clay core=5' -rtol 1e-12"

# Hexahedra beside prisms, and on top of both tetrahedra, which meet the hexahedra through pyramids.
HOUSE = """
Point(1) = {0, 0, 0}; Extrude{1, 0, 0}{Point{1}; Layers{2};}
a[] = Extrude{0, 1, 0}{Curve{1}; Layers{2}; Recombine;};
b[] = Extrude{0, -1, 0}{Curve{1}; Layers{2};};
low[] = Extrude{0, 0, 1}{Surface{a[1], b[1]}; Layers{1}; Recombine;};
Extrude{0, 0, 1}{Surface{low[0], low[6]};}
Physical Surface("floor") = {a[1], b[1]}; Physical Volume("house") = Volume{:};
"""

SQUARE = """
Point(1) = {0, 0, 0}; Extrude{1, 0, 0}{Point{1}; Layers{2};}
Extrude{0.3, 1, 0}{Curve{1}; Layers{2}; %s}
"""
BLOCK = SQUARE + "Extrude{0.1, 0.2, 1}{Surface{5}; Layers{1}; %s}"
SHAPES = {"triangle": (2, SQUARE % ""), "quadrilateral": (2, SQUARE % "Recombine;"),
          "tetrahedron": (3, BLOCK % ("", "")), "hexahedron": (3, BLOCK % ("Recombine;", "Recombine;")),
          "prism": (3, BLOCK % ("", "Recombine;"))}


def numbers(record):
    return [record[key] for key in ("cells", "unknowns", "measure", "norm_q", "integral_q")]


@pytest.fixture(scope="module")
def resave(tmp_path_factory):
    """Has one run of Gmsh mesh a geometry and then run `script`, in a new folder, which it returns."""

    def run_gmsh(geometry, dim, script):
        folder = tmp_path_factory.mktemp("saved")
        (folder / "save.geo").write_text(f"{geometry}\nMesh {dim};\n{script}\n")
        subprocess.run(["gmsh", "save.geo", "-parse_and_exit"], cwd=folder, check=True, capture_output=True)
        return folder

    return run_gmsh


def save_in_every_way(stem):
    """Commands that save in each format. Gmsh cannot write 4.0 in binary, but an outside file has that."""
    return "\n".join(
        f"Mesh.MshFileVersion = {version}; Mesh.Binary = {binary}; Mesh.SaveAll = {everything};"
        f"Mesh.SaveParametric = {parametric};"
        f'Save "{stem}-{version}-bin{binary}-all{everything}-uv{parametric}.msh";'
        for version, binary in [("2.2", 0), ("2.2", 1), ("4.0", 0), ("4.1", 0), ("4.1", 1)]
        for everything in (0, 1) for parametric in (0, 1))


@pytest.mark.parametrize("geometry, dim, problem", [(PLATE, 2, PLATE_PROBLEM),
                                                    (HOUSE, 3, "-dirichlet floor=x -p 1 -rtol 1e-12")],
                         ids=["plate", "house"])
def test_every_way_of_saving_gives_one_result(resave, solve, refuse, geometry, dim, problem):
    script = f"SetOrder 2; {save_in_every_way('whole')} Mesh.PartitionCreateGhostCells = 1; PartitionMesh 3;"
    files = sorted(resave(geometry, dim, script + save_in_every_way("parts")).glob("*.msh"))
    assert len(files) == 40
    expected = solve(problem, "-mesh", files[0])
    without_groups = numbers(solve("-p 1 -rtol 1e-12 -mesh", files[0]))
    for path in files:
        if "2.2" in path.name and "all1" in path.name:  # Gmsh keeps the names, and zeroes every tag
            assert "empty" in refuse(problem, "-mesh", path)
            assert numbers(solve("-p 1 -rtol 1e-12 -mesh", path)) == pytest.approx(without_groups, rel=1e-9)
            continue
        record = solve(problem, "-mesh", path)
        assert numbers(record) == pytest.approx(numbers(expected), rel=1e-9), path.name
        assert record["flux"] == pytest.approx(expected["flux"], rel=1e-8), path.name


@pytest.mark.parametrize("version, ghosts", [("2.2", 0), ("2.2", 1), ("4.0", 0), ("4.1", 0), ("4.1", 1)])
def test_one_part_of_a_split_mesh(resave, refuse, version, ghosts):
    folder = resave(PLATE, 2, f"Mesh.MshFileVersion = {version}; Mesh.PartitionCreateGhostCells = {ghosts};"
                    'PartitionMesh 2; Mesh.PartitionSplitMeshFiles = 1; Save "split.msh";')
    parts = sorted(folder.glob("split*"))
    assert len(parts) == 2
    for part in parts:
        assert "of a split mesh" in refuse("-mesh", part)


@pytest.mark.parametrize("shape", SHAPES)
def test_node_order_of_every_type(resave, solve, refuse, shape):
    """Gmsh puts these nodes on straight cells, so one out of place would change the answer."""
    dim, geometry = SHAPES[shape]
    highest = 2 if shape == "prism" else 5
    kinds = [(order, order, 0) for order in range(1, highest + 2)] + [("some", 2, 1), ("too-few", 3, 1)]
    folder = resave(geometry, dim, "".join(
        f"Delete Meshes; Mesh.ElementOrder = {order}; Mesh.SecondOrderIncomplete = {is_incomplete};"
        f'Mesh {dim}; Save "{name}.msh";' for name, order, is_incomplete in kinds))
    expected = numbers(solve("-rtol 1e-12 -mesh", folder / "1.msh"))
    assert expected[2] == pytest.approx(1, rel=1e-12)
    for name in [*range(2, highest + 1), "some"]:
        record = solve("-rtol 1e-12 -mesh", folder / f"{name}.msh")
        assert numbers(record) == pytest.approx(expected, rel=1e-9)
    assert f"{shape} of geometric order {highest + 1}" in refuse("-mesh", folder / f"{highest + 1}.msh")
    assert f"{shape} of geometric order 3" in refuse("-mesh", folder / "too-few.msh")


@pytest.mark.parametrize("options", ["-order 2", "-order 2 -setnumber Mesh.SecondOrderIncomplete 1"])
def test_all_four_solids_together(gmsh, solve, options):
    mesh = gmsh(HOUSE, *options.split(), dim=3)
    for method, refinements in [("hdg", 0), ("sipg", 0), ("hdg", 1)]:
        record = solve(LINEAR, "-mesh", mesh, "-p", 1, "-method", method, "-refine", refinements)
        assert record["measure"] == pytest.approx(4, rel=1e-11)
        assert record["error_q"] < 1e-9 * record["norm_q"]


def test_refinement_carries_groups_and_curves(gmsh, solve):
    mesh = gmsh(PLATE, "-order", 4)
    problem = "-p 4 -source 0 -neumann inlet=-1 -dirichlet outlet=0"
    coarse, fine = (solve(problem, "-mesh", mesh, "-refine", times) for times in (0, 2))
    angle = 2 * math.atan(0.5)
    assert coarse["measure"] == pytest.approx(2 - 1.25 * (angle - math.sin(angle)) / 2, rel=1e-7)
    assert fine["measure"] == pytest.approx(coarse["measure"], rel=1e-13)
    assert fine["cells"] == 16 * coarse["cells"]
    assert [fine["flux"][name] for name in ("inlet", "outlet", "ends")] == pytest.approx([-1, 1, 0], abs=1e-7)


def test_mistakes_in_a_geometry(gmsh, run, refuse):
    square = 'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1}; Mesh.MeshSizeMin = 0.2;'
    assert "add a Physical Surface" in refuse("-mesh", gmsh(square + "Physical Curve(1) = {1};"))
    assert "Physical Volume" in refuse("-mesh", gmsh(SHAPES["tetrahedron"][1], dim=2))
    assert "MSH 1" in refuse("-mesh", gmsh(square, "-format", "msh1"))
    for second in ["Rectangle(2) = {1, 0.1, 0, 1, 0.7};", "Disk(2) = {0.5, 0.5, 0, 0.1};"]:
        assert "never fused" in run("-mesh", gmsh(square + second)).stderr
        assert run("-mesh", gmsh(square + second + "Coherence;")).stderr == ""


@pytest.mark.parametrize("name, cells, measure", [("box", 6796, 1.75354), ("cube", 2554, 1)])
def test_samples(root, run, name, cells, measure):
    process = run(LINEAR, "-p", 1, "-mesh", root / f"meshes/{name}.msh", "-json", "-")
    record = json.loads(process.stdout)
    assert (record["cells"], record["measure"]) == (cells, pytest.approx(measure, rel=1e-5))
    assert record["error_q"] < 1e-9 * record["norm_q"]
    assert process.stderr == ""


def read_manifest(data):
    with open(data / "meshes/MANIFEST.tsv", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def test_outside_files_are_refused(data, refuse):
    rows = [row for row in read_manifest(data) if row["expect"] != "solve"]
    assert rows
    for row in rows:
        cause = row["expect"].removeprefix("refuse: ").removeprefix("one part ")
        assert cause in refuse("-mesh", data / "meshes" / row["file"])


def test_outside_files_are_solved(data, run):
    rows = [row for row in read_manifest(data) if row["expect"] == "solve"]
    assert rows
    for row in rows:
        path = data / "meshes" / row["file"]
        process = run(LINEAR, "-mesh", path, "-p", row["order"], "-json", "-")
        record, warnings = json.loads(process.stdout), process.stderr
        # That file is a unit cube. The manifest follows Gmsh 4.8, which counts 4/3 of each pyramid's volume.
        measure = 1 if row["file"] == "petsc-pyrtet.msh" else float(row["measure"])
        assert (record["dim"], record["cells"]) == (int(row["dim"]), int(row["cells"])), path.name
        assert record["measure"] == pytest.approx(measure, rel=1e-8), path.name
        assert record["error_q"] < 1e-7 * record["norm_q"], path.name
        assert re.sub(r".*\$Periodic.*\n", "", warnings) == ""
        assert ("$Periodic" in warnings) == (b"$Periodic" in path.read_bytes())


def test_five_cubes_give_one_answer(data, solve):
    answers = {path.stem: numbers(solve("-dirichlet boundary=x -rtol 1e-12 -mesh", path))
               for path in data.glob("meshes/petsc-cube-*")}
    assert len(answers) == 5
    for name, answer in answers.items():
        # The 32-bit file has some inner nodes in other places, so it agrees only to the discretisation error.
        assert answer == pytest.approx(answers["petsc-cube-v40"], rel=1e-7 if "bin32" in name else 1e-11)


@pytest.mark.parametrize("names", ['3\n  1"slab"\n 11"l"\n 12"r"', '2\n1 11"l"\n1\t12\t"r" '])
def test_a_name_may_touch_its_tag(solve, tmp_path, names):
    (tmp_path / "tight.msh").write_text(
        "$MeshFormat\n2.0 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes\n"
        "$Elements\n3\n1 1 2 11 1 4 1\n2 1 2 12 2 2 3\n3 3 2 1 1 1 2 3 4\n$EndElements\n"
        f"$PhysicalNames\n{names}\n$EndPhysicalNames\n")
    record = solve("-source 0 -dirichlet l=1 -dirichlet r=0 -mesh", tmp_path / "tight.msh")
    assert record["flux"]["r"] == pytest.approx(1)
