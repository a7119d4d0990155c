"""The benchmark's five problems as flags for hmg, at any size."""

from dataclasses import dataclass
from pathlib import Path

from fields import Field, channels
from runner import ROOT, Argument, Input, Mesh, Runner

NAMES = "ABCDE"
WAVES = "1+0.5*sin(2*pi*x)*cos(3*pi*y)"


@dataclass
class Case:
    title: str
    dim: int
    arguments: list[Argument]

    def flags(self, runner: Runner) -> list[str]:
        """Makes the input files that are still missing."""
        return [str(runner.path_of(item) if isinstance(item, Input) else item) for item in self.arguments]


def mesh(geometry: str, dim: int, size_factor: float) -> Mesh:
    return Mesh(ROOT / geometry, (("Mesh.MeshSizeFactor", size_factor),), dim)


def reservoir(scale: float, spe10: Argument | None) -> Case:
    grid = f"{max(round(60 * scale ** 0.5), 2)}x{max(round(220 * scale ** 0.5), 2)}x8"
    flow = f"-grid {grid} -size 1200x2200x16 -p 1 -source 0 -dirichlet xmin=1 -dirichlet xmax=0".split()
    if spe10 is None:
        return Case("a synthetic field in place of SPE10, p = 1", 3,
                    [*flow, "-kappa_file", Field(channels, (60, 220, 8)), "-kappa_dims", "60x220x8"])
    return Case("SPE10 layers 61 to 68, p = 1", 3,
                [*flow, "-kappa_file", spe10, "-kappa_dims", "60x220x85", "-kappa_layers", "61:68"])


def make_case(name: str, scale: float, spe10: Path | Input | None) -> Case:
    """One of NAMES, with about `scale` times its usual number of unknowns."""
    if name == "A":
        n = max(round(512 * scale ** (1 / 2)), 2)
        return Case(f"{n} x {n} squares, p = 4, K = 1", 2, ["-grid", f"{n}x{n}", "-p", "4"])
    if name == "B":
        box = mesh("meshes/box.geo", 2, 0.22 / scale ** (1 / 2))
        return Case("triangles around holes, p = 3, smooth K", 2, ["-mesh", box, "-p", "3", "-kappa", WAVES])
    if name == "C":
        cube = mesh("examples/bench/cube.geo", 3, 1 / scale ** (1 / 3))
        return Case("tetrahedra in a cube, p = 2, K = 1", 3, ["-mesh", cube, "-p", "2"])
    if name == "D":
        n = max(round(24 * scale ** (1 / 3)), 2)
        return Case(f"{n} x {n} x {n} hexahedra, p = 3, smooth K", 3,
                    ["-grid", f"{n}x{n}x{n}", "-p", "3", "-kappa", f"{WAVES}*cos(pi*z)"])
    return reservoir(scale, spe10)
