"""The README and the tutorial show what the program does, and the worked examples give sound answers."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

transcripts = runpy.run_path(str(Path(__file__).resolve().parents[2] / "tools/transcripts.py"))
NUMBER = re.compile(r"-?\b\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]\d+)?")


def numbers(line):
    return [float(text.replace(",", "")) for text in NUMBER.findall(line)]


def assert_line_agrees(shown, printed):
    """Words agree exactly. Numbers agree as far as another machine and another Gmsh allow."""
    label = shown.split()[0]
    assert printed.split()[0] == label
    if label in ("seconds", "memory", "cells", "unknowns"):
        return
    assert NUMBER.sub("#", printed).split() == NUMBER.sub("#", shown).split()
    if label == "probe":  # a flux at a point depends too much on the cell around it
        shown, printed = (line.partition("u =")[0] for line in (shown, printed))
    tolerances = {"solver": {"abs": 2}, "levels": {"rel": 0.25}, "balance": {"rel": 1e-6, "abs": 1e-4},
                  "mesh": {"rel": 0.05}, "method": {"rel": 0.05}, "boundary": {"rel": 0.05},
                  "q": {"rel": 1e-3, "abs": 1e-8}}
    assert numbers(printed) == pytest.approx(numbers(shown), **tolerances.get(label, {"rel": 1e-3}))


@pytest.mark.parametrize("page", transcripts["PAGES"])
def test_commands_print_what_the_page_shows(page, binary, tmp_path):
    transcripts["prepare"](tmp_path, binary)
    commands = transcripts["transcript"](page)
    assert commands
    for command, shown in commands:
        printed = transcripts["execute"](command, tmp_path)
        print(f"$ {command}\n{printed}\nIf this is right, run `make transcripts`.")
        assert len(printed.splitlines()) == len(shown.splitlines())
        for pair in zip(shown.splitlines(), printed.splitlines()):
            assert_line_agrees(*pair)
        for picture in re.findall(r"-o (\S+\.png)", command):
            assert (tmp_path / picture).stat().st_size > 10000


def test_links_lead_somewhere(root):
    pages = [root / "README.md", *root.glob("docs/*.md")]
    links = [(page, link) for page in pages for link in re.findall(r"\]\(([^):#]+)[)#]", page.read_text())]
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []
    assert set(pages[1:]) <= {root / link for page, link in links if page == pages[0]}


def test_tutorial_quotes_the_examples_as_they_are(root):
    tutorial = (root / "docs/tutorial.md").read_text()
    quotes = re.findall(r"\]\(\.\./(\S+)\):\n\n```\w*\n(.*?)```", tutorial, re.DOTALL)
    assert quotes
    for path, quote in quotes:
        assert quote in (root / path).read_text()


def test_heat_sink_gives_the_air_what_the_chip_puts_in(solve):
    record = solve("-options_file examples/heat_sink/heat_sink.opts -p 1")
    assert record["flux"] == pytest.approx({"chip": -20, "air": 20}, rel=1e-6)
    chip, fin = (probe["q"] for probe in record["probes"])
    cooled_area = 1e-6 * (40 * 40 + 4 * 40 * 4 + 5 * 2 * (40 + 2) * 20)
    assert 25 < fin < 25 + 20 / (50 * cooled_area) < chip


def test_channelled_field_is_the_one_its_script_makes(root):
    script = root / "examples/five_spot/channels.py"
    printed = subprocess.run([sys.executable, script], check=True, capture_output=True, text=True).stdout
    assert printed == script.with_suffix(".dat").read_text()
    assert printed.startswith("Synthetic")


def test_plot_cuts_cells_into_triangles_that_cover_them(run, root, tmp_path):
    plot = runpy.run_path(str(root / "examples/plot.py"))
    for cell, p in ("tri", 1), ("tri", 7), ("quad", 4):
        run(f"-grid 3x2 -size 3x2 -cell {cell} -p {p} -output", tmp_path / "q.vtu")
        solution = plot["load_solution"](tmp_path / "q.vtu")
        x, y, _ = solution.arrays["points"][solution.triangles.triangles].T
        areas = ((x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])) / 2
        assert areas == pytest.approx([0.5 / p**2] * (12 * p**2))
        assert len(plot["borders"](solution, solution.arrays["group"])) == 10
