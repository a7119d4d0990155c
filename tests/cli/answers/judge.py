"""Runs a draw and its twin with the default solver, and holds their answers to the targets."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import scipy.spatial

from .direct import EPS, solve_directly
from .draws import Draw, Twin
from .layers import solve_layers
from .meshes import SIDES
from .network import NoReference
from .problems import Problem, data_flags, medium_flags, mesh_flags, with_offset
from .runs import Run, read_system, read_vtu, run_hmg

MUST_SOLVE = 1e10  # up to this contrast. Above it hmg may give up, but not claim wrong flows.
LAST_BITS = 16 * EPS  # of q, which no answer in double precision is held to


def targets(contrast: float) -> dict[str, float]:
    """Errors in q are relative to its range, and those in flows to the largest."""
    if contrast > MUST_SOLVE:
        return {"flow": 1e-2, "twin's flow": 1e-2}
    flow = 1e-5 if contrast <= 1e8 else 1e-3
    # Two answers may be off in opposite directions.
    return {"q": 1e-6, "mean of q": 1e-6, "flow": flow, "twin's flow": flow, "q against twin": 2e-6,
            "flow moved by offset": 1e-5}


@dataclass
class Verdict:
    label: str
    contrast: float
    runs: list[Run] = field(default_factory=list)
    errors: dict[str, float] = field(default_factory=dict)  # of the runs that exit with 0
    faults: list[str] = field(default_factory=list)

    def add_run(self, run: Run) -> bool:
        """Returns whether it claims an answer."""
        self.runs.append(run)
        if run.code not in ((0,) if self.contrast <= MUST_SOLVE else (0, 1, 2)):
            whose = "twin's " if len(self.runs) > 1 else ""
            self.faults.append(f"{whose}exit code: {run.code}, {run.record.get('stop', 'no record')}")
        return run.code == 0

    def add_error(self, name: str, differences: np.ndarray, scale: float, forgiven: float = 0) -> None:
        excess = float(np.maximum(abs(differences).max(initial=0) - forgiven, 0))
        error = excess and (excess / scale if scale > 0 and math.isfinite(excess) else math.inf)
        self.errors[name] = error
        if error > targets(self.contrast).get(name, math.inf):
            self.faults.append(f"{name}: off by {error:.1e}")


def flows_of(run: Run, dim: int) -> np.ndarray:
    return np.array([run.record["flux"][side] for side in SIDES[:2 * dim]], float)


def read_q(problem: Problem, stem: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """q at each cell's nodes; these from the mesh's corner; and a place for each that no other cell's has."""
    points, q, sizes = read_vtu(stem.with_suffix(".vtu"))
    points = points[:, :problem.mesh.dim] - problem.origin * problem.unit
    centres = np.add.reduceat(points, np.cumsum(sizes) - sizes) / sizes[:, None]
    return q, points, (points + np.repeat(centres, sizes, axis=0)) / problem.size


def centred(problem: Problem, differences: np.ndarray) -> np.ndarray:
    """Less their middle value, if q is free up to a constant."""
    return differences - (differences.max() + differences.min()) / 2 if problem.floats else differences


def limit_offset(draw: Draw, spread: float) -> Twin:
    """The twin, with an offset that is no larger against the true drop than against the one foreseen."""
    if not draw.twin.offset or not 0 < spread < draw.drop / 1.001:
        return draw.twin
    offset = draw.twin.offset * 2.0**math.floor(math.log2(spread / draw.drop))
    return replace(draw.twin, problem=with_offset(draw.problem, offset), offset=offset)


def judge(draw: Draw, folder: Path) -> Verdict:
    """Leaves in the folder the files that the runs' commands need."""
    problem, dim, stem = draw.problem, draw.problem.mesh.dim, folder / "draw"
    verdict = Verdict(f"{draw.label}; twin by {draw.twin.kind}", draw.contrast)
    mesh, medium = mesh_flags(problem, stem), medium_flags(problem, stem)
    run = run_hmg(*mesh, *medium, *data_flags(problem), "-output", f"{stem}.vtu", "-export", f"{stem}.petsc")
    if not verdict.add_run(run):
        return verdict
    q, points, places = read_q(problem, stem)

    if draw.has_closed_form:
        profile = solve_layers(problem)
        exact, slope = profile.q_and_slope(points)
        flows, differences, error = profile.flows, q - exact, 0.0
        # The file's points are rounded.
        doubt = 2 * EPS * abs(slope).max() * (abs(problem.origin * problem.unit) + problem.size)[profile.axis]
    else:
        try:
            solution = solve_directly(problem, mesh, medium, folder / "reference")
        except NoReference as reason:
            verdict.faults.append(f"no reference: {reason}")
            return verdict
        exact, flows, doubt, error = solution.traces, solution.flows, solution.doubt, solution.error
        differences = read_system(stem.with_suffix(".petsc"))[2] - exact[solution.is_unknown]
    # Sources and reactions can take q in the cells beyond its traces.
    q_range, largest = max(np.ptp(exact), np.ptp(q)), abs(flows).max()
    with_levels = np.append(exact, problem.levels)
    doubt += LAST_BITS * abs(with_levels).max()
    verdict.add_error("q", centred(problem, differences), q_range, doubt + error)
    verdict.add_error("flow", flows_of(run, dim) - flows, largest)
    if problem.floats:
        verdict.add_error("mean of q", np.array(run.record["integral_q"], float) / problem.size.prod(),
                          q_range)

    twin, stem = limit_offset(draw, np.ptp(with_levels)), folder / "twin"
    if twin.kind != "offset":
        mesh, medium = mesh_flags(twin.problem, stem), medium_flags(twin.problem, stem)
    twin_run = run_hmg(*mesh, *medium, *data_flags(twin.problem), "-output", f"{stem}.vtu")
    if not verdict.add_run(twin_run):
        return verdict
    twin_flows = flows_of(twin_run, dim) / twin.flow_factor
    verdict.add_error("twin's flow", twin_flows - flows, largest)
    if twin.offset:
        verdict.add_error("flow moved by offset", twin_flows - flows_of(run, dim), largest)
    twin_q, _, twin_places = read_q(twin.problem, stem)
    same = scipy.spatial.cKDTree(twin_places).query(places)[1]
    verdict.add_error("q against twin", (twin_q[same] - twin.offset) / twin.q_factor - q, q_range,
                      2 * doubt + LAST_BITS * abs(twin.offset))
    return verdict
