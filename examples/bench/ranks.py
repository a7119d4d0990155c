#!/usr/bin/env python3
"""Solves hard problems, and every method on every shape, on one rank and on many, and compares the two.

$HMG must be a build with MPI. The exit code is 1 if a result differs, or if the iterations rise by more than
both 3 and a quarter.
"""

import argparse
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Optional

sys.path.append(str(Path(__file__).resolve().parents[1]))

from fields import Field, six_decades, two_values  # noqa: E402
from problems import BOX, BOX_FLOW, FLOW, HERE, TURNED, reservoir  # noqa: E402
from runner import Argument, Mesh, Record, Runner  # noqa: E402
from runner import find_spe10, markdown_row, markdown_table, run_script  # noqa: E402

METHODS = ("hdg", "sipg", "nipg", "iipg", "rt", "bdm")
SMOOTH = ("-exact", "exp(x)*sin(y)+x*y+z", "-source", "0")

Case = tuple[str, tuple[Argument, ...]]


def refinements(cells: int, given: int, factor: int) -> str:
    return str(max(math.ceil(math.log(cells / given, factor)), 0))


def hard_problems(cells: int, spe10: Optional[Argument]) -> Iterator[Case]:
    """The rows of the table in docs/multigrid.md, with at least so many cells, at a low and a high degree."""
    n, m = math.ceil(cells ** (1 / 2)), math.ceil(cells ** (1 / 3))
    square, box = ("-grid", f"{n}x{n}"), ("-mesh", BOX, "-refine", refinements(cells, 6796, 4))
    sizes = {2: round((2.3 / cells) ** (1 / 2), 4), 3: round((4.3 / cells) ** (1 / 3), 4)}
    inclusions = {dim: Mesh(HERE / "inclusions.geo", (("dim", dim), ("size", sizes[dim])), dim)
                  for dim in sizes}
    flat: dict[str, tuple[Argument, ...]] = {
        "squares": square,
        "box": box,
        "two values": (*square, "-kappa_file", Field(two_values, (n, n, 1)), *FLOW),
        "six decades": (*square, "-kappa_file", Field(six_decades, (n, n, 1)), *FLOW),
        "stretched": (*square, "-size", "100x1", *FLOW),
        "anisotropic": (*square, "-kappa", "[1, 1e-4]", *FLOW),
        "turned": (*box, "-kappa", TURNED, *BOX_FLOW)}
    solid: dict[str, tuple[Argument, ...]] = {
        "hexahedra": ("-grid", f"{m}x{m}x{m}"),
        "tetrahedra": ("-mesh", Mesh(HERE / "tetrahedra.geo", (("size", sizes[3]),), 3))}
    for rows, dim in (flat, 2), (solid, 3):
        for kappa in "1e8", "1e-8":
            rows[f"inclusions of {kappa} in {dim}D"] = ("-mesh", inclusions[dim], *FLOW,
                                                        "-kappa", f"inclusions={kappa}")
    if spe10:
        file = (spe10, "-kappa_dims", "60x220x85", "-kappa_layers")
        for layer in "1", "47", "75":
            flat[f"SPE10 layer {layer}"] = (*reservoir(60, 220, 1, *file, layer),
                                            "-refine", refinements(cells, 13200, 4))
        yield "SPE10 layers 61 to 68, p = 1", (*reservoir(60, 220, 8, *file, "61:68"), "-p", "1")
    for rows, degrees in (flat, "14"), (solid, "12"):
        for name, flags in rows.items():
            yield from ((f"{name}, p = {p}", (*flags, "-p", p)) for p in degrees)


def methods_and_shapes(cells: int) -> Iterator[Case]:
    for shape, dim, in_box in ("tri", 2, 2), ("quad", 2, 1), ("tet", 3, 6), ("hex", 3, 1):
        grid = "x".join([str(math.ceil((cells / in_box) ** (1 / dim)))] * dim)
        for method in METHODS[:6 if in_box > 1 else 5]:
            yield f"{method} on {shape}", ("-grid", grid, "-cell", shape, "-method", method,
                                           "-p", str(4 - dim), *SMOOTH)
    mixed = Mesh(HERE / "mixed.geo", (("n", math.ceil((cells / 9) ** (1 / 3))),), 3)
    for method in METHODS[:4]:
        yield f"{method} on all solids", ("-mesh", mixed, "-method", method, "-p", "1", *SMOOTH)


def difference(alone: Record, spread: Record) -> float:
    """The largest change: in a flow, relative to the largest flow, or in the error of q, relative to q."""
    largest = max(abs(flow) for flow in [alone["total_source"], *alone["flux"].values()])
    flows = [abs(spread["flux"][name] - flow) / largest for name, flow in alone["flux"].items()]
    norms = [abs(spread.get(key, 0) - alone.get(key, 0)) / alone["norm_q"] for key in ("error_q", "norm_q")]
    return float(max(flows + norms))


def is_met(alone: Record, spread: Record) -> bool:
    most = max(alone["iterations"] + 3, 1.25 * alone["iterations"])
    return bool(spread["converged"] and spread["iterations"] <= most
                and difference(alone, spread) <= 1000 * alone["rtol"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ranks", type=int, nargs="+", help="the numbers of ranks to try")
    parser.add_argument("--cells", type=int, default=1000, help="the least for each rank (%(default)s)")
    parser.add_argument("--only", default="", metavar="TEXT", help="only problems with this in their name")
    parser.add_argument("--spe10", type=Path, metavar="FILE", help="spe_perm.dat of SPE10 Model 2")
    parser.add_argument("--cache", type=Path, default=Path("build/inputs"), metavar="FOLDER",
                        help="for meshes and fields (default: %(default)s)")
    options = parser.parse_args()
    runner, spe10 = Runner(options.cache), find_spe10(options.spe10)
    header = "problem", "ranks", "cells", "iterations on one", "on all", "difference", "verdict"
    print(markdown_table(header, []))
    verdicts = []
    for ranks in options.ranks:
        cells = options.cells * ranks
        for name, flags in [*hard_problems(cells, spe10), *methods_and_shapes(cells)]:
            if options.only not in name:
                continue
            alone, spread = runner.solve(flags), runner.solve(flags, ranks=ranks)
            verdicts.append(is_met(alone, spread))
            print(markdown_row((name, ranks, alone["cells"], alone["iterations"], spread["iterations"],
                                f"{difference(alone, spread):.0e}", "met" if verdicts[-1] else "**missed**")),
                  flush=True)
    print(f"\n{sum(verdicts)} of {len(verdicts)} met.")
    return int(not all(verdicts))


if __name__ == "__main__":
    run_script(main)
