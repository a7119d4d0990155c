"""Fixtures for tests of the real binary, which $HMG names (./hmg by default).

`run`, `solve` and `refuse` split their first argument as a shell would, and take the others as they are:

    solve("-grid 8x8 -p 3 -source '1 + x'", "-output", tmp_path / "q.vtu")["iterations"]

Their keywords are `env` (added to the environment) and those of subprocess.run, such as `cwd` and `input`.
"""

import json
import os
import shlex
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]

# `make test MPI=1` runs those, and names their launcher.
collect_ignore = [] if os.environ.get("HMG_MPIRUN") else ["ranks"]


@pytest.fixture(scope="session")
def root():
    """The top of the source tree."""
    return ROOT


@pytest.fixture(scope="session")
def binary():
    """The absolute path of the program under test."""
    path = Path(os.environ.get("HMG", ROOT / "hmg")).resolve()
    assert path.is_file(), f"{path} does not exist: run make"
    return path


@pytest.fixture(scope="session")
def run(binary):
    """Runs hmg from the top of the tree and returns the finished process. `code=None` accepts 0 to 3."""

    def run_hmg(line="", *arguments, code=0, env=None, **options):
        command = [str(binary), *shlex.split(line), *map(str, arguments)]
        environment = {**os.environ, **(env or {})}
        defaults = {"cwd": ROOT, "timeout": 600, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        process = subprocess.run(command, env=environment, encoding="utf-8", errors="surrogateescape",
                                 **{**defaults, **options})
        report = f"{shlex.join(command)}\nexit code {process.returncode}\n{process.stderr}"
        assert "Sanitizer" not in (process.stderr or ""), report
        assert process.returncode in (range(4) if code is None else [code]), report
        return process

    return run_hmg


@pytest.fixture(scope="session")
def solve(run):
    """Runs hmg with `-json -` and returns the record."""

    def reject_constant(name):
        raise AssertionError(f"{name} is not JSON")

    def solve_with_hmg(line="", *arguments, **options):
        process = run(line, *arguments, "-json", "-", **options)
        return json.loads(process.stdout, parse_constant=reject_constant)

    return solve_with_hmg


@pytest.fixture(scope="session")
def refuse(run):
    """Runs hmg, expects exit code 2 (or `code`) and returns standard error."""

    def refused_by_hmg(line="", *arguments, code=2, **options):
        return run(line, *arguments, code=code, **options).stderr

    return refused_by_hmg


@pytest.fixture(scope="session")
def gmsh(tmp_path_factory):
    """Meshes a .geo file (a Path) or its text (a str), and returns the path of the mesh.

        gmsh(root / "meshes/box.geo", "-order", 2, "-format", "msh22", dim=2)
    """

    def run_gmsh(geometry, *arguments, dim=2):
        folder = tmp_path_factory.mktemp("gmsh")
        if isinstance(geometry, str):
            (folder / "mesh.geo").write_text(geometry + "\n")
            geometry = folder / "mesh.geo"
        mesh = folder / "mesh.msh"
        command = ["gmsh", str(geometry), f"-{dim}", *map(str, arguments), "-o", str(mesh)]
        process = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=600)
        assert process.returncode == 0, f"{shlex.join(command)}\n{process.stdout}\n{process.stderr}"
        return mesh

    return run_gmsh


@pytest.fixture(scope="session")
def data():
    """The folder of other people's meshes and permeability files. Tests that need it skip without it."""
    folder = os.environ.get("HMG_TEST_DATA")
    if not folder:
        pytest.skip("HMG_TEST_DATA does not name the folder of outside data")
    assert Path(folder).is_dir(), f"HMG_TEST_DATA names {folder}, which is not a folder"
    return Path(folder).resolve()
