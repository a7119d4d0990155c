"""A failure on any rank ends them all soon, with one message, the right code and earlier outputs whole."""

import json
import os
import re
import signal
import time
from pathlib import Path

import pytest

SOON = 30  # seconds


@pytest.fixture
def fail(launch):
    """Returns hmg's one message. The launcher may add its own."""

    def fail_on_ranks(ranks, line, *arguments, code, **options):
        process = launch(ranks, line, *arguments, code=code, seconds=SOON, **options)
        messages = re.findall(r"^hmg: (?!warning).*", process.stderr, re.MULTILINE)
        assert len(messages) == 1, process.stderr
        return messages[0]

    return fail_on_ranks


@pytest.fixture
def earlier(launch, tmp_path):
    """Writes outputs into tmp_path, and checks at the end that they are all that is there, unchanged."""
    launch(4, "-grid 4x4 -output q.pvtu -json run.json -export A.mtx", cwd=tmp_path)
    launch(4, "-grid 4x4 -output q.vtu", cwd=tmp_path)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    yield
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("flags", [
    "-kappa x>.99&&y>.99?-1:1", "-kappa x<.01&&y<.01?-1:1", "-kappa y>.5?-1:1", "-dirichlet x>.99?sqrt(-1):0",
    "-p 99", "-dirichlet nowhere=1", "-neumann 0", "-probe 2,2", "-cell_group a=x>2", "-method bdm",
    "-method sipg -tau x>.9&&y>.9?.01:100/h"])
def test_bad_input_gets_the_message_of_one_rank(refuse, fail, flags):
    line = f"-grid 64x64 -p 1 {flags}"
    assert fail(4, line, code=2) == refuse(line).splitlines()[-1]


def test_bad_k_in_one_cell_leaves_the_outputs(fail, earlier, tmp_path):
    message = fail(4, "-grid 64x64 -kappa x>.99&&y>.99?-1:1 -output q.pvtu -json run.json",
                   code=2, cwd=tmp_path)
    assert "not positive definite" in message


def test_a_mesh_that_cannot_be_read(fail):
    assert "absent.msh" in fail(3, "-mesh absent.msh", code=2)


def test_a_pipe_cannot_serve_all_ranks(fail):
    assert "save it as a file" in fail(3, "-grid 2x2 -kappa_file /dev/null", code=2)


def test_no_convergence_still_writes_the_record(fail, tmp_path):
    assert "-maxit" in fail(3, "-grid 32x32 -maxit 1 -json", tmp_path / "run.json", code=1)
    assert json.loads((tmp_path / "run.json").read_text())["stop"] == "max_iterations"


def test_the_ranks_of_a_machine_share_its_memory(fail, refuse):
    line = "-grid 150x150x150 -p 8 -kappa 1+x -method nipg"
    message = fail(4, line, code=3)
    assert "for the 4 ranks on one machine" in message
    needs = [float(re.search(r"needs about ([\d.]+)", text)[1]) for text in (message, refuse(line, code=3))]
    assert needs[0] == pytest.approx(needs[1], rel=0.1)


def test_the_limit_on_unknowns_is_that_of_each_rank(fail, refuse):
    line = "-grid 9000x9000 -p 12"
    assert "past the limit" in refuse(line)
    assert "not enough memory" in fail(4, line, code=3)


def test_no_memory_on_one_rank(fail, binary, earlier, tmp_path):
    if b"__asan_init" in binary.read_bytes():
        pytest.skip("AddressSanitizer cannot start under a limit on memory")
    message = fail(4, "-grid 1024x1024 -p 4 -kappa 1+x -output q.vtu", code=3, cwd=tmp_path,
                   before='[ $RANK != 2 ] || ulimit -d 400000')
    assert "on one rank" in message and "ulimit -d" in message


@pytest.mark.parametrize("flags, rank", [("-output q.pvtu", 2), ("-output q.vtu", 0), ("-export A.mtx", 0)])
def test_a_full_disk_on_one_rank(fail, earlier, tmp_path, flags, rank):
    """A limit on the size of files fails a write halfway, as a full disk does. MPI's own files fit in it."""
    message = fail(4, f"-grid 256x256 -p 4 {flags}", code=3, cwd=tmp_path,
                   before=f'[ $RANK != {rank} ] || ulimit -f 20000')
    assert "cannot write" in message


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_signal_to_one_rank(start, binary, earlier, tmp_path, number):
    slow = "-grid 256x256 -solver mg -smoother jacobi -smooth_steps 1 -local_correction off -rtol 1e-300"
    with start(4, "sh", "-c", 'echo $$ >&2; exec "$@"', "sh", binary, *slow.split(), "-maxit", 100000,
               "-monitor", "-output", "q.pvtu", "-json", "run.json", cwd=tmp_path) as process:
        signal.alarm(2 * SOON)
        lines = []
        while sum(map(str.isdigit, lines)) < 4 or not any(line.startswith("iteration") for line in lines):
            lines.append(process.stderr.readline().strip())
            assert process.poll() is None
        signal.alarm(0)
        pids = [int(line) for line in lines if line.isdigit()]
        os.kill(pids[-1], number)
        process.communicate(timeout=SOON)
    assert process.returncode in (number, 128 + number, signal.SIGKILL, 128 + signal.SIGKILL)
    end = time.monotonic() + SOON
    while any(map(is_running, pids)):
        assert time.monotonic() < end
        time.sleep(0.05)
