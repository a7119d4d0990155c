"""The cells of the paper's tables, and the run of hmg that belongs to each."""

import csv
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Optional

from runner import Argument, Mesh, Record

HERE = Path(__file__).resolve().parent

Count = Optional[int]  # of iterations; None is the paper's *: divergence, or more than 200

VARIANT_FLAGS = {
    "": (),
    "no-local-correction": ("-local_correction", "off"),
    "7-seeds": ("-seeds", "7"),
    "4-seeds": ("-seeds", "4"),
    "2-steps-on-every-level": ("-smooth_steps", "2", "-smooth_growth", "1"),
}


@dataclass(frozen=True)
class Cell:
    """A row of tables.csv."""
    table: str
    example: int
    method: str
    tau: str
    smoother: str
    variant: str
    solver: str
    p: int
    levels: int
    paper: Count
    is_published: bool = True  # False in the columns that hmg adds

    @property
    def name(self) -> str:
        tau = self.tau and f"tau = {self.tau}"
        parts = (self.table, tau, self.variant, self.solver, f"p = {self.p}", f"{self.levels} levels")
        return ", ".join(filter(None, parts))

    def arguments(self, spe10: Optional[Argument] = None) -> tuple[Argument, ...]:
        """For hmg. Example V needs the permeability file."""
        flags: list[Argument] = ["-options_file", HERE / f"example{self.example}.opts"]
        if self.example == 1:
            flags += ["-grid", f"{2**self.levels}x{2**self.levels}"]
        elif self.example == 2:
            flags += ["-mesh", HERE.parents[1] / "meshes/box.msh"]
        elif self.example == 5:
            assert spe10 is not None
            flags += ["-kappa_file", spe10]
        else:
            flags += ["-mesh", Mesh(HERE / f"example{self.example}.geo", (("levels", self.levels),))]
        if self.example != 6:  # whose options file gives each group its method
            flags += ["-method", self.method, "-tau", self.tau]
        return (*flags, "-levels", str(self.levels), "-smoother", self.smoother,
                *VARIANT_FLAGS[self.variant], "-solver", self.solver, "-p", str(self.p))


def read_cells() -> list[Cell]:
    """Those of the paper, and Example V again with tau = kappa/hmin."""
    with (HERE / "tables.csv").open(newline="") as file:
        cells = [Cell(row["table"], int(row["example"]), row["method"], row["tau"], row["smoother"],
                      row["variant"], row["solver"], int(row["p"]), int(row["levels"]),
                      parse_count(row["iterations"]))
                 for row in csv.DictReader(file)]
    added = [replace(cell, tau="kappa/hmin", paper=None, is_published=False)
             for cell in cells if cell.example == 5 and cell.tau == "1/hmin"]
    return sorted(cells + added, key=lambda cell: cell.example)


def count_of(record: Record) -> Count:
    return record["iterations"] if record["converged"] else None


def parse_count(text: str) -> Count:
    return None if text == "*" else int(text)


def show(count: Count) -> str:
    return "*" if count is None else str(count)


def is_within(ours: Count, theirs: Count, iterations: int, share: float = 0) -> bool:
    """Whether two counts differ by at most so many iterations, or that share of theirs. A * matches a *."""
    if ours is None or theirs is None:
        return ours is theirs
    return abs(ours - theirs) <= max(iterations, share * theirs)
