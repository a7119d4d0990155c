"""Where a mesh lies and how it is joined: -scale, -origin, -fuse, its plane, and probes at its boundary."""

import math
import random

import pytest

ACROSS = "-source 0 -dirichlet l=1 -dirichlet r=0 -rtol 1e-12"
ENDS = """e = 1e-3; Physical %(face)s("l") = %(face)s In BoundingBox{-e, -e, -e, e, 9, 9};
Physical %(face)s("r") = %(face)s In BoundingBox{2 - e, -e, -e, 2 + e, 9, 9};"""
ENDS_2D, ENDS_3D = ENDS % {"face": "Curve"}, ENDS % {"face": "Surface"}
CASCADE = 'SetFactory("OpenCASCADE"); Mesh.MeshSizeMax = 0.5;'
SQUARES = CASCADE + "Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 1, 1};"
CUBES = CASCADE + "Box(1) = {0, 0, 0, 1, 1, 1}; Box(2) = {1, 0, 0, 1, 1, 1};"
BOTH_SQUARES, BOTH_CUBES = ENDS_2D + "Physical Surface(9) = {1, 2};", ENDS_3D + "Physical Volume(9) = {1, 2};"


def probes(points):
    return [word for point in points for word in ("-probe", ",".join(map(repr, point)))]


def write_squares(path, place, shared=True):
    """4 x 2 squares of side 1/2, with each corner (s, t) at place(s, t), and the ends l and r."""
    nodes, elements = {}, []

    def add(kind, group, owner, corners):
        keys = [(None if shared else owner, *corner) for corner in corners]
        tags = [str(nodes.setdefault(key, len(nodes) + 1)) for key in keys]
        elements.append(f"{len(elements) + 1} {kind} 1 {group} {' '.join(tags)}")

    for j in range(2):
        add(1, 1, (0, j), [(0, j), (0, j + 1)])
        add(1, 2, (3, j), [(4, j), (4, j + 1)])
        for i in range(4):
            add(3, 3, (i, j), [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)])
    points = [f"{tag} {' '.join(map(repr, place(i / 2, j / 2)))}" for (_, i, j), tag in nodes.items()]
    path.write_text("\n".join([
        '$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n2\n1 1 "l"\n1 2 "r"\n$EndPhysicalNames',
        f"$Nodes\n{len(points)}", *points, f"$EndNodes\n$Elements\n{len(elements)}", *elements,
        "$EndElements\n"]))
    return path


def test_scale_is_what_all_other_flags_see(solve, tmp_path):
    mesh = write_squares(tmp_path / "mm.msh", lambda s, t: (5000 + 1000 * s, 1000 * t, 40))
    record = solve("-scale 1e-3 -refine 1 -source -2 -exact x^2 -probe 6.5,0.3,0.04 -mesh", mesh)
    assert [record["measure"], record["flux"]["r"]] == pytest.approx([2, -14])
    assert record["probes"][0]["q"] == pytest.approx(6.5**2)


@pytest.mark.parametrize("grid, origin", [("3x2", [-1, 4e6]), ("3x2 -cell tri -refine 1", [0.5, -2]),
                                          ("2x1x2 -cell tet -refine 1", [1, 2, -3])])
def test_origin_is_the_lowest_corner(solve, grid, origin):
    exact = "+".join(f"{k} * ({name} - ({at}))" for k, name, at in zip((1, 2, 3), "xyz", origin))
    record = solve(f"-grid {grid} -source 0 -rtol 1e-12 -origin", ",".join(map(str, origin)), "-exact", exact,
                   *probes([origin, [at + 1 for at in origin]]))
    assert [probe["q"] for probe in record["probes"]] == pytest.approx([0, 3 * len(origin) - 3], abs=1e-8)


@pytest.mark.parametrize("line, message", [
    ("-grid 2x2 -scale 2", "-scale has no effect without -mesh"),
    ("-grid 2x2 -fuse", "-fuse has no effect without -mesh"),
    ("-mesh meshes/box.msh -origin 1,1", "-origin has no effect without -grid"),
    ("-grid 2x2 -origin 1,1,1", "-origin '1,1,1': -grid 2x2 is 2D, so give 2 coordinates"),
    ("-grid 2x2 -origin 1e20,0", "lost in the round-off"),
    ("-grid 2x2 -origin 5,5 -probe 0.5,0.5", "bounding box is [5, 6] x [5, 6]"),
    ("-mesh meshes/box.msh -scale 0", "-scale"),
    ("-mesh meshes/box.msh -scale 1e40", "2e+40 across"),
])
def test_flags_that_do_not_apply(refuse, line, message):
    assert message in refuse(line)


@pytest.mark.parametrize("plane, place", [("xz", lambda s, t: (s, 7, t)), ("yz", lambda s, t: (-3, s, t))])
def test_other_planes(solve, refuse, tmp_path, plane, place):
    mesh = write_squares(tmp_path / "plane.msh", place)
    record = solve(ACROSS, "-kappa", "[3, 100]", "-refine", 1, "-mesh", mesh, *probes([place(0.5, 0.3)]))
    assert [record["measure"], record["flux"]["r"], record["probes"][0]["q"]] == pytest.approx([2, 1.5, 0.75])
    normal = "y = 7" if plane == "xz" else "x = -3"
    for point in ("0.5,0.3", "0.5,0.5,0.5"):
        assert f"lies in the plane {normal}" in refuse("-probe", point, "-mesh", mesh)
    assert "outside the mesh" in refuse("-mesh", mesh, *probes([place(0.5, 1.1)]))


def test_a_slanted_plane_is_refused(refuse, tmp_path):
    assert "a surface in 3D" in refuse("-mesh", write_squares(tmp_path / "s.msh", lambda s, t: (s, t, t)))


@pytest.mark.parametrize("noise, shift", [(0, 0), (2e-7, 0), (2e-7, 1e6)])
def test_fuse_joins_loose_cells(run, solve, tmp_path, noise, shift):
    draw = random.Random(1).uniform
    mesh = write_squares(tmp_path / "loose.msh", shared=False,
                         place=lambda s, t: (shift + s + draw(-noise, noise), 0, t + draw(-noise, noise)))
    assert "give -fuse" in run(ACROSS, "-mesh", mesh).stderr
    record = solve(ACROSS, "-fuse", "-scale", 10, "-refine", 1, "-mesh", mesh)
    assert record["flux"]["r"] == pytest.approx(0.5, rel=1e-5)
    assert record["warnings"] == []


@pytest.mark.parametrize("geometry, dim", [
    (SQUARES + BOTH_SQUARES, 2),
    (CUBES + BOTH_CUBES + "Transfinite Curve{:} = 3; Transfinite Surface{:}; Transfinite Volume{:};"
     "Recombine Surface{:};", 3)], ids=["squares", "cubes"])
def test_fuse_joins_parts_whose_nodes_match(gmsh, solve, geometry, dim):
    mesh = gmsh(geometry, "-order", 2, dim=dim)
    assert solve(ACROSS, "-mesh", mesh)["flux"]["r"] == 0
    assert solve(ACROSS, "-fuse", "-mesh", mesh)["flux"]["r"] == pytest.approx(0.5)


def test_fuse_says_why_it_cannot(gmsh, refuse):
    mesh = gmsh(SQUARES + BOTH_SQUARES + "Transfinite Curve{2} = 4; Transfinite Curve{8} = 3;")
    message = refuse(ACROSS, "-fuse", "-mesh", mesh)
    assert "-fuse cannot join 5 boundary faces" in message and "do not match" in message


def test_fuse_leaves_a_thin_layer_alone(solve, tmp_path):
    mesh = write_squares(tmp_path / "thin.msh", lambda s, t: (s, 1e-8 if t == 0.5 else t, 0))
    assert solve(ACROSS, "-fuse", "-mesh", mesh)["flux"]["r"] == pytest.approx(0.5)


@pytest.mark.parametrize("version", ["msh22", "msh41"])
def test_a_group_beside_the_cells_gets_its_cause(gmsh, refuse, version):
    drain = ("Coherence; Point(11) = {.3, .5, 0}; Point(12) = {.7, .5, 0}; Line(11) = {11, 12};"
             'Physical Curve("drain") = {11};')
    loose = gmsh(SQUARES + drain + BOTH_SQUARES, "-format", version)
    half = gmsh(SQUARES + "Coherence;" + ENDS_2D + "Physical Surface(9) = {1};", "-format", version)
    for mesh, group, cause in [(loose, "drain", "not embedded"), (half, "r", "surface that is in no group")]:
        warning, error = refuse("-dirichlet", f"{group}=0", "-mesh", mesh).splitlines()
        assert cause in warning and cause in error and "-save_all" not in error


@pytest.mark.parametrize("dim, order, refinements", [(2, 1, 0), (2, 1, 2), (2, 3, 0), (3, 1, 1), (3, 2, 0)])
def test_probes_on_a_round_boundary(gmsh, solve, refuse, dim, order, refinements):
    shape = "Disk" if dim == 2 else "Sphere"
    mesh = gmsh(CASCADE + shape + "(1) = {0, 0, 0, 1};", "-order", order, dim=dim)
    draw = random.Random(dim).gauss
    ways = [[draw(0, 1) for _ in range(dim)] for _ in range(200)]
    points = [[x / math.hypot(*way) for x in way] for way in ways]
    line = f"-source 0 -exact x+2*y -p {order} -refine {refinements} -mesh"
    found = [probe["q"] for probe in solve(line, mesh, *probes(points))["probes"]]
    gap = 1e-3 if order == 3 else 0.01 if order == 2 else 0.04 if dim == 2 else 0.12
    assert found == pytest.approx([x + 2 * y for x, y, *_ in points], abs=math.sqrt(5) * gap)
    assert "outside the mesh" in refuse(line, mesh, *probes([[1.25 * x for x in points[0]]]))


def test_probes_on_the_rim_of_a_cylinder(gmsh, solve, refuse):
    mesh = gmsh(CASCADE + "Cylinder(1) = {0, 0, 0, 0, 0, 1, 1};", dim=3)
    points = [(math.cos(angle), math.sin(angle), z) for angle in range(20) for z in (0, 0.4, 1)]
    found = [probe["q"] for probe in solve("-source 0 -exact z -p 1 -mesh", mesh, *probes(points))["probes"]]
    assert found == pytest.approx([z for _, _, z in points], abs=0.01)
    assert "outside the mesh" in refuse("-probe 0,0,1.01 -mesh", mesh)


def test_probes_outside_a_straight_wall_or_in_a_hole(gmsh, refuse):
    mesh = gmsh(CASCADE + "Rectangle(1) = {0, 0, 0, 2, 2}; Disk(2) = {1, 1, 0, 0.2};"
                "BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}")
    for point in ("2.01,1", "-0.01,-0.01", "1,1", "1.1,1"):
        assert "outside the mesh" in refuse("-probe", point, "-mesh", mesh)
