"""A problem, its twins with the same solution, and the flags that put it to hmg."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .meshes import SIDES, Mesh, write_gmsh


@dataclass(frozen=True)
class Condition:
    kind: str  # dirichlet, neumann or robin
    value: float  # q, the outward flux, or Q0
    alpha: float = 0
    is_formula: bool = False  # whether hmg must evaluate the value at each point

    @property
    def holds(self) -> bool:
        """Whether the value is a potential."""
        return self.kind != "neumann"

    def flags(self, side: int) -> list[str]:
        value = f"x == x ? {self.value!r} : 0" if self.is_formula else repr(self.value)
        data = f"[{self.alpha!r}, {value}]" if self.kind == "robin" else value
        return [f"-{self.kind}", f"{SIDES[side]}={data}"]


@dataclass(frozen=True)
class Problem:
    mesh: Mesh
    grid: str  # the cells of -grid, or "" for a file. On a grid, f and c vary only from layer to layer.
    unit: float  # a node lies at (its coordinates + origin) * unit
    origin: np.ndarray
    degree: int
    materials: np.ndarray  # of each cell
    interfaces: np.ndarray  # the x-planes between the materials, if those are layers
    methods: list[str]  # this and the next three are by material
    kappa: np.ndarray
    source: np.ndarray
    reaction: np.ndarray
    conditions: dict[int, Condition]  # by place in SIDES; the other sides have no flow

    @property
    def size(self) -> np.ndarray:
        return self.mesh.extent * self.unit

    @property
    def levels(self) -> list[float]:
        """The potentials that the boundary conditions name."""
        return [condition.value for condition in self.conditions.values() if condition.holds]

    @property
    def floats(self) -> bool:
        return not self.levels and not self.reaction.any()


def with_offset(problem: Problem, offset: float) -> Problem:
    """The problem whose q is higher by `offset`."""
    conditions = {side: replace(condition, value=condition.value + offset * condition.holds)
                  for side, condition in problem.conditions.items()}
    return replace(problem, conditions=conditions, source=problem.source + problem.reaction * offset)


def in_units(problem: Problem, unit: float, origin: np.ndarray, kappa: float, q: float) -> Problem:
    """The problem in another place and size, with K and q multiplied by these factors."""
    length = unit / problem.unit
    conditions = {side: replace(old, value=old.value * q * (1 if old.holds else kappa / length),
                                alpha=old.alpha * kappa / length) for side, old in problem.conditions.items()}
    return replace(problem, unit=unit, origin=origin, conditions=conditions, kappa=problem.kappa * kappa,
                   source=problem.source * (kappa * q / length**2),
                   reaction=problem.reaction * (kappa / length**2))


def tensor_text(kappa: np.ndarray) -> str:
    diagonal = np.diag(kappa)
    if np.count_nonzero(kappa) > len(kappa):
        return "[" + "; ".join(", ".join(map(repr, row)) for row in kappa.tolist()) + "]"
    return repr(diagonal.tolist() if np.ptp(diagonal) else float(diagonal[0]))


def by_material(problem: Problem, flag: str, texts: list[str]) -> list[str]:
    if len(set(texts)) == 1:
        return [flag, texts[0]]
    if problem.grid:
        ends = (problem.mesh.planes[0][problem.interfaces] * problem.unit).tolist()
        return [flag, "".join(f"x < {end!r} ? {text} : " for end, text in zip(ends, texts)) + texts[-1]]
    groups: dict[str, list[str]] = {}
    for material, text in enumerate(texts):
        groups.setdefault(text, []).append(str(material + 1))
    return [word for text, numbers in groups.items() for word in (flag, f"{','.join(numbers)}={text}")]


def number_flags(problem: Problem, flag: str, values: np.ndarray) -> list[str]:
    return by_material(problem, flag, list(map(repr, values.tolist())))


def mesh_flags(problem: Problem, stem: Path) -> list[str]:
    """The mesh and the spaces on it. Writes the file that they name."""
    mesh = problem.mesh
    flags = ["-p", str(problem.degree), *by_material(problem, "-method", problem.methods)]
    if problem.grid:
        return ["-grid", "x".join(map(str, mesh.counts)), "-cell", problem.grid,
                "-size", "x".join(map(repr, problem.size.tolist())), *flags]
    write_gmsh(stem.with_suffix(".msh"), mesh, (mesh.nodes + problem.origin) * problem.unit,
               problem.materials)
    return ["-mesh", str(stem.with_suffix(".msh")), *flags]


def medium_flags(problem: Problem, stem: Path) -> list[str]:
    """K and c. Writes the file that they name."""
    flags = number_flags(problem, "-reaction", problem.reaction) if problem.reaction.any() else []
    if not problem.grid or len(problem.kappa) == 1:
        return by_material(problem, "-kappa", list(map(tensor_text, problem.kappa))) + flags
    boxes = np.empty(problem.mesh.counts, int)
    boxes[tuple(problem.mesh.boxes.T)] = problem.materials
    blocks = np.diagonal(problem.kappa, axis1=1, axis2=2)[boxes.ravel("F")].T
    values = blocks if np.ptp(blocks, axis=0).any() else blocks[0]
    stem.with_suffix(".dat").write_text("\n".join(map(repr, values.ravel().tolist())) + "\n")
    return ["-kappa_file", str(stem.with_suffix(".dat")), *flags]


def data_flags(problem: Problem) -> list[str]:
    """f and the boundary conditions."""
    conditions = [word for side, condition in problem.conditions.items() for word in condition.flags(side)]
    return number_flags(problem, "-source", problem.source) + conditions
