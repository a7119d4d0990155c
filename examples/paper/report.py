"""hmg's counts beside the paper's, as CSV and Markdown, and how well they agree."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator
from typing import Optional

from cells import Cell, Count, is_within, show
from runner import markdown_table

Results = dict[Cell, Count]  # in the paper's order

WITHOUT_CORRECTION = "I-hdg-no-local-correction"
SETTINGS = ("method", "tau", "smoother", "variant", "solver")


def select(results: Results, wanted: Callable[[Cell], bool]) -> Results:
    return {cell: count for cell, count in results.items() if wanted(cell)}


def split(results: Results, key: Callable[[Cell], object]) -> list[Results]:
    parts: dict[object, Results] = {}
    for cell, count in results.items():
        parts.setdefault(key(cell), {})[cell] = count
    return list(parts.values())


def first(results: Results) -> Cell:
    return next(iter(results))


def escaped(text: str) -> str:
    return text.replace("*", r"\*")


def pair(cell: Cell, count: Count) -> str:
    return escaped(show(count) + (f" ({show(cell.paper)})" if cell.is_published else ""))


def as_csv(results: Results) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    columns = ("table", "example", *SETTINGS, "p", "levels")
    writer.writerow([*columns, "paper", "hmg"])
    for cell, count in results.items():
        paper = show(cell.paper) if cell.is_published else ""
        writer.writerow([*(getattr(cell, column) for column in columns), paper, show(count)])
    return text.getvalue()


# ---- The tables ----

def describe(cell: Cell, settings: Iterable[str]) -> str:
    values = ((setting, getattr(cell, setting)) for setting in settings)
    return ", ".join(f"`tau = {value}`" if setting == "tau" else value for setting, value in values if value)


def by_degree(results: Results, heading: Callable[[Cell], str]) -> str:
    """A row for each p, and a column for each heading."""
    entries = {(cell.p, heading(cell)): pair(cell, count) for cell, count in results.items()}
    columns = list(dict.fromkeys(column for _, column in entries))
    degrees = sorted({p for p, _ in entries})
    rows = ([p, *(entries.get((p, column), "") for column in columns)] for p in degrees)
    return markdown_table(["p", *columns], rows)


def table_blocks(results: Results) -> Iterator[str]:
    varying = [setting for setting in SETTINGS if len({getattr(cell, setting) for cell in results}) > 1]
    yield f"### {first(results).table}"
    yield describe(first(results), (setting for setting in SETTINGS if setting not in varying))
    if first(results).example in (2, 5):  # one mesh
        yield by_degree(results, lambda cell: describe(cell, varying))
        return
    for part in split(results, lambda cell: describe(cell, varying)):
        if varying:
            yield describe(first(part), varying) + ":"
        yield by_degree(part, lambda cell: f"{cell.levels} levels")


def as_markdown(results: Results) -> str:
    tables = split(results, lambda cell: cell.table)
    blocks = ["# Iteration counts of hmg and of the paper",
              r"The paper's count is in brackets. A \* is divergence, or more than 200 iterations.",
              "## Agreement", summary(results), "## Tables",
              *(block for table in tables for block in table_blocks(table))]
    return "\n\n".join(blocks) + "\n"


# ---- The agreement ----

def number_within(results: Results, iterations: int, share: float = 0) -> int:
    return sum(is_within(count, cell.paper, iterations, share) for cell, count in results.items())


def differences(results: Results) -> str:
    """The range of hmg's count less the paper's, where both converge."""
    values = [count - cell.paper for cell, count in results.items() if count and cell.paper]
    return f"{min(values):+d} to {max(values):+d}" if values else ""


def verdict(is_met: bool) -> str:
    return "met" if is_met else "**missed**"


def same_meshes(results: Results) -> Optional[str]:
    part = select(results, lambda cell: cell.example in (1, 4) and cell.table != WITHOUT_CORRECTION)
    if not part:
        return None
    near, nearer = number_within(part, 2, 0.05), number_within(part, 1)
    return (f"Examples I and IV with local correction, {len(part):,} counts: "
            f"{near:,} ({near / len(part):.1%}) are within 2 or 5% of the paper "
            f"(goal 97%, {verdict(near >= 0.97 * len(part))}), "
            f"and {nearer:,} ({nearer / len(part):.1%}) within 1 "
            f"(goal 90%, {verdict(nearer >= 0.9 * len(part))}).")


def failures_without_correction(results: Results) -> Optional[str]:
    part = select(results, lambda cell: cell.table == WITHOUT_CORRECTION)
    if not part:
        return None
    ours = {cell for cell, count in part.items() if count is None}
    theirs = {cell for cell in part if cell.paper is None}
    degrees = " and ".join(map(str, sorted({cell.p for cell in ours})))
    return (f"Without local correction hmg fails in {len(ours)} cells{degrees and ', at p = ' + degrees}, "
            f"and the paper in {len(theirs)}; {len(ours & theirs)} are the same "
            f"(goal all, {verdict(ours == theirs)}).")


def similar_meshes(results: Results, title: str, tables: tuple[str, ...]) -> Optional[str]:
    part = select(results, lambda cell: cell.table in tables and cell.solver == "gmres")
    if not part:
        return None
    good = sum(count is not None and count <= (cell.paper or count) + 2 for cell, count in part.items())
    return (f"{title}: GMRES needs at most the paper's count plus 2 in {good} of {len(part)} cells "
            f"(goal all, {verdict(good == len(part))}); the differences are {differences(part)}.")


def spe10_layer(results: Results) -> Optional[str]:
    part = select(results, lambda cell: cell.example == 5 and not cell.variant)
    columns = [f"{describe(first(column), ['tau'])}: " + ", ".join(pair(*entry) for entry in column.items())
               for column in split(part, lambda cell: cell.tau)]
    return f"Example V by degree, the paper in brackets. {'; '.join(columns)}." if part else None


def multinumerics(results: Results) -> Optional[str]:
    part = select(results, lambda cell: cell.example == 6)
    if not part:
        return None
    counts = [count for count in part.values() if count is not None]
    is_flat = len(counts) == len(part) and max(counts) - min(counts) <= 3
    return (f"Example VI by mesh, the paper in brackets: {', '.join(pair(*entry) for entry in part.items())} "
            f"(goal flat within 3, {verdict(is_flat)}).")


def summary(results: Results) -> str:
    published = select(results, lambda cell: cell.is_published)
    rows = ([first(table).table, len(table), number_within(table, 0), number_within(table, 1),
             number_within(table, 2, 0.05), differences(table),
             f"{list(table.values()).count(None)} ({sum(cell.paper is None for cell in table)})"]
            for table in split(published, lambda cell: cell.table))
    header = ("table", "counts", "equal", "within 1", "within 2 or 5%", "hmg less paper", "failures (paper)")
    findings = (same_meshes(results), failures_without_correction(results),
                similar_meshes(results, "Example II with hdg", ("II-hdg",)),
                similar_meshes(results, "Example III", ("III-hdg", "III-iipg")),
                spe10_layer(results), multinumerics(results))
    return "\n".join([markdown_table(header, rows), "", *(f"- {line}" for line in findings if line)]).strip()
