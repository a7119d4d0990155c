"""Judges hmg's answers to random problems, and sums up. The exit code is 1 if any misses a target.

$HMG names the binary. A draw depends only on --seed, its number, --contrast and --unknowns.
"""

import argparse
import re
import shutil
import statistics
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from .draws import make_draw
from .judge import Verdict, judge, targets
from .runs import BINARY

BANDS = (1e4, 1e8, 1e10, 1e13, float("inf"))


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="answers", description=__doc__)
    parser.add_argument("--draws", type=int, default=300, help="how many (%(default)s)")
    parser.add_argument("--seed", type=int, default=0, help="of all the draws (%(default)s)")
    parser.add_argument("--first", type=int, default=0, help="the first draw's number (%(default)s)")
    parser.add_argument("--jobs", type=int, default=1, help="draws at a time (%(default)s)")
    parser.add_argument("--contrast", type=float, nargs=2, default=[1, 1e16], metavar=("LOW", "HIGH"),
                        help="the range of the contrast in K (1 to 1e16)")
    parser.add_argument("--unknowns", type=int, default=10000, help="about the most in a draw (%(default)s)")
    parser.add_argument("--keep", type=Path, default=Path("build/answers"), metavar="FOLDER",
                        help="where the files of failing draws stay (%(default)s)")
    arguments = parser.parse_args()
    if not 1 <= arguments.contrast[0] <= arguments.contrast[1]:
        parser.error("--contrast needs 1 <= LOW <= HIGH")
    for name, least in ("draws", 1), ("jobs", 1), ("unknowns", 1), ("seed", 0), ("first", 0):
        if getattr(arguments, name) < least:
            parser.error(f"--{name} must be at least {least}")
    if not BINARY.is_file():
        parser.error(f"{BINARY} does not exist: run make")
    return arguments


def judge_number(arguments: argparse.Namespace, number: int) -> Verdict:
    folder = Path(tempfile.mkdtemp(prefix=f"{arguments.seed}-{number}-", dir=arguments.keep.resolve()))
    verdict = judge(make_draw(arguments.seed, number, arguments.contrast, arguments.unknowns), folder)
    if not verdict.faults:
        shutil.rmtree(folder)
    for output in [*folder.glob("*.vtu"), *folder.glob("*.petsc")]:
        output.unlink()
    return verdict


def print_failure(arguments: argparse.Namespace, number: int, verdict: Verdict) -> None:
    low, high = arguments.contrast
    print(f"FAILED draw {number}: contrast {verdict.contrast:.1e}, {verdict.label}")
    print(f"  {'; '.join(verdict.faults)}")
    print(f"  make answers ARGS='--seed {arguments.seed} --first {number} --draws 1 "
          f"--contrast {low:.15g} {high:.15g} --unknowns {arguments.unknowns}'")
    for run in verdict.runs:
        print(f"  {run.command}", *run.messages.splitlines(), sep="\n    ")
    print(flush=True)


def tally(counts: Counter) -> str:
    return " ".join(f"{key}:{count}" for key, count in sorted(counts.items()))


def summarise(verdicts: list[Verdict]) -> dict[str, str]:
    runs = [run for verdict in verdicts for run in verdict.runs]
    iterations = [run.record["iterations"] for run in runs if run.record] or [0]
    column = {"draws, failed": f"{len(verdicts)}, {sum(bool(verdict.faults) for verdict in verdicts)}",
              "exit code:runs": tally(Counter(run.code for run in runs)),
              "iterations: median, most": f"{statistics.median(iterations):g}, {max(iterations)}"}
    for name in targets(1):
        errors = [verdict.errors[name] for verdict in verdicts if name in verdict.errors]
        column[f"worst {name}"] = f"{max(errors):.1e}" if errors else "-"
    return column


def print_summary(verdicts: list[Verdict]) -> None:
    columns = {}
    for low, high in zip((0, *BANDS), BANDS):
        if band := [verdict for verdict in verdicts if low < verdict.contrast <= high]:
            columns[f"to {high:.0e}" if high < BANDS[-1] else f"above {low:.0e}"] = summarise(band)
    print(f"{'contrast':28}" + "".join(f"{title:>18}" for title in columns))
    for row in next(iter(columns.values())):
        print(f"{row:28}" + "".join(f"{column[row]:>18}" for column in columns.values()))
    faults = Counter(fault.partition(":")[0] for verdict in verdicts for fault in verdict.faults)
    messages = Counter(re.sub(r"(?<!\w)-?\d[\d.,]*(e[-+]?\d+)?", "#", line) for verdict in verdicts
                       for run in verdict.runs for line in run.messages.splitlines())
    for title, counts in ("Faults", faults), ("Messages", messages):
        if counts:
            print(f"\n{title}:", *(f"{count:6} {text}" for text, count in counts.most_common()), sep="\n")


def main() -> int:
    arguments = parse_arguments()
    arguments.keep.mkdir(parents=True, exist_ok=True)
    numbers = range(arguments.first, arguments.first + arguments.draws)
    start, verdicts = time.monotonic(), []
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for number, verdict in zip(numbers, pool.map(partial(judge_number, arguments), numbers)):
            verdicts.append(verdict)
            if verdict.faults:
                print_failure(arguments, number, verdict)
    print_summary(verdicts)
    failures = sum(bool(verdict.faults) for verdict in verdicts)
    print(f"\n{failures} of {len(verdicts)} draws failed, in {time.monotonic() - start:.0f} s.")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
