"""Options files: what overrides what, where paths start, and the ways in which people save them."""

import os

import pytest

TEXT = """\
# Two layers side by side, in µm²
-grid 4x2
-size 2x1
-p 1
-source 0
-kappa y < 0.5 ? 1.5 : 2.5
-dirichlet xmin=3
-dirichlet xmax=0
-probe 1, 0.25
"""

VARIANTS = {
    "plain": TEXT.encode(),
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": TEXT.encode("utf-16-be"),
    "latin-1": TEXT.encode("latin-1"),
    "old macintosh": TEXT.replace("\n", "\r").encode(),
    "no last line end": TEXT.rstrip().encode(),
    "padding": TEXT.replace("\n", " \t\n\n  ").replace(" ", "\t ").encode(),
    "no-break spaces": TEXT.replace(" ", "\u00a0").encode(),
    "comments": TEXT.replace("\n", "  # it's -p 9\n").encode(),
    "long flags": TEXT.replace("\n-", "\n--").replace("-p ", "-p=").replace("-size ", "-SIZE = ").encode(),
    "en dashes": TEXT.replace("\n-", "\n\u2013").encode(),
    "quotes": TEXT.replace("y <", "'y <").replace("2.5", "2.5'").replace("xmin=3", '"xmin=3"').encode(),
    "curly quotes": TEXT.replace("xmin=3", "\u201cxmin=3\u201d").encode(),
    "from a script": TEXT.replace("\n-s", " -s").replace("\n", " \\\n").encode(),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_as_people_save_them(solve, tmp_path, name):
    (tmp_path / "run.opts").write_bytes(VARIANTS[name])
    record = solve("-options_file", tmp_path / "run.opts")
    assert (record["cells"], record["unknowns"]) == (8, 36)
    assert (record["flux"]["xmax"], record["probes"][0]["q"]) == pytest.approx((3, 1.5))


@pytest.fixture
def opts(tmp_path):
    def write(text, name="run.opts"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def test_the_command_line_wins_wherever_it_stands(solve, opts):
    assert solve("-grid 6x2 -options_file", opts(TEXT))["cells"] == 12
    assert solve("-options_file", opts(TEXT), "-kappa", 8)["flux"]["xmax"] == pytest.approx(12)
    assert solve("-neumann xmax=7 -options_file", opts(TEXT))["flux"]["xmin"] == pytest.approx(-7)
    grid = opts("-grid 2x2\n-cell tri\n-size 3x3")
    assert solve("-mesh meshes/box.msh -p 1 -options_file", grid)["cells"] > 6000
    assert solve("-grid 2x2 -options_file", opts("-mesh absent.msh"))["cells"] == 4
    assert solve("-grid 2x2 -kappa 2 -options_file", opts("-kappa_file absent\n-kappa_layers 3"))["converged"]


def test_a_later_file_wins(solve, opts):
    first, second = opts("-grid 2x2\n-size 3x3", "a.opts"), opts("-grid 3x3", "b.opts")
    record = solve("-options_file", first, "-options_file", second)
    assert (record["cells"], record["measure"]) == (9, pytest.approx(9))


def test_inputs_start_from_the_file_and_outputs_from_the_current_folder(solve, opts, tmp_path):
    opts("5", "data/k #1.dat")
    opts("-kappa_file 'k #1.dat'\n-kappa_dims 1x1", "data/field.opts")
    opts("-options_file ../data/field.opts\n-grid 2x2\n-source 0\n-exact x\n-output out#1.vtu",
         "case/run.opts")
    assert solve("-options_file case/run.opts", cwd=tmp_path)["flux"]["xmin"] == pytest.approx(5)
    assert (tmp_path / "out#1.vtu").exists()


@pytest.mark.skipif(not os.path.exists("/dev/stdin"), reason="this system has no /dev/stdin")
def test_from_a_pipe(solve):
    assert solve("-options_file /dev/stdin", input="-mesh meshes/box.msh\n-p 1\n")["cells"] > 6000


def test_a_minus_in_a_formula_is_not_a_flag(solve, opts):
    by_file = solve("-options_file", opts("-grid 2x2\n-tau 9 -p -kappa -h\n-source -x"))
    assert by_file["norm_q"] == pytest.approx(solve("-grid 2x2 -tau 5.5 -source -x")["norm_q"])


@pytest.mark.parametrize("line, message", [
    ("-gird 2x2", "unknown flag -gird (did you mean -grid?)"),
    ("p 3", "write -p"),
    ("Dam, second try", "comments start with #"),
    ("-p", "-p needs a value"),
    ("-p 3 4", "-p '3 4'"),
    ("-quiet please", "on or off"),
    ("-kappa 1,5", "decimals with a point"),
    ("-source sqrt(-x)", "not finite"),
    ("-dirichlet left=1", "unknown group 'left'"),
    ("-probe 2,2", "outside the mesh"),
    ("-size 1x1x1", "2 lengths"),
    ("-options_file absent.opts", "absent.opts: No such file"),
    ("-options_file run.opts", "does a file name itself?"),
])
def test_a_mistake_names_its_line(refuse, opts, line, message):
    stderr = refuse("-options_file", opts(f"# A comment\n-grid 2x2\n\n{line}\n"))
    assert "run.opts:4: " in stderr and message in stderr
