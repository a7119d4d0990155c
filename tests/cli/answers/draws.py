"""Draws problems at random. Each is made with lengths, q and the least K near 1, and then given units."""

import math
from dataclasses import dataclass, replace
from typing import Optional, Sequence, TypeVar

import numpy as np
from numpy.random import Generator

from .meshes import Mesh, cut_lattice, renumber
from .problems import Condition, Problem, in_units, with_offset

T = TypeVar("T")

SPAN = 2**26  # the integer that stands for a mesh's longest side
# The dimension, and for each box of the lattice about how many cells and faces.
SHAPES = (("tri", 2, 2, 3), ("quad", 2, 1, 2), ("mixed", 2, 1.5, 2.5), ("tet", 3, 6, 12), ("hex", 3, 1, 3),
          ("prism", 3, 2, 5), ("pyramid", 3, 6, 15), ("mixed", 3, 4, 10))
LOWEST_DEGREE = {"hdg": 0, "rt": 0, "sipg": 1, "nipg": 1, "iipg": 1, "bdm": 1}
FIELDS = ("series", "parallel", "layers", "two-valued", "two-valued", "log-uniform", "islands", "islands")
# Rounding a cell's matrix costs eps times its anisotropy times its aspect ratio squared. The direct reference
# starts from those matrices, so this bounds what it can judge.
MOST_SKEW = 1e8


@dataclass(frozen=True)
class Twin:
    """A problem whose q is q_factor * q + offset, and whose flows are flow_factor times as large."""
    kind: str
    problem: Problem
    offset: float = 0
    q_factor: float = 1
    flow_factor: float = 1


@dataclass(frozen=True)
class Draw:
    label: str
    contrast: float  # the largest eigenvalue of K anywhere over the least
    problem: Problem
    has_closed_form: bool
    drop: float  # the scale of q that the data suggest
    twin: Twin


def pick(rng: Generator, choices: Sequence[T]) -> T:
    return choices[rng.integers(len(choices))]


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return low * (high / low)**rng.random()


def shorten(values: np.ndarray, bits: int) -> np.ndarray:
    """Numbers with few enough bits that their products are exact."""
    mantissas, exponents = np.frexp(values)
    return np.ldexp(np.rint(mantissas * 2**bits), exponents - bits)


def draw_planes(rng: Generator, dim: int, boxes: float, is_uniform: bool) -> list[np.ndarray]:
    shares = np.exp(rng.uniform(-0.6, 0.6, dim))
    counts = np.maximum(np.rint(shares * (boxes / shares.prod())**(1 / dim)), [2, 1, 1][:dim]).astype(int)
    sides = np.array([log_uniform(rng, 1, pick(rng, (2, 2, 100))) for _ in range(dim)])
    planes = []
    for count, side in zip(counts, sides / sides.max()):
        exponents = pick(rng, (np.zeros(count), np.linspace(0, rng.choice([-1, 1]), count),
                               abs(np.linspace(-1, 1, count)), rng.random(count) / 2))
        widths = (1 if is_uniform else log_uniform(rng, 1, 50))**exponents
        eighths = np.ceil(widths / widths.sum() * side * SPAN / 8).astype(int)  # so that centres are integers
        planes.append(np.append(0, 8 * np.cumsum(eighths)))
    return planes


def draw_materials(rng: Generator, field: str, mesh: Mesh, interfaces: np.ndarray,
                   by_box: bool) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's material, and each material's log K, from 0 to 1."""
    box = np.ravel_multi_index(tuple(mesh.boxes.T), mesh.counts)
    spot = box if by_box else np.arange(len(box))
    if field == "two-valued":
        materials = (rng.random(len(spot)) < rng.uniform(0.1, 0.9))[spot].astype(int)
    elif field == "log-uniform":
        materials = rng.integers(40, size=len(spot))[spot]
    elif field == "islands":
        materials = np.zeros(len(box), int)
        for island in range(1, rng.integers(2, 10)):
            distances = (mesh.boxes - rng.integers(mesh.counts)) / np.array(mesh.counts)
            radius = np.linalg.norm(distances / rng.uniform(0.03, 0.3, mesh.dim), pick(rng, (2, np.inf)), 1)
            materials[radius < 1] = island
    else:
        materials = np.searchsorted(interfaces, mesh.boxes[:, 0], side="right")
    if not np.ptp(materials):
        materials[box == 0] += 1
    materials = np.unique(materials, return_inverse=True)[1]
    levels = rng.random(materials.max() + 1)
    if field != "log-uniform" and rng.random() < 0.6:
        index = np.arange(len(levels))
        levels = pick(rng, (1, 1, -1)) * (np.sign(index) if field == "islands" else index % 2)
    return materials, (levels - levels.min()) / np.ptp(levels)


def draw_kappa(rng: Generator, mesh: Mesh, levels: np.ndarray, contrast: float, may_turn: bool) -> np.ndarray:
    widths = np.concatenate([np.diff(planes) for planes in mesh.planes])
    most = np.clip(MOST_SKEW * (widths.min() / widths.max())**2, 1, min(contrast, 1e4))
    anisotropy = log_uniform(rng, 1, most) if rng.random() < 0.3 else 1
    tensors = []
    for _ in range(pick(rng, (1, len(levels)))):
        tensor = np.diag(anisotropy**rng.permutation([0, 1, rng.random()][:mesh.dim]))
        if may_turn and anisotropy > 1:
            axes = np.linalg.qr(rng.normal(size=tensor.shape))[0]
            tensor = axes @ tensor @ axes.T
        tensors.append((tensor + tensor.T) / 2)
    return (contrast / anisotropy)**levels[:, None, None] * np.array(tensors)


def draw_conditions(rng: Generator, sides: Sequence[int], kinds: Sequence[str],
                    contrast: float) -> dict[int, Condition]:
    """The first potential is 0 and the second 1 or -1. Any others lie between."""
    sign = pick(rng, (-1.0, 1.0))
    levels = iter(sign * np.array([0, 1, *rng.random(4)]))
    conditions = {}
    for side, kind in zip(sides, kinds):
        if kind == "neumann":
            value = rng.normal() * pick(rng, (1, 1, contrast**rng.random()))
        else:
            value = float(next(levels))
        alpha = log_uniform(rng, *pick(rng, ((1e-4, 1), (1, contrast), (contrast, 1e6 * contrast))))
        conditions[side] = Condition(kind, value, alpha if kind == "robin" else 0, rng.random() < 0.2)
    return conditions


def draw_data(rng: Generator, problem: Problem, field: str, contrast: float, may_bend: bool) -> Problem:
    """Adds the conditions, f and c."""
    dim, count = problem.mesh.dim, len(problem.kappa)
    own = problem.kappa[:, 1, 1]

    def draw_values() -> np.ndarray:
        if rng.random() < 0.3 or (problem.grid and not len(problem.interfaces)):
            return np.full(count, pick(rng, (1, contrast**rng.random())))
        return pick(rng, (own, np.ones(count))) * rng.random(count) * (rng.random(count) < 0.7)

    kinds = pick(rng, [["dirichlet"] * 6] * 3 + [["neumann"] * 6]
                 + [rng.choice(["dirichlet", "robin", "robin", "neumann"], 6).tolist()] * 5)
    sides = pick(rng, ([0, 1], [3, 2], rng.permutation(2 * dim)[:rng.integers(1, 2 * dim + 1)].tolist()))
    strength = rng.normal() * 4 if may_bend and rng.random() < 0.4 else 0.0
    source, reaction = strength * draw_values(), np.zeros(count)
    if field == "parallel":
        sides, kinds, source = [2, 3], ["dirichlet"] * 2, strength * own
    elif field == "series":
        sides = rng.permutation(2).tolist()
    elif rng.random() < 0.25:
        reaction = log_uniform(rng, 1e-4, 1e3) * draw_values()
    conditions = draw_conditions(rng, sides, kinds, contrast)
    problem = replace(problem, conditions=conditions, source=source, reaction=reaction)

    if problem.floats:
        source = np.zeros(count)
        if len(sides) > 1 and not strength:
            others = sum(conditions[side].value / problem.size[side // 2] for side in sides[1:])
            conditions[sides[0]] = Condition("neumann", float(-others * problem.size[sides[0] // 2]))
        else:
            source += sum(conditions[side].value / problem.size[side // 2] for side in sides)
    elif len(sides) == 1 and problem.levels and not source.any():
        source = np.ones(count)  # or nothing would flow
    return replace(problem, source=source)


def draw_units(rng: Generator, problem: Problem) -> Twin:
    """A mesh far from the origin has coordinates that are exact in binary."""
    length, kappa, q = (pick(rng, (1, log_uniform(rng, low, high), log_uniform(rng, low, high)))
                        for low, high in ((1e-9, 1e9), (1e-22, 1e6), (1e-12, 1e12)))
    origin = np.zeros(problem.mesh.dim, int)
    if not problem.grid and rng.random() < 0.3:
        length = 2.0**round(math.log2(length))
        origin = (rng.uniform(-1, 1, len(origin)) * log_uniform(rng, 1, 1e6) * SPAN).astype(int)
    flow = kappa * q * (length / SPAN / problem.unit)**(problem.mesh.dim - 2)
    return Twin("units", in_units(problem, length / SPAN, origin, kappa, q), 0, q, flow)


def draw_problem(rng: Generator, contrast: float, most_unknowns: int,
                 field: str) -> tuple[Problem, bool, str]:
    """Also whether its cells are affine, and a few words on it."""
    shape, dim, cells, faces = pick(rng, SHAPES[:3] * 2 + SHAPES)
    has_closed_form = field in ("series", "parallel")
    allowed = ["hdg", "hdg", "hdg", "sipg", "nipg", "iipg"]
    allowed += ["rt"] * 2 * (dim == 2 or shape in ("tet", "hex")) + ["bdm"] * 2 * (shape in ("tri", "tet"))
    is_grid = shape in ("tri", "quad", "tet", "hex") and rng.random() < 0.3
    methods = [pick(rng, allowed) for _ in range(1 if is_grid or rng.random() < 0.85 else 2)]
    lowest = max(LOWEST_DEGREE[method] for method in methods)
    linear = 1 + ("bdm" in methods)  # the lowest degree that holds a linear q
    degree = pick(rng, (0, 0, 1, 1, 1, 2, 2, 2, 3))
    if rng.random() < (0.2 if dim == 2 else 0.04):  # in 3D these take seconds
        degree = int(rng.integers(4, 13 if dim == 2 else 9))
    degree = max(degree, linear if has_closed_form else lowest)

    face_size = (degree + 1)**(dim - 1) * (0.65 if dim == 3 and cells > 3 else 1)
    most = most_unknowns / (1 if dim == 2 else 2.5) / max(1, face_size / 4)**0.5
    unknowns = most * log_uniform(rng, pick(rng, (0.002, 0.02)), 1)
    planes = draw_planes(rng, dim, min(unknowns / face_size / faces, 6000 / cells), is_grid)
    inner = np.arange(1, len(planes[0]) - 1)
    layers = rng.integers(2, 10) if has_closed_form or field == "layers" else 1
    interfaces = np.sort(rng.permutation(inner)[:layers - 1])
    jitter = 0 if is_grid or rng.random() < 0.5 else rng.uniform(0, 0.2 if dim == 2 else 0.12)
    mesh = cut_lattice(rng, shape, planes, jitter, interfaces)
    is_affine = not jitter or shape in ("tri", "tet")

    materials, levels = draw_materials(rng, field, mesh, interfaces, is_grid or rng.random() < 0.5)
    kappa = draw_kappa(rng, mesh, levels, contrast, not (is_grid or has_closed_form) and rng.random() < 0.6)
    none = np.zeros(len(levels))
    problem = Problem(mesh, shape if is_grid else "", 1 / SPAN, np.zeros(dim, int), degree, materials,
                      interfaces, [pick(rng, methods) for _ in levels], kappa, none, none, {})
    problem = draw_data(rng, problem, field, contrast, not has_closed_form or (is_affine and degree > linear))
    traits = {"grid": is_grid, "perturbed": jitter, "anisotropic": np.ptp(np.linalg.eigvalsh(kappa[0])),
              "source": problem.source.any(), "reaction": problem.reaction.any()}
    words = [field, f"{len(mesh.cells)} {shape} in {dim}D", "+".join(sorted(set(problem.methods))),
             f"p = {degree}", *(name for name, holds in traits.items() if holds),
             "+".join(sorted({condition.kind for condition in problem.conditions.values()}))]
    return problem, is_affine, ", ".join(words)


def make_draw(seed: int, number: int, contrasts: Sequence[float], most_unknowns: int,
              field: Optional[str] = None) -> Draw:
    rng = np.random.default_rng([seed, number])
    contrast = log_uniform(rng, *contrasts)
    field = field or pick(rng, FIELDS)
    problem, is_affine, label = draw_problem(rng, contrast, most_unknowns, field)
    scaled = draw_units(rng, problem)
    problem, drop = scaled.problem, scaled.q_factor

    kind = pick(rng, ["units"] + ["renumbering"] * (not problem.grid) + ["offset"] * 2 * (not problem.floats))
    if kind == "offset":
        if len(problem.levels) < 2 and problem.reaction.any() and problem.source.any():
            drop = min(drop, abs(problem.source).max() / problem.reaction.max())
        ratio = pick(rng, (-1, 1)) * pick(rng, (0.999e9, log_uniform(rng, 1, 0.999e9)))
        offset = float(shorten(np.array(ratio * drop), 24))
        # There and back, which leaves data that the offset does not round.
        raised = with_offset(replace(problem, reaction=shorten(problem.reaction, 24)), offset)
        problem, twin = with_offset(raised, -offset), Twin(kind, raised, offset)
    elif kind == "renumbering":
        # Turning a prism moves its quadrature points, which is harmless only where the rule is exact.
        mesh, order = renumber(rng, problem.mesh, turn_prisms=is_affine)
        twin = Twin(kind, replace(problem, mesh=mesh, materials=problem.materials[order]))
    else:
        twin = draw_units(rng, problem)
    return Draw(label, contrast, problem, field in ("series", "parallel"), drop, twin)
