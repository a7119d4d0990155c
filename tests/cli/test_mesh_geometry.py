"""Curved cells keep the order of convergence, and neither units nor the place of the origin matter."""

import math

import pytest

ROUND = 'SetFactory("OpenCASCADE"); %s Mesh.MeshSizeMin = %g; Mesh.MeshSizeMax = Mesh.MeshSizeMin;'
DISK = "Disk(1) = {0, 0, 0, 1};"
BALL = "Sphere(1) = {0, 0, 0, 1};"


def observed_order(solve, meshes, dim, options):
    """q is given as zero on the mesh's own boundary, so that an error in the geometry shows as one in q."""
    r2 = "(x^2 + y^2 + z^2)"
    problem = f"-dirichlet 0 -exact 'exp(1) - exp({r2})' -source '({2 * dim} + 4 * {r2}) * exp({r2})'"
    coarse, fine = (solve(f"{problem} -rtol 1e-12 {options} -mesh", mesh) for mesh in meshes)
    return dim * math.log(coarse["error_q"] / fine["error_q"]) / math.log(fine["cells"] / coarse["cells"])


@pytest.mark.parametrize("recombine, p", [(0, 2), (0, 3), (0, 5), (1, 2), (1, 3)])
def test_order_on_a_disk(gmsh, solve, recombine, p):
    geometry = f"{DISK} Mesh.RecombineAll = {recombine};"
    meshes = [gmsh(ROUND % (geometry, size), "-order", p) for size in (0.25, 0.1)]
    for method in ["hdg", "sipg", "rt"] if p <= 3 else ["hdg"]:
        assert observed_order(solve, meshes, 2, f"-p {p} -method {method}") > p + 0.8, method


def test_straight_cells_lose_that_order(gmsh, solve):
    meshes = [gmsh(ROUND % (DISK, size)) for size in (0.2, 0.1)]
    assert observed_order(solve, meshes, 2, "-p 3") == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize("p", [2, 3])
def test_order_on_a_ball(gmsh, solve, p):
    meshes = [gmsh(ROUND % (BALL, size), "-order", p, dim=3) for size in (0.35, 0.25)]
    assert observed_order(solve, meshes, 3, f"-p {p}") > p + 0.8


def move(source, target, scale, shift):
    """Copies an MSH 2 file with each coordinate x replaced by scale * x + shift."""
    head, rest = source.read_text().split("$Nodes\n")
    nodes, tail = rest.split("$EndNodes")
    count, *lines = nodes.splitlines()
    moved = [" ".join([tag, *(repr(scale * float(x) + shift) for x in point)])
             for tag, *point in map(str.split, lines)]
    target.write_text("\n".join([f"{head}$Nodes", count, *moved, f"$EndNodes{tail}"]))
    return target


@pytest.mark.parametrize("name, dim, options", [
    ("box", 2, "-clscale 2"),
    ("box", 2, "-clscale 3 -order 3 -setnumber Mesh.RecombineAll 1"),
    ("cube", 3, "-clscale 1.5 -order 2")])
def test_units_and_origin_do_not_matter(root, gmsh, solve, tmp_path, name, dim, options):
    source = gmsh(root / f"meshes/{name}.geo", "-format", "msh22", *options.split(), dim=dim)

    def solve_moved(scale=1.0, shift=0.0, kappa=1.0):
        x = f"(x - {shift!r}) / {scale!r}"
        record = solve("-mesh", move(source, tmp_path / "moved.msh", scale, shift), "-dirichlet", x,
                       "-kappa", f"{kappa!r} * (1 + {x})", "-source", repr(kappa / scale**2),
                       "-probe", ",".join([repr(0.53 * scale + shift)] * dim))
        return record["iterations"], [record["integral_q"] / scale**dim, record["norm_q"] / scale**(dim / 2),
                                      record["probes"][0]["q"]]

    iterations, values = solve_moved()
    for change in [{"scale": 1e-12}, {"scale": 1e12}, {"kappa": 1e-12}, {"kappa": 1e12}, {"shift": 2.3e6}]:
        other_iterations, other_values = solve_moved(**change)
        assert abs(other_iterations - iterations) <= 1, change
        # So far out, the file itself holds its coordinates to only 5e-10.
        assert other_values == pytest.approx(values, rel=1e-8 if "shift" in change else 1e-9), change
