#!/usr/bin/python3
"""Draws a 2D run of hmg from its -output and -json files. Needs NumPy and matplotlib.

    hmg -mesh meshes/box.msh -output box.vtu -json box.json
    examples/plot.py box.vtu box.json -o box.png
"""

import argparse
import json
import math
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation
from numpy.typing import NDArray

Array = NDArray[Any]
TRIANGLE, QUADRILATERAL = 69, 70  # VTK's Lagrange cells

# ---- Reading ----


def read_vtu(path: Path) -> dict[str, Array]:
    """The arrays by name. This reads hmg's own layout, not every VTU file."""
    header, marker, rest = path.read_bytes().partition(b'<AppendedData encoding="raw">\n_')
    if not marker:
        raise ValueError(f"{path} is no VTU file from hmg")
    document = ElementTree.fromstring(header + b"</VTKFile>")
    order = "<" if document.get("byte_order") == "LittleEndian" else ">"
    arrays = {}
    for array in document.iterfind(".//DataArray[@offset]"):
        dtype = np.dtype(order + np.dtype(array.attrib["type"].lower()).char)
        offset, components = int(array.attrib["offset"]), int(array.get("NumberOfComponents", 1))
        size = int(np.frombuffer(rest, order + "u8", 1, offset)[0])
        values = np.frombuffer(rest, dtype, size // dtype.itemsize, offset + 8)
        arrays[array.attrib["Name"]] = values.reshape(-1, components) if components > 1 else values
    return arrays


def triangle_nodes(p: int) -> list[tuple[int, int]]:
    if p <= 0:
        return [(0, 0)] if p == 0 else []
    inside = range(1, p)
    return ([(0, 0), (p, 0), (0, p)] + [(i, 0) for i in inside] + [(p - i, i) for i in inside]
            + [(0, p - i) for i in inside] + [(i + 1, j + 1) for i, j in triangle_nodes(p - 3)])


def quadrilateral_nodes(p: int) -> list[tuple[int, int]]:
    inside = range(1, p)
    return ([(0, 0), (p, 0), (p, p), (0, p)] + [(i, 0) for i in inside] + [(p, j) for j in inside]
            + [(i, p) for i in inside] + [(0, j) for j in inside] + [(i, j) for j in inside for i in inside])


def split_cell(cell_type: int, count: int) -> tuple[Array, Array]:
    """The small triangles between the `count` nodes of a cell, and the nodes along each of its edges."""
    p = math.isqrt(2 * count if cell_type == TRIANGLE else count) - 1
    nodes = triangle_nodes(p) if cell_type == TRIANGLE else quadrilateral_nodes(p)
    number = {node: n for n, node in enumerate(nodes)}
    halves = [half for i, j in nodes for half in ([(i, j), (i + 1, j), (i, j + 1)],
                                                  [(i + 1, j), (i + 1, j + 1), (i, j + 1)])]
    triangles = [[number[node] for node in half] for half in halves if set(half) <= number.keys()]
    corners = nodes[:3 if cell_type == TRIANGLE else 4]
    edges = [[number[a + (c - a) * t // p, b + (d - b) * t // p] for t in range(p + 1)]
             for (a, b), (c, d) in zip(corners, corners[1:] + corners[:1])]
    return np.array(triangles), np.array(edges)


@dataclass
class Solution:
    arrays: dict[str, Array]
    triangles: Triangulation  # each cell in small pieces
    triangle_cell: Array
    edges: Array  # [edge][node along it][x, y]; one between two cells comes twice
    edge_cell: Array
    normal: int  # the axis along which the mesh is flat


def load_solution(path: Path) -> Solution:
    arrays = read_vtu(path)
    if not np.isin(arrays["types"], (TRIANGLE, QUADRILATERAL)).all():
        raise ValueError(f"{path} is in 3D: open it in ParaView")
    normal = 2 - int(np.argmin(np.ptp(arrays["points"], axis=0)[::-1]))
    points, counts = np.delete(arrays["points"], normal, axis=1), np.diff(arrays["offsets"], prepend=0)
    parts = []
    for cell_type in np.unique(arrays["types"]):
        cells = np.flatnonzero(arrays["types"] == cell_type)
        first = (arrays["offsets"] - counts)[cells, None, None]
        triangles, edges = split_cell(cell_type, counts[cells[0]])
        parts.append(((first + triangles).reshape(-1, 3), cells.repeat(len(triangles)),
                      (first + edges).reshape(-1, edges.shape[1]), cells.repeat(len(edges))))
    triangles, triangle_cell, edges, edge_cell = (np.concatenate(part) for part in zip(*parts))
    return Solution(arrays, Triangulation(*points.T, triangles), triangle_cell, points[edges], edge_cell,
                    normal)


def borders(solution: Solution, element: Array) -> Array:
    """The edges that do not have the same element on both sides, given each cell's element."""
    middles = solution.edges[:, [0, -1]].mean(axis=1)
    middles -= middles.min(axis=0)
    keys = np.column_stack([np.rint(middles / middles.max() * 1e7 + 0.3), element[solution.edge_cell]])
    _, first, count = np.unique(keys, axis=0, return_index=True, return_counts=True)
    return solution.edges[first[count == 1]]

# ---- Panels ----


def colour_bar(axes: Axes, colours: Any) -> None:
    width = 0.04 * min(1, axes.dataLim.height / axes.dataLim.width)
    axes.figure.colorbar(colours, cax=axes.inset_axes([1 + width / 2, 0, width, 1]))


def log_scale(values: Array, decades: float) -> LogNorm:
    top = np.nanmax(values) or 1
    return LogNorm(min(max(np.nanmin(values), top / 10**decades), top / 1.01), top, clip=True)


def mean_kappa(solution: Solution) -> Array:
    """In each small triangle: K, or the geometric mean of the tensor's eigenvalues."""
    kappa = solution.arrays["K"]
    if kappa.ndim > 1:
        first, second, mixed = [(1, 2, 4), (0, 2, 5), (0, 1, 3)][solution.normal]
        kappa = np.sqrt(kappa[:, first] * kappa[:, second] - kappa[:, mixed] ** 2 if kappa.shape[1] == 6
                        else kappa[:, 0] * kappa[:, 1])
    return kappa[solution.triangle_cell]


def draw_q(axes: Axes, solution: Solution) -> None:
    q = solution.arrays["q"]
    colour_bar(axes, axes.tripcolor(solution.triangles, q, shading="gouraud", cmap="viridis"))
    if np.ptp(q) > 1e-8 * np.abs(q).max():
        axes.tricontour(solution.triangles, q, np.linspace(q.min(), q.max(), 21)[1:-1], colors="white",
                        linewidths=0.5, linestyles="solid")
    axes.set_title("potential q")


def draw_u(axes: Axes, solution: Solution) -> None:
    speed = np.linalg.norm(solution.arrays["u"], axis=1)
    colour_bar(axes, axes.tripcolor(solution.triangles, speed, shading="gouraud", cmap="magma",
                                    norm=log_scale(speed, 4)))
    axes.set_title("flux |u|")


def draw_kappa(axes: Axes, solution: Solution) -> None:
    kappa = mean_kappa(solution)
    colour_bar(axes, axes.tripcolor(solution.triangles, facecolors=kappa, cmap="cividis",
                                    norm=log_scale(kappa, 30)))
    axes.set_title("K" if solution.arrays["K"].ndim == 1 else "K (root of its determinant)")


def draw_levels(axes: Axes, solution: Solution, chosen: list[int]) -> None:
    """The borders of macro-elements, heavier on coarser levels, over a pale picture of K."""
    levels = {int(name[6:]): array for name, array in solution.arrays.items() if name.startswith("level_")}
    if set(chosen) - levels.keys():
        raise ValueError(f"the file has the levels {sorted(levels)}")
    chosen = sorted(chosen or [level for level in levels if levels[level].max() < 1000][:3])
    kappa = mean_kappa(solution)
    scale = log_scale(kappa, 30)
    scale.vmax *= max(scale.vmax / scale.vmin, 10) ** 1.5  # only the light end of the colours
    axes.tripcolor(solution.triangles, facecolors=kappa, cmap="YlOrBr", norm=scale)
    for rank, level in enumerate(chosen, 1):
        weight = rank / len(chosen)
        axes.add_collection(LineCollection(borders(solution, levels[level]), capstyle="round",
                                           linewidths=1.2 * weight**1.5, colors=str(0.7 * (1 - weight))))
    sizes = ", ".join(str(levels[level].max() + 1) for level in chosen)
    axes.set_title(f"levels of {sizes} macro-elements" if chosen else "no coarser level")


def draw_history(axes: Axes, record: dict[str, Any]) -> None:
    axes.semilogy([value or math.nan for value in record["history"]], "o-", markersize=3)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(title="relative residual", xlabel="iteration")
    axes.grid(alpha=0.3)


def draw(panels: list[str], solution: Solution, record: dict[str, Any], levels: list[int]) -> Figure:
    """Wide domains go one below the other, all others two to a row."""
    lower, upper = solution.edges.min(axis=(0, 1)), solution.edges.max(axis=(0, 1))
    aspect = min((upper - lower)[1] / (upper - lower)[0], 2)
    columns = 1 if aspect < 0.4 else min(len(panels), 2)
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(9, rows * (0.6 + max(7.2 / columns * aspect, 1))), layout="constrained")
    fields = {"q": draw_q, "u": draw_u, "K": draw_kappa}
    for position, panel in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, position)
        if panel == "history":
            draw_history(axes, record)
            continue
        if panel == "levels":
            draw_levels(axes, solution, levels)
        else:
            fields[panel](axes, solution)
        axes.set(aspect="equal", xlim=(lower[0], upper[0]), ylim=(lower[1], upper[1]))
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("vtu", type=Path, help="from hmg -output")
    parser.add_argument("json", type=Path, nargs="?", help="from hmg -json, for the residual history")
    parser.add_argument("-o", "--output", type=Path, help="a .png, .pdf or .svg (default: the VTU's name)")
    parser.add_argument("--show", nargs="+", choices=["q", "u", "K", "levels", "history"],
                        help="the panels (default: q K levels, then history or u)")
    parser.add_argument("--levels", nargs="+", type=int, default=[], help="the levels to draw, by number")
    parser.add_argument("--dpi", type=int, default=100, help="pixels an inch; a picture is 9 inches wide")
    options = parser.parse_args()
    panels = options.show or ["q", "K", "levels", "history" if options.json else "u"]
    if "history" in panels and not options.json:
        parser.error("the history needs the JSON file")
    try:
        record = json.loads(options.json.read_bytes()) if options.json else {}
        figure = draw(panels, load_solution(options.vtu), record, options.levels)
        picture = options.output or options.vtu.with_suffix(".png")
        figure.savefig(picture, dpi=options.dpi, bbox_inches="tight")
    except (OSError, ValueError) as error:
        sys.exit(f"plot.py: {error}")


if __name__ == "__main__":
    main()
