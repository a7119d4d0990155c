"""The VTU file, as VTK and meshio read it."""

import random
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkCommonDataModel import vtkGenericCell
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

TRIANGLE, QUADRILATERAL, TETRAHEDRON, HEXAHEDRON, WEDGE = range(69, 74)

# One skewed cell of each shape, by its Gmsh type. All are affine, so polynomials are solved exactly.
CELLS = {
    "triangle": (2, TRIANGLE, [(0, 0, 0), (1, 0, 0), (0, 1, 0)]),
    "quadrilateral": (3, QUADRILATERAL, [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]),
    "tetrahedron": (4, TETRAHEDRON, [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)]),
    "hexahedron": (5, HEXAHEDRON, [(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]),
    "prism": (6, WEDGE, [(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (0, 1))]),
    "pyramid": (7, HEXAHEDRON, [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0.4, 0.3, 1)]),
}
SKEW = np.array([[1, 0.2, 0.1], [-0.1, 0.9, 0.2], [0, 0, 1.1]])


def write_cell(path, shape, name="rock"):
    gmsh_type, _, vertices = CELLS[shape]
    nodes = "".join(f"{i} {x} {y} {z}\n" for i, (x, y, z) in enumerate(np.array(vertices) @ SKEW.T, 1))
    numbers = " ".join(str(i + 1) for i in range(len(vertices)))
    text = ("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
            f'$PhysicalNames\n1\n{2 if gmsh_type < 4 else 3} 7 "{name}"\n$EndPhysicalNames\n'
            f"$Nodes\n{len(vertices)}\n{nodes}$EndNodes\n"
            f"$Elements\n1\n1 {gmsh_type} 2 7 1 {numbers}\n$EndElements\n")
    path.write_text(text, encoding="latin-1")
    return path


def assert_meshio_agrees(mesh, grid):
    np.testing.assert_array_equal(mesh.points, vtk_to_numpy(grid.GetPoints().GetData()))
    assert sum(len(block) for block in mesh.cells) == grid.GetNumberOfCells()
    assert len(mesh.point_data) == grid.GetPointData().GetNumberOfArrays()
    assert len(mesh.cell_data) == grid.GetCellData().GetNumberOfArrays()
    for name, values in mesh.point_data.items():
        np.testing.assert_array_equal(values, vtk_to_numpy(grid.GetPointData().GetArray(name)))
    for name, blocks in mesh.cell_data.items():
        np.testing.assert_array_equal(np.concatenate(blocks), cell_array(grid, name))


@pytest.fixture
def view(solve, tmp_path):
    """Solves, and returns the grid that VTK reads with the JSON record."""

    def solve_and_read(line, *arguments):
        record = solve(line, *arguments, "-output", tmp_path / "q.vtu")
        reader, complaints = vtkXMLUnstructuredGridReader(), []
        for event in ("ErrorEvent", "WarningEvent"):
            reader.AddObserver(event, lambda _, name: complaints.append(name))
        reader.SetFileName(str(tmp_path / "q.vtu"))
        reader.Update()
        assert not complaints
        assert reader.GetOutput().GetNumberOfCells() == record["cells"]
        assert_meshio_agrees(meshio.read(tmp_path / "q.vtu"), reader.GetOutput())
        return reader.GetOutput(), record

    return solve_and_read


def cell_array(grid, name):
    return vtk_to_numpy(grid.GetCellData().GetArray(name))


def legend(grid):
    data = grid.GetFieldData()
    return {data.GetArrayName(i): data.GetArray(i).GetValue(0) for i in range(data.GetNumberOfArrays())}


def samples(grid, *names, count=5):
    """Points inside each cell, with VTK's interpolation of the named arrays there.

    A value that is right at its own node can hide a wrong order of the nodes: the geometry goes wrong with
    it, and then the polynomial is no longer interpolated exactly."""
    draw, cell = random.Random(1).uniform, vtkGenericCell()
    arrays = [vtk_to_numpy(grid.GetPointData().GetArray(name)) for name in names]
    for index in range(grid.GetNumberOfCells()):
        grid.GetCell(index, cell)
        nodes = [cell.GetPointId(i) for i in range(cell.GetNumberOfPoints())]
        for _ in range(count):
            point, weights = [0.0] * 3, [0.0] * len(nodes)
            where = [draw(0.05, 0.3), draw(0.05, 0.3), draw(0.05, 0.3) if cell.GetCellDimension() == 3 else 0]
            cell.EvaluateLocation(reference(0), where, point, weights)
            yield np.array(point), *(np.array(weights) @ array[nodes] for array in arrays)


def power(degree, dim):
    """The flags for q = (1/2 + a.x)^degree, then q and u as functions."""
    a = np.array([0.5, -0.4, 0.3 if dim == 3 else 0])
    base = "(0.5 + 0.5*x - 0.4*y + 0.3*z)" if dim == 3 else "(0.5 + 0.5*x - 0.4*y)"
    source = f"{-degree * (degree - 1) * (a @ a)} * {base}^{max(degree - 2, 0)}"
    return (["-exact", f"{base}^{degree}", "-source", source, "-rtol", 1e-13],
            lambda x: (0.5 + a @ x) ** degree, lambda x: -degree * (0.5 + a @ x) ** (degree - 1) * a)


@pytest.mark.parametrize("shape, degree", [(shape, degree) for shape in CELLS for degree in (1, 2, 4, 6)]
                         + [("triangle", 12), ("tetrahedron", 8)])
def test_polynomial_is_recovered_inside_cells(view, tmp_path, shape, degree):
    flags, q, u = power(degree, 2 if CELLS[shape][0] < 4 else 3)
    mesh = write_cell(tmp_path / "cell.msh", shape)
    grid, _ = view(f"-p {degree} -refine {int(degree <= 4)} -mesh", mesh, *flags)
    assert grid.GetCellType(0) in (CELLS[shape][1], TETRAHEDRON if shape == "pyramid" else None)
    for point, found_q, found_u in samples(grid, "q", "u"):
        assert found_q == pytest.approx(q(point), abs=1e-9)
        assert found_u == pytest.approx(u(point), abs=1e-8)


@pytest.mark.parametrize("shape", CELLS)
@pytest.mark.parametrize("degree", [1, 3])
def test_cells_are_not_inside_out(view, tmp_path, shape, degree):
    grid, record = view(f"-p {degree} -refine 1 -mesh", write_cell(tmp_path / "cell.msh", shape))
    sizes = vtkCellSizeFilter()
    sizes.SetInputData(grid)
    sizes.Update()
    measures = cell_array(sizes.GetOutput(), "Area" if record["dim"] == 2 else "Volume")
    assert measures.sum() == pytest.approx(record["measure"])


@pytest.mark.parametrize("flags", ["rt -p 0", "rt -p 2", "hdg -p 0", "nipg -p 3"])
@pytest.mark.parametrize("cell", ["tri", "quad"])
def test_file_holds_the_fields_that_probes_see(view, solve, flags, cell):
    line = f"-grid 2x2 -cell {cell} -method {flags} -source exp(3*x)"
    found = list(samples(view(line)[0], "q", "u", count=1))
    probes = [word for point, _, _ in found for word in ("-probe", f"{point[0]},{point[1]}")]
    for (_, q, u), probe in zip(found, solve(line, *probes)["probes"]):
        assert [q, *u] == pytest.approx([probe["q"], *probe["u"], 0], abs=1e-11)


def test_postprocessed_potential_has_its_own_degree(view):
    flags, q, _ = power(3, 2)
    grid, _ = view("-grid 2x2 -cell tri -method rt -p 2 -postprocess", *flags)
    for point, post in samples(grid, "q_post"):
        assert post == pytest.approx(q(point), abs=1e-9)


def test_curved_cells_keep_their_shape_and_place(view, gmsh):
    disk = gmsh('SetFactory("OpenCASCADE"); Disk(1) = {1000, 2000, 5, 1};', "-clmin", 0.5, "-order", 3)
    grid, _ = view("-p 1 -mesh", disk)
    assert grid.GetCell(0).GetNumberOfPoints() == 10
    points = vtk_to_numpy(grid.GetPoints().GetData()) - [1000, 2000, 5]
    radii = np.linalg.norm(points, axis=1)
    assert points[:, 2] == pytest.approx(0)
    assert (radii > 0.98).sum() > 30
    assert radii[radii > 0.98] == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize("turn, normal, u, kappa", [("1, 0, 0", 1, [-2, 0, -0.5], [2, 0, 3, 0, 0, 0.5]),
                                                    ("0, -1, 0", 0, [0, -2, -0.5], [0, 2, 3, 0, 0.5, 0])])
def test_file_lies_in_the_plane_of_the_mesh(view, gmsh, turn, normal, u, kappa):
    square = gmsh('SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 5, 1, 1}; Mesh.MeshSizeMin = 1;'
                  f"Rotate{{{{{turn}}}, {{0, 0, 0}}, Pi/2}}{{Surface{{1}};}}")
    grid, _ = view("-source 0 -rtol 1e-12 -kappa '[2, 0.5; 0.5, 3]' -exact", "yx"[normal], "-mesh", square)
    assert cell_array(grid, "K")[0] == pytest.approx(kappa)
    for point, found_q, found_u in samples(grid, "q", "u"):
        assert point[normal] == pytest.approx(-5) and 0 < point[2] < 1
        assert [found_q, *found_u] == pytest.approx([point[1 - normal], *u], abs=1e-9)


def test_groups_methods_and_kappa(view):
    grid, _ = view("-options_file examples/dam/dam.opts -p 1 -method silt=sipg")
    names = legend(grid)
    assert set(names) == {"group sand", "group silt", "group gravel", "method hdg", "method sipg"}
    depth = np.array([point[1] for point, in samples(grid, count=1)])
    for soil, method, kappa, where in [("sand", "hdg", [1e-4, 2e-5], depth > -10),
                                       ("silt", "sipg", [2e-6, 2e-7], abs(depth + 12.5) < 2.5),
                                       ("gravel", "hdg", [1e-3, 5e-4], depth < -15)]:
        assert set(cell_array(grid, "group")[where]) == {names[f"group {soil}"]}
        assert set(cell_array(grid, "method")[where]) == {names[f"method {method}"]}
        assert np.allclose(cell_array(grid, "K")[where], kappa, rtol=1e-14, atol=0)


@pytest.mark.parametrize("grid, kappa, expected", [
    ("1x1", "1 + x", 1.5),
    ("1x1", "[2, x; x, 3]", [2, 3, 0, 0.5, 0, 0]),
    ("1x1x1", "[4, 0.1, 0.2; 0.1, 5, 0.3; 0.2, 0.3, 6]", [4, 5, 6, 0.1, 0.3, 0.2]),
])
def test_kappa_is_given_at_the_centre_in_paraviews_order(view, grid, kappa, expected):
    assert cell_array(view(f"-grid {grid} -kappa", kappa)[0], "K")[0] == pytest.approx(expected)


def test_levels_are_nested_and_match_the_record(view):
    grid, record = view("-grid 48x48 -p 2")
    sizes = [level["cells"] for level in record["levels"]]
    assert sizes[-1] < sizes[0]
    finer = np.arange(sizes[0])
    for k in range(1, len(sizes)):
        if sizes[k] < sizes[k - 1]:
            coarser = cell_array(grid, f"level_{k}")
            assert set(coarser) == set(range(sizes[k]))
            assert len(set(zip(finer, coarser))) == sizes[k - 1]
            finer = coarser


def test_names_stay_plain_text(view, tmp_path):
    grid, _ = view("-mesh", write_cell(tmp_path / "cell.msh", "triangle", "</a>&amp;'\xf6\x01"))
    assert legend(grid)["group </a>&amp;'ö\\x01"] == 7
    header = (tmp_path / "q.vtu").read_bytes().partition(b"<AppendedData")[0]
    assert ElementTree.fromstring(header + b"</VTKFile>").get("version") == "1.0"


def test_file_does_not_depend_on_the_threads(run, tmp_path):
    for threads in (1, 3):
        run(f"-grid 64x64 -kappa 1+x -threads {threads} -output", tmp_path / f"{threads}.vtu")
    assert (tmp_path / "1.vtu").read_bytes() == (tmp_path / "3.vtu").read_bytes()
