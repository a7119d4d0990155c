"""The problems that the default solver must take without tuning, each with its limit on the iterations.

robustness.py runs them at full size, and the test of iteration counts runs small versions.
"""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

from fields import Field, channels, six_decades, two_values
from runner import ROOT, Argument, Mesh

HERE = Path(__file__).resolve().parent
BOX = ROOT / "meshes/box.msh"
DEGREES = (1, 2, 3, 4)

# In these families K = 1, and only the size of the mesh changes.
SCALING = ("squares", "box", "hexahedra", "tetrahedra")

# Flow from one side to the opposite one.
FLOW = ("-source", "0", "-dirichlet", "xmin=1", "-dirichlet", "xmax=0")
BOX_FLOW = ("-source", "0", "-dirichlet", "left=1", "-dirichlet", "right=0")

# diag(1, 0.01), turned by 30 degrees.
TURNED = "[0.7525, 0.99*sqrt(3)/4; 0.99*sqrt(3)/4, 0.2575]"


@dataclass(frozen=True)
class Problem:
    family: str
    label: str
    p: int
    limit: int  # on the iterations
    flags: tuple[Argument, ...]  # all but -p
    most_bytes: Optional[int] = None

    @property
    def name(self) -> str:
        return f"{self.family}, {self.label}, p = {self.p}"

    @property
    def arguments(self) -> tuple[Argument, ...]:
        return (*self.flags, "-p", str(self.p))


def at_degrees(degrees: Iterable[int], family: str, label: str, limit: int,
               *flags: Argument) -> list[Problem]:
    return [Problem(family, label, p, limit, flags) for p in degrees]


def constant_permeability(full: bool) -> Iterator[Problem]:
    for p, n in itertools.product(DEGREES, (64, 128, 256, 512) if full else (64,)):
        yield Problem("squares", f"{n}x{n}", p, 15, ("-grid", f"{n}x{n}"))
    for p, times in itertools.product(DEGREES, range(4 if full else 1)):
        yield Problem("box", f"-refine {times}", p, 22, ("-mesh", BOX, "-refine", str(times)))

    # A cube has three faces of its own. Gmsh fills the unit cube with about 4.6 / size^3 tetrahedra,
    # which have two each.
    sizes = (7e4, 2e5, 7e5, 2e6) if full else (2.5e4,)
    for p, unknowns in itertools.product(DEGREES, sizes):
        n = round((unknowns / (3 * (p + 1) ** 2)) ** (1 / 3))
        yield Problem("hexahedra", f"{n}x{n}x{n}", p, 28, ("-grid", f"{n}x{n}x{n}"))
    if not full:
        yield from at_degrees(DEGREES, "tetrahedra", "cube.msh", 28, "-mesh", ROOT / "meshes/cube.msh")
        return
    for p, unknowns in itertools.product(DEGREES, sizes):
        size = round((4.6 * (p + 1) * (p + 2) / unknowns) ** (1 / 3), 3)
        mesh = Mesh(HERE / "tetrahedra.geo", (("size", size),), dim=3)
        yield Problem("tetrahedra", f"size {size}", p, 28, ("-mesh", mesh))


def high_contrast(full: bool) -> Iterator[Problem]:
    n = 256 if full else 48
    for family, recipe, limit in (("two-values", two_values, 25), ("six-decades", six_decades, 30)):
        yield from at_degrees(DEGREES, family, f"{n}x{n}", limit,
                              "-grid", f"{n}x{n}", "-kappa_file", Field(recipe, (n, n, 1)), *FLOW)
    meshes = (("triangles", 2, 0.005 if full else 0.03), ("tetrahedra", 3, 0.04 if full else 0.2))
    for (shape, dim, size), kappa in itertools.product(meshes, ("1e8", "1e-8")):
        mesh = Mesh(HERE / "inclusions.geo", (("dim", dim), ("size", size)), dim)
        yield from at_degrees((1, 2, 3) if full or dim == 2 else (1, 2), "inclusions",
                              f"{shape}, K = {kappa}", 30,
                              "-mesh", mesh, "-kappa", f"inclusions={kappa}", *FLOW)


def anisotropy(full: bool) -> Iterator[Problem]:
    grid = "256x256" if full else "48x48"
    for size in ("100x1", "1x100"):
        yield from at_degrees(DEGREES, "stretched", f"{grid} on {size}", 25,
                              "-grid", grid, "-size", size, *FLOW)
    for kappa in ("[1, 1e-4]", "[1e-4, 1]"):
        yield from at_degrees(DEGREES, "anisotropic", f"{grid}, K = {kappa}", 25,
                              "-grid", grid, "-kappa", kappa, *FLOW)
    yield from at_degrees(DEGREES, "turned", "box.msh", 40, "-mesh", BOX, "-kappa", TURNED, *BOX_FLOW)
    if full:
        square = Mesh(HERE / "inclusions.geo", (("dim", 2), ("size", 0.005)))
        yield from at_degrees(DEGREES, "turned", "square", 40, "-mesh", square, "-kappa", TURNED, *FLOW)


def reservoir(nx: int, ny: int, nz: int, *permeability: Argument) -> tuple[Argument, ...]:
    """Flow across cells of 20 x 10 x 2, as in SPE10. One layer is a 2D problem."""
    grid, size = f"{nx}x{ny}", f"{20 * nx}x{10 * ny}"
    if nz > 1:
        grid, size = f"{grid}x{nz}", f"{size}x{2 * nz}"
    return ("-grid", grid, "-size", size, "-kappa_file", *permeability, *FLOW)


def channelled(full: bool) -> Iterator[Problem]:
    """Stand-ins for SPE10, under its limits, that need no outside data."""
    flat, solid = ((60, 220, 1), (60, 40, 8)) if full else ((36, 64, 1), (16, 24, 6))
    for counts, degrees, limit in ((flat, DEGREES, 20), (solid, (1, 2), 40)):
        yield from at_degrees(degrees, "channels", "x".join(map(str, counts)), limit,
                              *reservoir(*counts, Field(channels, counts)))


def synthetic_problems(full: bool) -> list[Problem]:
    return [*constant_permeability(full), *high_contrast(full), *anisotropy(full), *channelled(full)]


def spe10_problems(full: bool, file: Argument) -> list[Problem]:
    def layers(first: int, last: int) -> tuple[Argument, ...]:
        return reservoir(60, 220, last - first + 1, file,
                         "-kappa_dims", "60x220x85", "-kappa_layers", f"{first}:{last}")

    problems = at_degrees(DEGREES if full else (1, 4), "spe10-75", "layer 75", 20, *layers(75, 75))
    for layer in range(1, 86) if full else (1, 47):
        problems.append(Problem("spe10-layers", f"layer {layer}", 2, 25, layers(layer, layer)))
    last = 68 if full else 62
    problems += at_degrees((1, 2) if full else (1,), "spe10-slab", f"layers 61 to {last}", 40,
                           *layers(61, last))
    if full:
        problems.append(Problem("spe10-whole", "all layers", 1, 45, layers(1, 85), most_bytes=16 * 2**30))
    return problems
