"""The runs whose iteration counts are tested, and the file in which their counts are recorded."""

import csv
import sys
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
sys.path += [str(EXAMPLES), str(EXAMPLES / "paper"), str(EXAMPLES / "bench")]

from cells import Cell, Count, count_of, is_within, parse_count, read_cells, show  # noqa: E402
from problems import Problem, spe10_problems, synthetic_problems  # noqa: E402
from runner import Argument, Mesh, Runner, digest  # noqa: E402

RECORD = Path(__file__).with_name("iterations.csv")


@dataclass(frozen=True)
class Case:
    group: str
    name: str
    arguments: tuple[Argument, ...]
    limit: Optional[int] = None  # on the iterations, whatever is recorded
    published: Optional[Cell] = None  # the paper's own count, which then stands in for a record

    @property
    def needs_spe10(self) -> bool:
        return self.group.startswith(("V-", "spe10"))


@dataclass(frozen=True)
class Outcome:
    count: Count
    mesh: str = ""  # a digest of the cells, where Gmsh made them


def is_in_slice(cell: Cell) -> bool:
    """Cheap cells from every table. It leaves out those near the edge of divergence, which anything moves."""
    if cell.variant == "no-local-correction":
        failing = cell.solver == "mg" and (cell.p, cell.levels) in ((1, 4), (3, 5))
        return failing or (cell.p, cell.levels) in ((1, 2), (2, 3), (4, 4))
    if cell.example in (1, 4):
        return (cell.p, cell.levels) in ((1, 5), (2, 2), (3, 4), (8, 3))
    if cell.example == 2:
        stable = (cell.method, cell.tau) in (("hdg", "1"), ("nipg", "1/hmin"))
        return stable and cell.p == 1
    if cell.example == 3:
        return (cell.p, cell.levels) in ((1, 4), (4, 3), (8, 2))
    if cell.example == 5:
        return cell.p == 1 and cell.tau == ("kappa/hmin" if cell.variant else "1")
    return cell.levels <= 5


def from_cell(cell: Cell, spe10: Argument) -> Case:
    limit = None
    if cell.paper and cell.solver == "gmres" and cell.table in ("II-hdg", "III-hdg", "III-iipg"):
        limit = cell.paper + 2
    return Case(cell.table, cell.name, cell.arguments(spe10), limit, cell if cell.example in (1, 4) else None)


def from_problem(problem: Problem) -> Case:
    return Case(problem.family, problem.name, problem.arguments, problem.limit)


def all_cases(spe10: Argument = "") -> list[Case]:
    return [*(from_cell(cell, spe10) for cell in read_cells() if is_in_slice(cell)),
            *map(from_problem, synthetic_problems(False) + spe10_problems(False, spe10))]


def run_cases(runner: Runner, cases: Iterable[Case]) -> list[Outcome]:
    def run_case(case: Case) -> Outcome:
        meshes = [runner.path_of(item).read_bytes() for item in case.arguments if isinstance(item, Mesh)]
        cells = digest(meshes[0].partition(b"$Elements")[2]) if meshes else ""
        return Outcome(count_of(runner.solve(case.arguments, threads=1)), cells)

    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(run_case, cases))


def complaint(case: Case, outcome: Outcome, recorded: Optional[Outcome]) -> Optional[str]:
    """What is wrong with a count, if anything."""
    took = f"{case.name}: {show(outcome.count)} iterations"
    if case.limit and (outcome.count is None or outcome.count > case.limit):
        return f"{took}, over the limit of {case.limit}"
    if case.published:
        agrees = is_within(outcome.count, case.published.paper, 2, 0.05)
        return None if agrees else f"{took}, but the paper has {show(case.published.paper)}"
    if recorded is None:
        return f"{took}, and none is recorded"
    # Another CPU rounds differently, and another Gmsh makes other cells.
    iterations, share = (1, 0.08) if outcome.mesh == recorded.mesh else (3, 0.25)
    agrees = is_within(outcome.count, recorded.count, iterations, share)
    return None if agrees else f"{took}, but {show(recorded.count)} are recorded"


def read_record() -> dict[str, Outcome]:
    with RECORD.open(newline="") as file:
        return {row["case"]: Outcome(parse_count(row["iterations"]), row["mesh"])
                for row in csv.DictReader(file)}


def write_record(outcomes: dict[str, Outcome]) -> None:
    with RECORD.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(("case", "iterations", "mesh"))
        writer.writerows((name, show(outcome.count), outcome.mesh) for name, outcome in outcomes.items())
