#!/usr/bin/env python3
"""Runs the default solver on hard problems, one at a time, and prints a Markdown table against the limits.

The exit code is 1 if a limit is missed.
"""

import argparse
import itertools
import math
import sys
from collections.abc import Iterator
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1]))

from problems import SCALING, Problem, spe10_problems, synthetic_problems  # noqa: E402
from runner import SPE10_DIRECTIONS, Failure, Record, Runner  # noqa: E402
from runner import find_spe10, markdown_row, markdown_table, run_script  # noqa: E402

HEADER = ("problem", "case", "p", "unknowns", "iterations", "limit", "operator complexity",
          "set-up and solve, s", "total, s", "memory, MiB", "verdict")

# Beyond this many unknowns, each tenfold growth of the mesh may add that many iterations.
LARGE, MOST_GROWTH = 50_000, 3

Result = tuple[Problem, Record]


def parse_arguments() -> argparse.Namespace:
    families = dict.fromkeys(p.family for p in synthetic_problems(True) + spe10_problems(True, ""))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", metavar="NAME", choices=families,
                        help="one family of problems; repeats: " + ", ".join(families))
    parser.add_argument("-p", type=int, action="append", help="one degree; repeats")
    parser.add_argument("--small", action="store_true", help="the small versions that the tests run")
    parser.add_argument("--threads", type=int, help="for each run (default: all cores)")
    parser.add_argument("--spe10", type=Path, metavar="FILE", help="spe_perm.dat of SPE10 Model 2")
    parser.add_argument("--cache", type=Path, default=Path("build/inputs"), metavar="FOLDER",
                        help="for meshes and fields (default: %(default)s)")
    return parser.parse_args()


def choose_problems(options: argparse.Namespace) -> list[Problem]:
    spe10 = find_spe10(options.spe10)
    problems = [problem
                for problem in synthetic_problems(not options.small)
                + spe10_problems(not options.small, spe10 or "")
                if problem.family in (options.only or [problem.family])
                and problem.p in (options.p or [problem.p])]
    available = [problem for problem in problems if spe10 or not problem.family.startswith("spe10")]
    if len(available) < len(problems):
        print(f"Skipping SPE10. {SPE10_DIRECTIONS}\n", file=sys.stderr)
    if not available:
        raise Failure("No problem is left to run.")
    return available


def verdict(problem: Problem, record: Record) -> str:
    if not record["converged"]:
        return f"**missed**: {record['stop']}"
    if record["iterations"] > problem.limit:
        return "**missed**"
    if problem.most_bytes and record["peak_memory_bytes"] > problem.most_bytes:
        return f"**missed**: over {problem.most_bytes / 2**30:g} GiB"
    return "met"


def row(problem: Problem, record: Record) -> list[object]:
    time = record["time"]
    return [problem.family, problem.label, problem.p, f"{record['unknowns']:,}", record["iterations"],
            problem.limit, f"{record['operator_complexity']:.2f}", f"{time['setup'] + time['solve']:.2f}",
            f"{time['total']:.2f}", f"{record['peak_memory_bytes'] / 2**20:,.0f}", verdict(problem, record)]


def growth_rows(results: list[Result]) -> Iterator[list[object]]:
    """For each family and degree, the most that a larger mesh adds: per decade if over tenfold larger."""
    large = [(problem, record) for problem, record in results
             if problem.family in SCALING and record["unknowns"] > LARGE]
    for (family, p), series in itertools.groupby(large, lambda result: (result[0].family, result[0].p)):
        growth = [(b["iterations"] - a["iterations"]) / max(math.log10(b["unknowns"] / a["unknowns"]), 1)
                  for (_, a), (_, b) in itertools.combinations(series, 2)]
        if growth:
            yield [family, p, f"{max(growth):.1f}", MOST_GROWTH,
                   "met" if max(growth) <= MOST_GROWTH else "**missed**"]


def main() -> int:
    options = parse_arguments()
    runner = Runner(options.cache)
    problems = choose_problems(options)
    print(markdown_table(HEADER, []), flush=True)
    results = []
    for problem in problems:
        results.append((problem, runner.solve(problem.arguments, options.threads)))
        print(markdown_row(row(*results[-1])), flush=True)

    growth = list(growth_rows(results))
    if growth:
        header = ("problem", "p", "iterations added by a tenfold larger mesh", "limit", "verdict")
        print("\n" + markdown_table(header, growth))
    verdicts = [verdict(*result) for result in results] + [line[-1] for line in growth]
    print(f"\n{verdicts.count('met')} of {len(verdicts)} limits met.")
    return int(verdicts.count("met") < len(verdicts))


if __name__ == "__main__":
    run_script(main)
