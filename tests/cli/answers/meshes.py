"""Meshes of a box, cut from a lattice into cells of any shape. Their coordinates are integers."""

import itertools
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Iterator

import numpy as np
from numpy.random import Generator

Cell = tuple[int, ...]

SIDES = ("xmin", "xmax", "ymin", "ymax", "zmin", "zmax")
CORNERS = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)])
AROUND_DIAGONAL = ((0, 1, 2, 6), (0, 2, 3, 6), (0, 3, 7, 6), (0, 7, 4, 6), (0, 4, 5, 6), (0, 5, 1, 6))


@dataclass(frozen=True)
class Shape:
    gmsh_type: int
    faces: tuple[Cell, ...] = ()
    symmetries: tuple[Cell, ...] = ()  # orders of the vertices that generate every turn and reflection


# By dimension and number of vertices. The faces of the hexahedron are in the order of SIDES.
SHAPES = {
    (1, 2): Shape(1),
    (2, 3): Shape(2, ((0, 1), (1, 2), (2, 0)), ((1, 2, 0), (1, 0, 2))),
    (2, 4): Shape(3, ((0, 1), (1, 2), (2, 3), (3, 0)), ((1, 2, 3, 0), (1, 0, 3, 2))),
    (3, 4): Shape(4, ((0, 1, 2), (0, 1, 3), (0, 2, 3), (1, 2, 3)), ((1, 2, 3, 0), (1, 0, 2, 3))),
    (3, 5): Shape(7, ((0, 1, 2, 3), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)),
                  ((1, 2, 3, 0, 4), (1, 0, 3, 2, 4))),
    (3, 6): Shape(6, ((0, 1, 2), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)),
                  ((1, 2, 0, 4, 5, 3), (1, 0, 2, 4, 3, 5), (3, 4, 5, 0, 1, 2))),
    (3, 8): Shape(5, ((0, 3, 7, 4), (1, 2, 6, 5), (0, 1, 5, 4), (3, 2, 6, 7), (0, 1, 2, 3), (4, 5, 6, 7)),
                  ((1, 2, 3, 0, 5, 6, 7, 4), (0, 3, 7, 4, 1, 2, 6, 5), (4, 5, 6, 7, 0, 1, 2, 3))),
}


@dataclass(frozen=True)
class Mesh:
    planes: list[np.ndarray]  # the lattice's coordinates along each axis, from 0
    nodes: np.ndarray
    cells: list[Cell]
    boxes: np.ndarray  # each cell's box in the lattice, as an index along each axis

    @property
    def dim(self) -> int:
        return len(self.planes)

    @property
    def counts(self) -> tuple[int, ...]:
        return tuple(len(planes) - 1 for planes in self.planes)

    @property
    def extent(self) -> np.ndarray:
        return np.array([planes[-1] for planes in self.planes])


def halves(quadrilateral: Cell, first: int) -> list[Cell]:
    """Two triangles, which share the diagonal from the vertex `first`."""
    a, b, c, d = quadrilateral[first:] + quadrilateral[:first]
    return [(a, b, c), (a, c, d)]


def star(corners: Cell, centre: int, is_split: list[bool]) -> Iterator[Cell]:
    """A pyramid on each side of a box, or two tetrahedra where the side is split."""
    for side, face in enumerate(SHAPES[3, 8].faces):
        base = tuple(corners[i] for i in face)
        for part in halves(base, base.index(min(base))) if is_split[side] else [base]:
            yield (*part, centre)


def choose_cuts(rng: Generator, shape: str, counts: tuple[int, ...]) -> np.ndarray:
    """The shape that each box is cut into. Prisms fill whole columns, so that their triangles meet."""
    if shape != "mixed":
        return np.full(counts, shape)
    if len(counts) == 2:
        return rng.choice(["tri", "quad"], counts)
    has_prisms = rng.random((*counts[:2], 1)) < 0.3
    return np.where(has_prisms, "prism", rng.choice(["hex", "pyramid"], counts))


def cut_lattice(rng: Generator, shape: str, planes: list[np.ndarray], jitter: float,
                flat: np.ndarray) -> Mesh:
    """Nodes move by up to `jitter` of the spacing, but stay in the sides and in the x-planes `flat`."""
    dim, counts = len(planes), tuple(len(axis) - 1 for axis in planes)
    index = np.indices([count + 1 for count in counts]).reshape(dim, -1)
    nodes = np.stack([axis[i] for axis, i in zip(planes, index)], axis=1)
    for d, axis in enumerate(planes):
        room = np.minimum(np.diff(axis, prepend=axis[0]), np.diff(axis, append=axis[-1]))
        if d == 0:
            room[flat] = 0
        nodes[:, d] += (jitter * room[index[d]] * rng.uniform(-1, 1, len(nodes))).astype(int)

    boxes = np.indices(counts).reshape(dim, -1).T
    numbers = np.arange(len(nodes)).reshape([count + 1 for count in counts])
    all_corners = np.stack([numbers[tuple((boxes + step[:dim]).T)] for step in CORNERS[:2**dim]], axis=1)
    cuts = choose_cuts(rng, shape, counts)
    diagonals = rng.integers(rng.integers(1, 3), size=counts[:2])
    may_split = np.pad((cuts == "pyramid") & (rng.random(counts) < 0.8), 1, constant_values=True)
    cells: list[Cell] = []
    sizes = []
    centres: list[np.ndarray] = []
    for box, row in zip(np.ndindex(counts), all_corners.tolist()):
        corners: Cell = tuple(row)
        parts = [corners]
        if cuts[box] == "tri":
            parts = halves(corners, diagonals[box])
        elif cuts[box] == "tet":
            parts = [tuple(corners[i] for i in tet) for tet in AROUND_DIAGONAL]
        elif cuts[box] == "prism":
            bottoms, tops = (halves(end, diagonals[box[:2]]) for end in (corners[:4], corners[4:]))
            parts = [bottom + top for bottom, top in zip(bottoms, tops)]
        elif cuts[box] == "pyramid":
            here = np.add(box, 1)
            is_split = [shape == "mixed" and may_split[tuple(here)] and may_split[tuple(here + sign * step)]
                        for step, sign in itertools.product(np.eye(3, dtype=int), (-1, 1))]
            parts = list(star(corners, len(nodes) + len(centres), is_split))
            centres.append(nodes[list(corners)].sum(axis=0) // 8)
        cells += parts
        sizes.append(len(parts))
    return Mesh(planes, np.vstack([nodes, *centres]), cells, np.repeat(boxes, sizes, axis=0))


def renumber(rng: Generator, mesh: Mesh, turn_prisms: bool) -> tuple[Mesh, np.ndarray]:
    """The same mesh with its nodes, its cells and their vertices in other orders; and each cell's old one."""
    numbers, order = rng.permutation(len(mesh.nodes)), rng.permutation(len(mesh.cells))
    cells = []
    for old, moves in zip(order, rng.integers(6, size=(len(order), 9)).tolist()):
        cell = numbers[list(mesh.cells[old])].tolist()
        symmetries = SHAPES[mesh.dim, len(cell)].symmetries
        if turn_prisms or len(cell) != 6:
            for move in moves[:4 + moves[-1]]:
                cell = [cell[i] for i in symmetries[move % len(symmetries)]]
        cells.append(tuple(cell))
    return replace(mesh, nodes=mesh.nodes[np.argsort(numbers)], cells=cells, boxes=mesh.boxes[order]), order


def boundary_faces(mesh: Mesh) -> Iterator[tuple[int, Cell]]:
    """Each with its place in SIDES."""
    on_side = np.stack([mesh.nodes == 0, mesh.nodes == mesh.extent], axis=2).reshape(len(mesh.nodes), -1)
    masks = (on_side @ (1 << np.arange(2 * mesh.dim))).tolist()
    is_outer = ((mesh.boxes == 0) | (mesh.boxes + 1 == mesh.counts)).any(axis=1)
    for cell in itertools.compress(mesh.cells, is_outer):
        for face in SHAPES[mesh.dim, len(cell)].faces:
            common = -1
            for i in face:
                common &= masks[cell[i]]
            if common:
                yield common.bit_length() - 1, tuple(cell[i] for i in face)


def write_gmsh(path: Path, mesh: Mesh, coordinates: np.ndarray, materials: np.ndarray) -> None:
    """The groups of faces are the SIDES. Those of cells have no names: material m is number m + 1."""
    names = [f'{mesh.dim - 1} {side + 1} "{SIDES[side]}"' for side in range(2 * mesh.dim)]
    points = np.pad(coordinates, ((0, 0), (0, 3 - mesh.dim))).tolist()
    nodes = [f"{i} {x!r} {y!r} {z!r}" for i, (x, y, z) in enumerate(points, 1)]
    members = [(mesh.dim - 1, side, face) for side, face in boundary_faces(mesh)]
    members += [(mesh.dim, material, cell) for material, cell in zip(materials.tolist(), mesh.cells)]
    elements = [f"{i} {SHAPES[dim, len(vertices)].gmsh_type} 2 {group + 1} {group + 1} "
                + " ".join([str(vertex + 1) for vertex in vertices])
                for i, (dim, group, vertices) in enumerate(members, 1)]
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat"]
    for name, section in ("PhysicalNames", names), ("Nodes", nodes), ("Elements", elements):
        lines += [f"${name}", str(len(section)), *section, f"$End{name}"]
    path.write_text("\n".join(lines) + "\n")
