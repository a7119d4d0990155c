"""The summary, the JSON record, and what happens to files when a run cannot write them."""

import json
import os
import re
import resource
import shutil
import signal
import subprocess
import threading

import pytest

FLOW = "-grid 8x8 -size 2x1 -source 0 -kappa 3 -dirichlet xmin=1 -dirichlet xmax=0 -rtol 1e-12"
OUTPUTS = [("-output", "out.vtu"), ("-json", "out.json"), ("-export", "out.petsc"), ("-export", "out.mtx")]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


# ---- The record ----


def test_record_of_a_uniform_flow(solve):
    record = solve(FLOW, "-probe", "0.5,0.3")
    assert (record["dim"], record["cells"], record["p"], record["mesh"]) == (2, 64, 2, None)
    assert record["unknowns"] == record["levels"][0]["unknowns"] == 3 * (2 * 8 * 9 - 16)
    assert record["conditions"] == {"dirichlet": 16, "neumann": 0, "robin": 0, "no_flow": 16}
    assert record["methods"] == {"hdg": 64}
    assert record["converged"] is True and record["stop"] == "tolerance"
    assert len(record["history"]) == record["iterations"] + 1
    assert [record[key] for key in ("measure", "integral_q", "norm_q")] == pytest.approx([2, 1, (2 / 3)**0.5])
    assert record["flux"] == pytest.approx({"xmin": -1.5, "xmax": 1.5, "ymin": 0, "ymax": 0}, abs=1e-9)
    probe, = record["probes"]
    assert [*probe["point"], probe["q"], *probe["u"]] == pytest.approx([0.5, 0.3, 0.75, 1.5, 0], abs=1e-9)
    assert max(record["residual"], record["imbalance"], record["balance_defect"]) < 1e-9
    stages = [record["time"][key] for key in ("mesh", "assemble", "setup", "solve", "recover", "output")]
    assert min(stages) >= 0 and sum(stages) <= 1.001 * record["time"]["total"]
    assert record["peak_memory_bytes"] > 2**20
    assert not [key for key in record if key.startswith("error")]


def test_the_manual_lists_every_key(solve, root):
    record = solve(FLOW, "-exact", "1 - x/2", "-exact_flux", "[1.5, 0]", "-postprocess")
    record |= solve("-grid 1x1 -kappa_file /dev/stdin", input="2")
    table = (root / "docs/output.md").read_text().split("## The JSON record")[1].split("\n## ")[0]
    rows = re.findall(r"^\| `(.*?)` \|", table, re.MULTILINE)
    assert set(record) == {key for row in rows for key in row.split("`, `")}


def test_a_run_that_does_not_converge_says_so(run, tmp_path):
    process = run("-grid 64x64 -maxit 1 -json", tmp_path / "run.json", code=1)
    record = json.loads((tmp_path / "run.json").read_text())
    assert (record["converged"], record["stop"], record["iterations"]) == (False, "max_iterations", 1)
    assert "NOT CONVERGED" in process.stdout


def test_summary_gives_the_answers(run):
    summary = run(FLOW, "-probe", "0.5,0.3").stdout
    for line in ["64 quadrilaterals, area 2", "hdg, p = 2: 384 unknowns",
                 "Dirichlet on 16 faces, no flow on 16", r"xmin +-1\.5\n +xmax +1\.5\n +ymin +no flow",
                 r"\(0\.5, 0\.3\): q = 0\.75, u = \(1\.5, "]:
        assert re.search(line, summary), summary
    assert "its mean is fixed to zero" in run("-grid 4x4 -neumann 0 -source x-0.5").stdout


def test_names_stay_plain_text(run, solve, tmp_path):
    mesh = tmp_path / os.fsdecode(b'a"\\\n\x1b\xff.msh')
    mesh.write_bytes(
        b"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
        b'$PhysicalNames\n2\n1 1 "\\%s\xe9\x1b[2J"\n1 2 "\xe2\x82\xac"\n$EndPhysicalNames\n'
        b"$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n$EndNodes\n"
        b"$Elements\n4\n1 1 2 1 1 1 2\n2 1 2 2 2 2 3\n3 1 2 3 3 3 1\n4 2 2 9 1 1 2 3\n$EndElements\n")
    record = solve("-mesh", mesh)
    assert record["mesh"].endswith('a"\\\n\x1bÿ.msh')
    assert list(record["flux"]) == ["\\%sé\x1b[2J", "€", "3"]
    assert run("-mesh", mesh).stdout.replace("\n", "").isprintable()


# ---- Files ----


@pytest.mark.parametrize("flag, name", OUTPUTS)
def test_an_unwritable_path_is_found_before_the_solve(refuse, tmp_path, flag, name):
    (tmp_path / name).mkdir()
    for path in (tmp_path / "absent" / name, tmp_path / name):
        message = refuse("-grid 4x4 -monitor", flag, path, code=3)
        assert f"cannot write {path}" in message
        assert len(message.splitlines()) == 1


@pytest.mark.parametrize("flag, name", OUTPUTS)
def test_a_full_disk_leaves_the_earlier_file(run, refuse, tmp_path, flag, name):
    run("-grid 2x2", flag, tmp_path / name)
    before = contents(tmp_path)
    message = refuse("-grid 8x8", flag, tmp_path / name, code=3,
                     preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)))
    assert "cannot write" in message
    assert contents(tmp_path) == before


def test_a_full_device_is_reported(run, refuse):
    assert "No space left" in refuse("-grid 4x4 -output /dev/full", code=3)
    for line in ("-grid 4x4", "-grid 4x4 -json -"):
        with open("/dev/full", "w") as full:
            assert "No space left" in run(line, stdout=full, code=3).stderr


def test_an_interrupt_between_files_leaves_the_earlier_ones(binary, tmp_path):
    (tmp_path / "A.mtx").write_text("earlier")
    os.mkfifo(tmp_path / "A_b.mtx")
    with subprocess.Popen([binary, "-grid", "64x64", "-export", tmp_path / "A.mtx"]) as process:
        with open(tmp_path / "A_b.mtx") as pipe:  # A is written by now, and b is more than a pipe holds
            assert pipe.readline().startswith("%%MatrixMarket")
            process.terminate()
            assert process.wait() == -signal.SIGTERM
    assert (tmp_path / "A.mtx").read_text() == "earlier"
    assert sorted(os.listdir(tmp_path)) == ["A.mtx", "A_b.mtx"]


def test_a_pipe_is_written_directly(run, tmp_path):
    pipe, received = tmp_path / "pipe", []
    os.mkfifo(pipe)
    reader = threading.Thread(target=lambda: received.append(pipe.read_text()), daemon=True)
    reader.start()
    run("-grid 4x4 -output /dev/null -json", pipe)
    reader.join(60)
    assert json.loads(received[0])["cells"] == 16
    assert pipe.is_fifo()


@pytest.mark.skipif(not os.path.exists("/dev/stdout"), reason="/proc is not mounted")
def test_a_file_that_the_shell_opened_is_not_replaced(run, tmp_path):
    (tmp_path / "log").write_text("earlier\n")
    with open(tmp_path / "log", "a") as log:
        run("-grid 4x4 -quiet -json /dev/stdout", stdout=log)
    first, rest = (tmp_path / "log").read_text().split("\n", 1)
    assert (first, json.loads(rest)["cells"]) == ("earlier", 16)


@pytest.mark.parametrize("line, cause", [
    ("-mesh dam.msh -output ./dam.msh", "overwrite the input"),
    ("-mesh dam.msh -output link.vtu", "overwrite the input"),
    ("-options_file dam.opts -json dam.opts", "overwrite the input"),
    ("-options_file dam.opts -json dam.msh", "overwrite the input"),
    ("-grid 2x2 -kappa_file k_b.mtx -export k.mtx", "overwrite the input"),
    ("-grid 2x2 -output new.vtu -json ./new.vtu", "both write"),
    ("-grid 2x2 -export new.mtx -json new_x.mtx", "both write"),
    ("-grid 2x2 -output new.vtk", "End the name in .vtu"),
])
def test_outputs_that_would_do_harm_are_refused(refuse, root, tmp_path, line, cause):
    shutil.copytree(root / "examples/dam", tmp_path, dirs_exist_ok=True)
    (tmp_path / "link.vtu").symlink_to("dam.msh")
    (tmp_path / "k_b.mtx").write_text("1 2 3 4\n")
    before = contents(tmp_path)
    assert cause in refuse(line, cwd=tmp_path)
    assert contents(tmp_path) == before


def test_the_fields_of_a_mesh_file_are_named(run, solve, tmp_path):
    mesh = tmp_path / "field.msh"
    mesh.write_text("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n$EndNodes\n"
                    "$Elements\n1\n1 2 2 1 1 1 2 3\n$EndElements\n"
                    '$ElementData\n1\n"k\\in mD"\n1\n0\n3\n0\n1\n1\n1 5\n$EndElementData\n')
    assert "in mD' in cells" in run("-mesh", mesh).stdout
    assert solve("-mesh", mesh)["fields"] == ["k\\in mD"]
