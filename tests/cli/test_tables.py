"""The options files of the paper's examples, and the batch scripts."""

import csv
import math
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

SELECTION = ("--table", "I-hdg-sgs", "--levels", "2:3", "-p", "1:2")


@pytest.fixture
def command(root, tmp_path):
    return [sys.executable, root / "examples/paper/tables.py", "--output", tmp_path]


@pytest.fixture
def script(binary, tmp_path):
    """Runs a script without outside data."""

    def run_script(*words, program=binary, code=0):
        environment = {**os.environ, "HMG": str(program), "HMG_TEST_DATA": ""}
        process = subprocess.run(words, env=environment, cwd=tmp_path, capture_output=True, text=True,
                                 timeout=600)
        assert process.returncode == code and "Traceback" not in process.stderr, process.stderr
        return process

    return run_script


def wrapper(path, line):
    path.write_text(f"#!/bin/sh\n{line}\n")
    path.chmod(0o755)
    return path


def read_rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_the_paper_has_1829_counts_in_19_tables(root):
    rows = read_rows(root / "examples/paper/tables.csv")
    assert (len(rows), len({row["table"] for row in rows})) == (1829, 19)


def test_a_table_shows_what_hmg_printed_beside_the_paper(script, command, solve, tmp_path):
    process = script(*command, *SELECTION)
    assert "8 of 8 runs" in process.stderr and "8 (100.0%) within 1" in process.stdout
    rows = read_rows(tmp_path / "selection.csv")
    row, = (row for row in rows if (row["solver"], row["p"], row["levels"]) == ("mg", "2", "3"))
    by_hand = solve("-options_file examples/paper/example1.opts -grid 8x8 -p 2 -smoother sgs -solver mg")
    assert (len(rows), row["paper"], row["hmg"]) == (8, "5", str(by_hand["iterations"]))
    assert f"| {row['hmg']} (5) |" in (tmp_path / "selection.md").read_text()


def test_an_interrupted_run_goes_on_where_it_stopped(script, command, binary, tmp_path):
    journal, gate = tmp_path / "journal.txt", tmp_path / "gate"
    # Runs at p = 2, which come after the four others, wait until the gate exists.
    wait = f'case "$*" in *"-p 2"*) until [ -e "{gate}" ]; do sleep 0.1; done;; esac'
    slow = wrapper(tmp_path / "slow", f'{wait}\nexec "{binary}" "$@"')
    with subprocess.Popen([*command, *SELECTION], env={**os.environ, "HMG": str(slow)}, text=True,
                          stderr=subprocess.PIPE, start_new_session=True,
                          preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        for _ in range(3000):
            if process.poll() is not None or (journal.exists() and journal.read_text().count("\n") == 4):
                break
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        gate.touch()
        assert "Interrupted" in process.communicate(timeout=600)[1]
    assert process.returncode == 130 and not (tmp_path / "selection.csv").exists()

    journal.write_text(journal.read_text()[:-2])  # as if the last line had been cut short
    resumed = script(*command, *SELECTION, program=slow).stderr
    assert "3 of 8 counts are known" in resumed and "5 of 5 runs" in resumed
    assert "8 of 8 counts are known" in script(*command, *SELECTION, program=slow).stderr


def test_counts_of_another_binary_or_other_options_are_not_reused(script, command, root, binary, tmp_path):
    copy = tmp_path / "examples"
    shutil.copytree(root / "examples/paper", copy / "paper")
    shutil.copy(root / "examples/runner.py", copy)
    command[1] = copy / "paper/tables.py"
    script(*command, *SELECTION)
    other = wrapper(tmp_path / "other", f'exec "{binary}" "$@"')
    assert "known" not in script(*command, *SELECTION, program=other).stderr

    with (copy / "paper/example1.opts").open("a") as file:
        file.write("-maxit 1\n")
    assert "known" not in script(*command, *SELECTION).stderr
    assert {row["hmg"] for row in read_rows(tmp_path / "selection.csv")} == {"*"}


def test_an_error_of_hmg_is_not_taken_for_divergence(script, command, tmp_path):
    broken = wrapper(tmp_path / "broken", "echo no memory >&2; exit 3")
    errors = script(*command, *SELECTION, program=broken, code=2).stderr
    assert "no memory" in errors and "8 runs ended in an error" in errors
    assert read_rows(tmp_path / "selection.csv") == []


def test_example_5_is_skipped_with_directions(script, command):
    errors = script(*command, "--table", "V").stderr
    assert "Skipping Example V" in errors and "www.spe.org" in errors
    assert "is not a file" in script(*command, "--spe10", "absent.dat", code=2).stderr


def test_robustness_prints_a_row_for_each_problem(script, root):
    lines = script(sys.executable, root / "examples/bench/robustness.py", "--small", "--only", "two-values",
                   "-p", "1", "--threads", "1").stdout.splitlines()
    assert "operator complexity" in lines[0]
    assert lines[2].startswith("| two-values | 48x48 | 1 |") and lines[-1] == "1 of 1 limits met."


def test_the_source_of_example_3_belongs_to_its_solution(solve, gmsh, root):
    meshes = [gmsh(root / "examples/paper/example3.geo", "-setnumber", "levels", levels) for levels in (3, 4)]
    coarse, fine = (solve("-options_file examples/paper/example3.opts -p 3 -mesh", mesh) for mesh in meshes)
    order = 2 * math.log(coarse["error_q"] / fine["error_q"]) / math.log(fine["cells"] / coarse["cells"])
    assert order > 3.5
