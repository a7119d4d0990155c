"""Every method converges at its proven order, on every shape, with every kind of data at once."""

import math

import pytest

PRIMAL = ["hdg", "sipg", "nipg", "iipg"]

# q = exp(s) sin(t), with s and t linear.
S = {2: "(x/2 - y/3)", 3: "(x/2 - y/3 + z/4)"}
T = {2: "(1 + x + 2*y)", 3: "(1 + x + 2*y - z)"}
GRAD_S, GRAD_T = (1 / 2, -1 / 3, 1 / 4), (1, 2, -1)

# K = A + x B + y C, positive definite where |x|, |y| <= 1.
A = [[3, 0.5, 0.2], [0.5, 2, -0.3], [0.2, -0.3, 2.5]]
B = [[1, 0.3, 0], [0.3, 0, 0], [0, 0, -0.5]]
C = [[0, 0, 0.2], [0, 0.7, 0.1], [0.2, 0.1, 0]]


def manufactured(dim, boundary=True):
    """The flags of a problem with a varying full tensor, a varying reaction and all three conditions."""
    axes = range(dim)

    def wave(sine, cosine):
        return f"exp{S[dim]}*(({sine})*sin{T[dim]} + ({cosine})*cos{T[dim]})"

    def linear(term):
        """A term that is linear in K, as a formula in x and y."""
        return f"({term(A)!r} + ({term(B)!r})*x + ({term(C)!r})*y)"

    def row(matrix, i, vector):
        return sum(matrix[i][j] * vector[j] for j in axes)

    def form(matrix, left, right):
        return sum(left[i] * row(matrix, i, right) for i in axes)

    q = wave(1, 0)
    u = ["-" + wave(linear(lambda m: row(m, i, GRAD_S)), linear(lambda m: row(m, i, GRAD_T))) for i in axes]
    first = wave(row(B, 0, GRAD_S) + row(C, 1, GRAD_S), row(B, 0, GRAD_T) + row(C, 1, GRAD_T))
    second = wave(linear(lambda m: form(m, GRAD_S, GRAD_S) - form(m, GRAD_T, GRAD_T)),
                  linear(lambda m: 2 * form(m, GRAD_S, GRAD_T)))
    kappa = "; ".join(", ".join(linear(lambda m: m[i][j]) for j in axes) for i in axes)
    flags = ["-kappa", f"[{kappa}]", "-reaction", "1 + x*y", "-source", f"(1 + x*y)*{q} - {first} - {second}",
             "-exact", q, "-exact_flux", f"[{', '.join(u)}]", "-rtol", "1e-12", "-dirichlet", q]
    if boundary:
        flags += ["-neumann", f"xmax={u[0]}", "-robin", f"ymax=[2 + x, {q} - ({u[1]})/(2 + x)]"]
    return flags


def orders(coarse, fine):
    ratio = math.log(fine["cells"] / coarse["cells"]) / fine["dim"]
    return {key: math.log(coarse[f"error_{key}"] / fine[f"error_{key}"]) / ratio
            for key in ("q", "u", "post") if f"error_{key}" in fine}


def proven(method, p, simplex):
    """The orders of q and u. nipg and iipg are not adjoint consistent, and lose one in q at even p."""
    if method == "bdm":
        return p, p + 1
    if method in ("nipg", "iipg"):
        return p + p % 2, p
    return p + 1, p + 1 if method == "rt" or (method == "hdg" and simplex) else max(p, 0.5)


def check(found, q, u, slack=0.2):
    assert found["q"] > q - slack and found["u"] > u - slack, found


def grid_cases():
    for cell in ("tri", "quad", "tet", "hex"):
        for method in [*PRIMAL, "rt", "bdm"]:
            if method != "bdm" or cell in ("tri", "tet"):
                lowest = 0 if method in ("hdg", "rt") else 1
                for p in range(lowest, 4 if cell in ("tri", "quad") else 3):
                    yield cell, method, p


@pytest.mark.parametrize("cell, method, p", grid_cases())
def test_orders_on_grids(solve, cell, method, p):
    dim, simplex = 2 if cell in ("tri", "quad") else 3, cell in ("tri", "tet")
    sizes = (8, 16) if dim == 2 else (3, 5) if simplex else (4, 6)
    gains = p > 0 and simplex and method in ("hdg", "rt")
    line = f"-cell {cell} -method {method} -p {p}" + (" -postprocess" if gains else "")
    found = orders(*(solve(line, "-grid", "x".join([str(n)] * dim), *manufactured(dim)) for n in sizes))
    check(found, *proven(method, p, simplex))
    if gains:
        assert found["post"] > p + 1.8


SQUARE = """
Point(1) = {0, 0, 0, 0.3}; Point(2) = {0.5, 0, 0, 0.3}; Point(3) = {1, 0, 0, 0.3};
Point(4) = {1, 1, 0, 0.3}; Point(5) = {0.4, 1, 0, 0.3}; Point(6) = {0, 1, 0, 0.3};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5}; Line(5) = {5, 6}; Line(6) = {6, 1};
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, 4, -7}; Plane Surface(2) = {2};
Recombine Surface{2};
"""


@pytest.fixture(scope="module")
def halves(gmsh):
    """The unit square: triangles on the left, irregular quadrilaterals on the right."""
    return gmsh(SQUARE + """Physical Surface("left") = {1}; Physical Surface("right") = {2};
                            Physical Curve("xmax") = {3}; Physical Curve("ymax") = {4, 5};""")


@pytest.fixture(scope="module")
def extruded_halves(gmsh):
    """Prisms beside hexahedra that are not affine."""
    return gmsh(SQUARE + """Transfinite Curve{2:4, 7} = 3; Transfinite Surface{2};
                            out[] = Extrude {0, 0, 0.5} { Surface{1, 2}; Layers{1}; Recombine; };
                            Physical Volume("left") = {out[1]}; Physical Volume("right") = {out[7]};""",
                "-clscale", 2, dim=3)


@pytest.fixture(scope="module")
def pyramids(tmp_path_factory):
    """A cube as six pyramids around a point off its centre, with a corner moved to warp three of them."""
    nodes = [(x, y, z) for z in (0, 1) for y in (0, 1) for x in (0, 1)][:7]
    nodes += [(0.9, 0.95, 0.85), (0.45, 0.5, 0.4)]
    bases = ["1 2 4 3", "5 6 8 7", "1 2 6 5", "3 4 8 7", "1 3 7 5", "2 4 8 6"]
    path = tmp_path_factory.mktemp("pyramids") / "pyramids.msh"
    path.write_text("\n".join([
        "$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", "9",
        *(f"{i + 1} {x} {y} {z}" for i, (x, y, z) in enumerate(nodes)), "$EndNodes", "$Elements", "6",
        *(f"{i + 1} 7 0 {base} 9" for i, base in enumerate(bases)), "$EndElements", ""]))
    return path


def refined_orders(solve, mesh, first, line, flags):
    return orders(*(solve(line, "-mesh", mesh, "-refine", n, *flags) for n in (first, first + 1)))


@pytest.mark.parametrize("left, right, p", [
    *((method, method, 3) for method in [*PRIMAL, "rt"]),
    ("rt", "nipg", 1), ("sipg", "hdg", 2), ("bdm", "rt", 2), ("iipg", "sipg", 3)])
def test_orders_on_mixed_shapes_and_methods(solve, halves, left, right, p):
    found = refined_orders(solve, halves, 1, f"-p {p} -method left={left} -method right={right}",
                           manufactured(2))
    check(found, *map(min, proven(left, p, True), proven(right, p, False)))


@pytest.mark.parametrize("left, right, p", [*((method, method, 2) for method in PRIMAL), ("sipg", "rt", 1)])
def test_orders_on_prisms_and_hexahedra(solve, extruded_halves, left, right, p):
    found = refined_orders(solve, extruded_halves, 1, f"-p {p} -method left={left} -method right={right}",
                           manufactured(3, boundary=False))
    check(found, *map(min, proven(left, p, False), proven(right, p, False)))


@pytest.mark.parametrize("method", PRIMAL)
def test_orders_on_pyramids(solve, pyramids, method):
    found = refined_orders(solve, pyramids, 1, f"-p 2 -method {method}", manufactured(3, boundary=False))
    check(found, *proven(method, 2, False))


@pytest.fixture(scope="module")
def round_meshes(gmsh):
    """Two meshes of the unit disk or ball, each with its own nodes on the true boundary."""
    made = {}

    def make(cell, order):
        dim = 3 if cell == "tet" else 2
        shape = "Sphere(1) = {0, 0, 0, 1};" if dim == 3 else "Disk(1) = {0, 0, 0, 1};"
        text = f'SetFactory("OpenCASCADE"); {shape}' + (" Recombine Surface{1};" if cell == "quad" else "")
        if (cell, order) not in made:
            made[cell, order] = [gmsh(text, "-order", order, "-clmin", size, "-clmax", size, dim=dim)
                                 for size in ((0.7, 0.35) if dim == 3 else (0.3, 0.12))]
        return made[cell, order]

    return make


@pytest.mark.parametrize("cell, method, p", [
    *((cell, "hdg", p) for cell in ("tri", "quad", "tet") for p in (2, 3)),
    *(("tri", method, 3) for method in ("sipg", "nipg", "iipg", "rt", "bdm")),
    ("quad", "sipg", 3), ("quad", "rt", 3), ("tet", "sipg", 2), ("tet", "rt", 2)])
def test_orders_on_a_curved_disk_and_ball(solve, round_meshes, cell, method, p):
    """q is 0 on the true boundary, so the error of the geometry counts too."""
    dim = 3 if cell == "tet" else 2
    bowl = "(1 - x^2 - y^2 - z^2)"
    flags = ["-exact", f"{bowl}*exp(x)", "-source", f"({2 * dim} + 4*x - {bowl})*exp(x)", "-dirichlet", "0"]
    found = orders(*(solve(f"-method {method} -p {p} -mesh", mesh, *flags) for mesh in round_meshes(cell, p)))
    assert found["q"] > proven(method, p, cell != "quad")[0] - 0.3
