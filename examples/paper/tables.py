"""Runs hmg for the cells of the paper's tables, and writes its iteration counts beside the paper's.

A run that was interrupted goes on where it stopped. A count is used again only if the binary, the flags and
the input files are all unchanged.
"""

import argparse
import os
import re
import sys
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Optional

sys.path.append(str(Path(__file__).resolve().parents[1]))

import report  # noqa: E402
from cells import Cell, Count, count_of, parse_count, read_cells, show  # noqa: E402
from runner import SPE10_DIRECTIONS, Argument, Failure, Runner, find_spe10, run_script  # noqa: E402


class Journal:
    """The counts found so far, a line each, by the fingerprint of their run."""

    def __init__(self, path: Path) -> None:
        self.path = path
        text = path.read_text(errors="replace") if path.exists() else ""
        # The full stop shows that a line is whole.
        self.counts = {key: parse_count(count) for key, count in re.findall(r"(\w{16}) (\d+|\*)\.\n", text)}

    def add(self, key: str, count: Count) -> None:
        self.counts[key] = count
        with self.path.open("a") as file:
            file.write(f"{key} {show(count)}.\n")


class Progress:
    """One line that is rewritten on a terminal; elsewhere a line every ten seconds."""

    def __init__(self, total: int) -> None:
        self.total = total
        self.done = 0
        self.start = self.shown = time.monotonic()

    def advance(self, table: str) -> None:
        self.done += 1
        now, is_last = time.monotonic(), self.done == self.total
        minutes, seconds = divmod(int(now - self.start), 60)
        line = f"{self.done:,} of {self.total:,} runs, {minutes}:{seconds:02d}, {table}"
        if sys.stderr.isatty():
            print(f"\r{line}\033[K", end="\n" if is_last else "", file=sys.stderr, flush=True)
        elif is_last or now - self.shown > 10:
            print(line, file=sys.stderr, flush=True)
            self.shown = now


def span(text: str) -> range:
    low, _, high = text.partition(":")
    return range(int(low), int(high or low) + 1)


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def parse_arguments(cells: list[Cell]) -> argparse.Namespace:
    tables = list(dict.fromkeys(cell.table for cell in cells))
    examples = list(dict.fromkeys(table.partition("-")[0] for table in tables))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--table", action="append", metavar="NAME", choices=tables + examples,
                        help="one table, or all of one example; repeats: " + ", ".join(tables + examples))
    parser.add_argument("--levels", type=span, metavar="A[:B]", help="only these numbers of levels")
    parser.add_argument("-p", type=span, metavar="A[:B]", help="only these degrees")
    parser.add_argument("--solver", choices=("mg", "gmres"), help="only this solver's columns")
    parser.add_argument("--spe10", type=Path, metavar="FILE", help="spe_perm.dat of SPE10 Model 2")
    parser.add_argument("--jobs", type=positive, default=min(len(os.sched_getaffinity(0)), 4), metavar="N",
                        help="runs at once, on one thread each (default: %(default)s)")
    parser.add_argument("--output", type=Path, default=Path("build/tables"), metavar="FOLDER",
                        help="for the results, the meshes and the journal (default: %(default)s)")
    return parser.parse_args()


def is_chosen(cell: Cell, options: argparse.Namespace) -> bool:
    names = (cell.table, cell.table.partition("-")[0])
    return ((options.table is None or any(name in options.table for name in names))
            and (options.levels is None or cell.levels in options.levels)
            and options.solver in (None, cell.solver)
            and (options.p is None or cell.p in options.p))


def run_cells(cells: list[Cell], spe10: Optional[Argument], folder: Path, jobs: int) -> report.Results:
    """The counts of all cells, but for those whose run ended in an error, which is shown."""
    runner, journal = Runner(folder / "inputs"), Journal(folder / "journal.txt")
    keys = {cell: runner.fingerprint(cell.arguments(spe10)) for cell in cells}
    missing = [cell for cell in cells if keys[cell] not in journal.counts]
    if len(missing) < len(cells):
        print(f"{len(cells) - len(missing):,} of {len(cells):,} counts are known from {journal.path}.",
              file=sys.stderr)

    progress = Progress(len(missing))
    pool = ThreadPoolExecutor(jobs)
    try:
        runs = {pool.submit(runner.solve, cell.arguments(spe10), 1): cell for cell in missing}
        for run in as_completed(runs):
            cell = runs[run]
            try:
                journal.add(keys[cell], count_of(run.result()))
            except Failure as failure:
                print(f"\n{cell.name}: {failure}", file=sys.stderr)
            progress.advance(cell.table)
    finally:
        pool.shutdown(cancel_futures=True)
    return {cell: journal.counts[keys[cell]] for cell in cells if keys[cell] in journal.counts}


def write_whole(path: Path, text: str) -> None:
    partial = path.with_name(f"partial-{path.name}")
    partial.write_text(text)
    partial.replace(path)


def main() -> int:
    everything = read_cells()
    options = parse_arguments(everything)
    chosen = [cell for cell in everything if is_chosen(cell, options)]
    if not chosen:
        raise Failure("The paper has no cell that fits all of --table, --levels, -p and --solver.")
    spe10 = find_spe10(options.spe10)
    cells = [cell for cell in chosen if spe10 or cell.example != 5]
    if len(cells) < len(chosen):
        print(f"Skipping Example V. {SPE10_DIRECTIONS}", file=sys.stderr)
    if not cells:
        return 0

    options.output.mkdir(parents=True, exist_ok=True)
    results = run_cells(cells, spe10, options.output, options.jobs)
    stem = options.output / ("tables" if chosen == everything else "selection")
    write_whole(stem.with_suffix(".csv"), report.as_csv(results))
    write_whole(stem.with_suffix(".md"), report.as_markdown(results))
    times = os.times()
    print(f"{report.summary(results)}\n\nWrote {stem}.md and {stem}.csv. "
          f"The runs took {times.children_user + times.children_system:.0f} s of CPU time.")
    if len(results) < len(cells):
        raise Failure(f"{len(cells) - len(results)} runs ended in an error and are left out.")
    return 0


if __name__ == "__main__":
    run_script(main, if_interrupted="Interrupted. The same command goes on from here.")
