#!/usr/bin/env python3
"""A model of one iteration under weak scaling, on hexahedra at p = 2. It is no measurement of a cluster.

A run on 64 ranks, which may share cores, counts what each level sends. One rank times the arithmetic.
$HMG must be a build with MPI.
"""

import argparse
import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1]))

from runner import Record, Runner, markdown_table, run_script  # noqa: E402

COUNTED_RANKS = 64  # 4 x 4 x 4, so that some have a neighbour on every side
COUNTED_EDGE, EDGE = 12, 48  # cells along a rank's cube: where it is counted, and in the model
LEAST_EDGE = 6  # a level with fewer cells a rank moves to an eighth of the ranks
TEAM = 8
OTHER_EXCHANGES = 2  # of a level, besides its sweeps: the transfers, or the product and the scaling
REDUCTIONS = 4  # in an iteration of GMRES


@dataclass(frozen=True)
class Network:
    name: str
    latency: float  # seconds a message
    bandwidth: float  # bytes a second and rank

    def time(self, messages: float, size: float) -> float:
        return messages * self.latency + size / self.bandwidth


NETWORKS = Network("2 us, 1 GB/s", 2e-6, 1e9), Network("50 us, 50 MB/s", 50e-6, 50e6)


@dataclass(frozen=True)
class Level:
    """What the busiest rank does on a level in one iteration."""
    edge: float
    ranks: int
    seconds: float
    messages: float
    size: float


def cube(edge: int) -> list[str]:
    return ["-grid", f"{edge}x{edge}x{edge}", "-p", "2", "-kappa", "1+x*y*z"]


def seconds_by_level(timed: Record) -> list[float]:
    """An iteration's time, shared out by how often each level's nonzeros are read."""
    work = [level["nonzeros"] * (level["smooth_steps"] + OTHER_EXCHANGES) for level in timed["levels"]]
    return [timed["time"]["solve"] / timed["iterations"] * part / sum(work) for part in work]


def edges_and_ranks(ranks: int) -> Iterator[tuple[float, int]]:
    """The step in degree keeps the cells. Each further step halves them along each axis."""
    edge: float = EDGE
    yield edge, ranks
    while edge >= 2:
        yield edge, ranks
        edge /= 2
        if edge < LEAST_EDGE and ranks > 1:
            edge, ranks = 2 * edge, ranks // TEAM


def model_levels(ranks: int, counted: Record, timed: Record) -> Iterator[Level]:
    """Below degree 1, every level is like the first such one that was counted. Bytes go with the surface."""
    seconds = seconds_by_level(timed)
    for depth, (edge, working) in enumerate(edges_and_ranks(ranks)):
        alike = counted["levels"][min(depth, 2)]
        place = min(depth and 1 + round(math.log2(EDGE / edge)), len(seconds) - 1)
        sweeps = (timed["levels"][place]["smooth_steps"] + OTHER_EXCHANGES) * (working > 1)
        surface = (edge / (alike["cells"] / alike["ranks"]) ** (1 / 3)) ** 2
        yield Level(edge, working, seconds[place], sweeps * alike["messages"],
                    sweeps * alike["bytes"] * surface)


def iteration_time(ranks: int, network: Network, counted: Record, timed: Record) -> float:
    """No message overlaps another or any arithmetic. A move to fewer ranks takes a vector there and back."""
    levels = list(model_levels(ranks, counted, timed))
    coarse = counted["levels"][2]
    moves = sum(below.ranks < above.ranks for above, below in zip(levels, levels[1:]))
    return (sum(level.seconds + network.time(level.messages, level.size) for level in levels)
            + 2 * moves * network.time(TEAM - 1, 8 * coarse["unknowns"] / coarse["ranks"])
            + REDUCTIONS * network.time(2 * math.log2(ranks), 0))


def main() -> int:
    argparse.ArgumentParser(description=__doc__).parse_args()
    runner = Runner(Path("build/inputs"))
    timed = runner.solve(cube(EDGE), threads=1)
    counted = runner.solve(cube(4 * COUNTED_EDGE), threads=1, ranks=COUNTED_RANKS)
    keys = "cells", "unknowns", "ranks", "smooth_steps", "exchanges", "messages", "bytes"
    print(f"Counted: {counted['iterations']} iterations on all ranks, {timed['iterations']} on one.\n")
    print(markdown_table(keys, ([f"{level[key]:,}" for key in keys] for level in counted["levels"])))

    rows = []
    for ranks in (TEAM ** k for k in range(5)):
        levels, edge = list(model_levels(ranks, counted, timed)), EDGE * round(ranks ** (1 / 3))
        times = [(iteration_time(ranks, network, counted, timed), iteration_time(1, network, counted, timed))
                 for network in NETWORKS]
        rows.append([f"{ranks:,}", f"{27 * edge ** 2 * (edge - 1):.1e}", len(levels),
                     f"{sum(level.messages for level in levels):,.0f}",
                     f"{sum(level.size for level in levels) / 1e6:.1f}",
                     *(f"{1e3 * time:.0f} ms, {alone / time:.0%}" for time, alone in times)])
    print("\nModelled: one iteration on the busiest rank, and the efficiency.\n")
    header = "ranks", "unknowns", "levels", "messages", "MB", *(network.name for network in NETWORKS)
    print(markdown_table(header, rows))
    return 0


if __name__ == "__main__":
    run_script(main)
