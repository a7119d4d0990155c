"""Each flag, the conventions of the command line, and the pages that come from the table of flags."""

import json
import os
import pty
import re
import subprocess

import pytest

FLOW = "-source 0 -dirichlet xmin=1 -dirichlet xmax=0"
TESTED = set()


def flag(*names):
    """Marks a test as the one for these flags."""
    TESTED.update(names)
    return lambda test: test


def answer(record):
    return {key: value for key, value in record.items() if key not in ("time", "peak_memory_bytes")}


def flags_in_help(run):
    return set(re.findall(r"^  -(\w+)", run("-help").stdout, re.MULTILINE))


def test_each_flag_in_help_has_a_test(run):
    assert flags_in_help(run) == TESTED


# ---- Mesh ----


@flag("mesh")
def test_mesh(solve):
    assert solve("-mesh meshes/box.msh -p 1")["cells"] > 6000


@flag("grid", "size", "cell", "refine")
@pytest.mark.parametrize("line, dim, cells, measure", [
    ("-grid 3x2", 2, 6, 1),
    ("-grid 3x2 -size 4x0.5 -cell tri", 2, 12, 2),
    ("-grid 3x2 -refine 2", 2, 96, 1),
    ("-grid 1X2X3 -size 1e1x2x3", 3, 6, 60),
    ("-grid 1x1x1 -cell tet -refine 1", 3, 48, 1),
])
def test_grid(solve, line, dim, cells, measure):
    record = solve(line)
    assert (record["dim"], record["cells"], record["measure"]) == (dim, cells, pytest.approx(measure))


@flag("scale", "fuse", "origin")
def test_the_place_and_size_of_a_mesh(solve):
    line = "-mesh meshes/box.msh -p 0"
    assert solve(line, "-scale", 2, "-fuse")["measure"] == pytest.approx(4 * solve(line)["measure"])
    assert sum(solve("-grid 2x2 -origin 3,0 -source x")["flux"].values()) == pytest.approx(3.5)


@flag("cell_group", "face_group")
def test_new_groups(solve):
    record = solve("-grid 4x4 -cell_group a=x<0.25 -source 0 -source a=8 -face_group b=y==1 -dirichlet b=0")
    assert record["flux"]["b"] == pytest.approx(2)


# ---- Problem ----


@flag("kappa", "dirichlet")
@pytest.mark.parametrize("kappa, flux", [("7", 7), ("[3, 5]", 3), ("[3, 0; 0, 5]", 3), ("1 + y", 1.5)])
def test_kappa(solve, kappa, flux):
    assert solve(f"-grid 4x4 {FLOW}", "-kappa", kappa)["flux"]["xmax"] == pytest.approx(flux)


@flag("kappa_file", "kappa_dims", "kappa_layers")
def test_kappa_file(solve, tmp_path):
    (tmp_path / "k.dat").write_text("1 1\n2 4\n")
    record = solve(f"-grid 4x4 {FLOW} -kappa_dims 1x2x2 -kappa_layers 2 -kappa_file", tmp_path / "k.dat")
    assert record["flux"]["xmax"] == pytest.approx(3)


@flag("kappa_columns", "kappa_scale")
def test_kappa_columns_and_scale(solve, tmp_path):
    (tmp_path / "k.csv").write_text("a,b\n7,2\n7,4\n")
    record = solve(f"-grid 1x2 {FLOW} -kappa_columns b -kappa_scale 10 -kappa_file", tmp_path / "k.csv")
    assert record["flux"]["xmax"] == pytest.approx(30)


@flag("define", "field")
def test_define_and_field(solve, tmp_path):
    (tmp_path / "k.txt").write_text("2\n4\n")
    record = solve(f"-grid 1x2 {FLOW} -kappa c*k -define c=10 -field k=k.txt", cwd=tmp_path)
    assert record["flux"]["xmax"] == pytest.approx(30)


@flag("source")
def test_source(solve):
    assert sum(solve("-grid 4x4 -source -6*x")["flux"].values()) == pytest.approx(-3)


@flag("reaction", "neumann")
def test_reaction_and_neumann(solve):
    assert solve("-grid 4x4 -source 3 -reaction 2 -neumann 0.25")["integral_q"] == pytest.approx((3 - 1) / 2)


@flag("robin")
def test_robin(solve):
    record = solve("-grid 4x4 -source 0 -dirichlet xmin=300 -robin 'xmax=[3, 292]'")
    assert record["flux"]["xmax"] == pytest.approx(8 / (1 + 1 / 3))


@flag("exact", "exact_flux")
def test_exact(solve):
    record = solve("-grid 4x4 -source 0 -dirichlet x -exact 'x + 2' -exact_flux '[2, 4]'")
    assert (record["error_q"], record["error_u"]) == pytest.approx((2, 5))


# ---- Discretisation ----


@flag("method")
def test_method(solve):
    names = ["hdg", "sipg", "nipg", "iipg", "rt", "bdm", "wg"]
    norms = {name: solve("-grid 2x2 -cell tri -source 'exp(3*x)' -method", name)["norm_q"] for name in names}
    assert norms["wg"] == norms["hdg"]
    assert len(set(norms.values())) == 6


@flag("p")
@pytest.mark.parametrize("degree", [0, 1, 12])
def test_degree(solve, degree):
    assert solve("-grid 2x2 -p", degree)["unknowns"] == 4 * (degree + 1)


@flag("tau")
def test_tau(solve):
    def norm(tau):
        return solve("-grid 4x2 -kappa 3 -p 1 -tau", tau)["norm_q"]

    assert norm("(p + 1)*kappa/hmin") == pytest.approx(norm("24"), rel=1e-9)
    assert norm("1/h") == pytest.approx(norm("h < 0.3 ? 4 : 2"), rel=1e-9)
    assert norm("24") != pytest.approx(norm("1"), rel=1e-3)


@flag("postprocess")
def test_postprocess(solve):
    line = "-grid 8x8 -cell tri -p 1 -source 0 -exact 'exp(x)*sin(y)'"
    record = solve(line, "-postprocess")
    assert record["error_post"] < record["error_q"] / 5
    assert solve(line, "-postprocess", "--postprocess=off").get("error_post") is None


# ---- Solver ----


@flag("solver")
def test_solver(solve):
    records = [solve("-grid 32x32 -solver", name) for name in ("gmres", "cg", "mg")]
    assert [record["norm_q"] for record in records] == pytest.approx([records[0]["norm_q"]] * 3)
    assert len({tuple(record["history"]) for record in records}) == 3


@flag("rtol")
@pytest.mark.parametrize("name", ["-rtol", "-ksp_rtol"])
def test_rtol(solve, name):
    assert 1e-9 < solve("-grid 32x32", name, "1e-6")["residual"] <= 1e-6


@flag("maxit")
@pytest.mark.parametrize("name", ["-maxit", "-ksp_max_it"])
def test_an_unconverged_run_exits_1_with_its_record(run, tmp_path, name):
    process = run("-grid 32x32", name, 2, "-json", tmp_path / "run.json", code=1)
    record = json.loads((tmp_path / "run.json").read_text())
    assert (record["iterations"], record["converged"]) == (2, False)
    assert "not converged" in process.stderr and "-maxit" in process.stderr


@flag("preset")
def test_single_flags_override_the_preset_in_any_order(solve):
    before = solve("-grid 16x16 -smooth_steps 1 -preset paper")
    assert answer(before) == answer(solve("-grid 16x16 -preset paper -smooth_steps 1"))
    assert before["history"] != solve("-grid 16x16 -preset paper")["history"]
    assert before["history"] != solve("-grid 16x16 -preset default -smooth_steps 1")["history"]


@flag("smoother")
def test_smoother(solve):
    names = ["block-gs", "block-jacobi", "jacobi", "chebyshev", "sgs"]
    assert len({tuple(solve("-grid 16x16 -smoother", name)["history"]) for name in names}) == 5


@flag("smooth_steps", "smooth_growth", "local_correction")
@pytest.mark.parametrize("weaker, stronger", [
    ("-smooth_steps 1", "-smooth_steps 5"),
    ("-smooth_steps 1 -smooth_growth 1", "-smooth_steps 1 -smooth_growth 3"),
    ("-local_correction off", "-local_correction on"),
])
def test_a_stronger_cycle_takes_fewer_iterations(solve, weaker, stronger):
    line = "-grid 32x32 -p 1 -preset paper "
    assert solve(line + stronger)["iterations"] < solve(line + weaker, code=None)["iterations"]


@flag("levels", "seeds")
def test_levels_and_seeds(solve):
    levels = solve("-grid 16x16 -p 1 -preset paper -levels 3")["levels"]
    assert [level["cells"] for level in levels] == [256, 64, 16]
    assert solve("-mesh meshes/box.msh -p 1 -preset paper -seeds 7")["levels"][-1]["cells"] == 7


@flag("threads")
def test_threads(run, solve):
    most = 1 if "OpenMP    none" in run("-version").stdout else 3
    assert solve("-grid 4x4", env={"OMP_NUM_THREADS": "3"})["threads"] == most
    assert solve("-grid 4x4 -threads 3", env={"OMP_NUM_THREADS": "1"})["threads"] == most
    assert solve("-grid 4x4 -threads 1", env={"OMP_NUM_THREADS": "3"})["threads"] == 1


# ---- Output ----


@flag("output", "json", "export")
def test_output_files(run, tmp_path):
    summary = run("-grid 2x2 -output q.vtu -json run.json -export A.mtx", cwd=tmp_path).stdout
    assert sorted(os.listdir(tmp_path)) == ["A.mtx", "A_b.mtx", "A_x.mtx", "q.vtu", "run.json"]
    assert b"<VTKFile" in (tmp_path / "q.vtu").read_bytes()
    assert json.loads((tmp_path / "run.json").read_text())["cells"] == 4
    assert "iteration" in summary


@flag("probe")
def test_probes_add_up(solve):
    probes = solve("-grid 3x3 -source 0 -exact x+2*y -probe 0.1,0.7 -probe '(1, 1)' --probe=0,0")["probes"]
    assert [probe["point"][:2] for probe in probes] == [[0.1, 0.7], [1, 1], [0, 0]]
    assert [probe["q"] for probe in probes] == pytest.approx([1.5, 3, 0], abs=1e-7)
    assert probes[0]["u"][:2] == pytest.approx([-1, -2])


@flag("monitor")
def test_monitor(run):
    process = run("-grid 16x16 -monitor -json -")
    assert len(process.stderr.splitlines()) >= len(json.loads(process.stdout)["history"])


@flag("quiet")
def test_quiet(run):
    process = run("-grid 4x4 -quiet")
    assert (process.stdout, process.stderr) == ("", "")
    assert run("-grid 4x4").stderr == ""


def test_a_terminal_is_left_clean(run):
    try:
        reader, terminal = pty.openpty()
    except OSError:
        pytest.skip("this system has no pseudo-terminals")
    run("-grid 64x64 -p 1", stderr=terminal)
    os.write(terminal, b"$")
    shown = b""
    while not shown.endswith(b"$"):
        shown += os.read(reader, 1 << 16)
    os.close(reader)
    os.close(terminal)
    assert shown.split(b"\r\033[K")[-1] == b"$"


# ---- Other flags ----


@flag("options_file")
def test_options_file(solve, tmp_path):
    (tmp_path / "run.opts").write_text("-grid 5x5\n")
    assert solve("-options_file", tmp_path / "run.opts")["cells"] == 25


@flag("help")
@pytest.mark.parametrize("line", ["-help", "--help", "-h", "-nonsense -p 99 -help"])
def test_help(run, line):
    text = run(line).stdout
    assert "-kappa [GROUPS=]K" in text and "Exit codes" in text
    assert max(map(len, text.splitlines())) <= 100


def test_bare_hmg_shows_a_short_usage_with_examples_that_work(run, root, tmp_path):
    usage = run("", code=None)
    text = usage.stdout + usage.stderr
    assert len(text.splitlines()) < 20
    examples = re.findall(r"^  hmg (.*)", text, re.MULTILINE)
    assert examples
    (tmp_path / "box.msh").symlink_to(root / "meshes/box.msh")
    for example in examples:
        run(example, "-p", 1, cwd=tmp_path)


@flag("version")
def test_version(run, solve):
    text = run("-version").stdout
    assert text.startswith(f"hmg {solve('-grid 1x1')['version']}\n")
    assert all(library in text for library in ("BLAS", "LAPACK", "METIS", "muparser", "OpenMP"))


@flag("generate")
def test_the_reference_page_is_current(run, root):
    assert (root / "docs/options.md").read_text() == run("-generate markdown").stdout, \
        "run: ./hmg -generate markdown > docs/options.md"


def test_the_man_page_has_every_flag(run):
    assert set(re.findall(r"^\.TP\n\\fB\\-(\w+)", run("-generate man").stdout, re.MULTILINE)) == TESTED


@pytest.mark.parametrize("words, offers", [
    ("-kap", "-kappa -kappa_file -kappa_dims -kappa_layers -kappa_columns -kappa_scale"),
    ("-smoother bl", "block-gs block-jacobi"),
    ("--cell t", "tri tet"),
    ("-quiet --mes", "-mesh"),
    ("-rtol ''", ""),
])
def test_completion(run, words, offers):
    script = run("-generate bash").stdout
    script += f'COMP_WORDS=(hmg {words}); COMP_CWORD={len(words.split())}; _hmg; echo "${{COMPREPLY[@]}}"'
    assert subprocess.check_output(["bash", "-c", script], text=True).strip() == offers


def test_the_manual_lists_the_functions_that_exist(run, refuse):
    listed = re.search(r"The functions are (.*)", run("-generate markdown").stdout).group(1)
    known = re.search(r"there are (.*); a choice", refuse("-source 'nonsense(x)'")).group(1)
    assert set(re.findall(r"\w+", re.sub(r"\(.*?\)", "", listed))) == set(re.findall(r"\w+", known))


# ---- Conventions ----


@pytest.mark.parametrize("line", [
    "--grid 4x4 --smooth_steps 2 --smoother block-jacobi --method sipg --dirichlet xmin=1",
    "--grid=4x4 --smooth-steps=2 -smoother=block_jacobi -method=sipg --dirichlet=xmin=1",
    "-GRID 4X4 -Smooth_Steps 2 -smoother Block-Jacobi -METHOD SIPG -Dirichlet xmin=1",
    "-grid 9x9 -method rt -dirichlet xmin=5 -smooth_steps 7 -smoother sgs "
    "-grid 4x4 -smooth_steps 2 -smoother block-jacobi -method sipg -dirichlet xmin=1",
])
def test_spellings_and_overrides(solve, line):
    plain = "-grid 4x4 -smooth_steps 2 -smoother block-jacobi -method sipg -dirichlet xmin=1"
    assert answer(solve(line)) == answer(solve(plain))


@pytest.mark.parametrize("line, message", [
    ("-grid 4x4 -kapa 1", "unknown flag -kapa (did you mean -kappa?)"),
    ("-grid 4x4 --smooth=2", "-smoother"),
    ("-grid 4x4 -solver gmers", "did you mean gmres?"),
    ("-grid 4x4 -method hgd", "did you mean hdg?"),
    ("-grid 4x4 -cell prism", "choose quad, tri, hex or tet"),
    ("-grid 4x4 -local_correction maybe", "on or off"),
    ("-grid 4x4 -p", "-p needs a value"),
    ("-mesh -p 3", "-mesh needs a value"),
    ("-grid 4x4 -output -quiet", "-output needs a value"),
    ("box.msh", "put -mesh before it"),
    ("-grid 4x4 -source 1 + x", "quotes"),
    ("-grid 4x4 -kappa [1, 2]", "quotes"),
    ("-p 3", "-mesh FILE or -grid"),
    ("-grid 4x4 -mesh meshes/box.msh", "both given"),
    ("-mesh meshes/box.msh -size 2x2", "-size has no effect without -grid"),
    ("-mesh meshes/box.msh -cell tri", "-cell has no effect without -grid"),
    ("-mesh absent.msh", "absent.msh: No such file"),
    ("-mesh meshes", "meshes: Is a directory"),
    ("-grid 4x4 -cell hex", "quad or tri"),
    ("-grid 4x4 -size 1x1x1", "give 2 lengths"),
    *[(f"-grid {grid}", "whole numbers") for grid in ("4", "4x", "0x4", "4x-4", "2.5x4", "4x4x4x4", "4,4")],
    *[(f"-grid 4x4 -size {size}", "positive lengths") for size in ("0x1", "1,5x1", "1e999x1", "nanx1")],
    *[(f"-grid 4x4 -p {degree}", "from 0 to 12") for degree in ("-1", "13", "2.5", "3a", "4294967298")],
    ("-grid 2x2x2 -p 9", "1 to 8"),
    ("-grid 2x2 -p 0 -method sipg", "sipg starts at degree 1"),
    *[(f"-grid 4x4 -rtol {rtol}", "above 0 and below 1") for rtol in ("0", "-1e-9", "nan", "0,001")],
    *[(f"-grid 4x4 -{name} 0", f"-{name} '0'")
      for name in ("maxit", "threads", "levels", "seeds", "smooth_steps", "smooth_growth")],
    ("-grid 4x4 -solver cg -method nipg", "symmetric"),
    ("-grid 100000x100000", "past the limit of 300000000"),
    ("-grid 1e30x2", "past the limit of 300000000"),
    ("-mesh meshes/box.msh -refine 30", "past the limit of 300000000"),
    ("-grid 300x300x300 -p 8", "unknowns, which is past the limit of 1000000000"),
])
def test_bad_flags(run, line, message):
    process = run(line, code=2)
    assert message in process.stderr
    assert process.stdout == "" and process.stderr.count("hmg: ") == 1
