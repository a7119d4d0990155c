"""make install, uninstall, dist and deps. The program under test stands in for a fresh build."""

import os
import shutil
import subprocess
import tarfile

import pytest


@pytest.fixture
def make(root, binary, tmp_path):
    def run_make(*arguments, code=0):
        command = ["make", f"BUILD={tmp_path}/build", f"program={binary}", f"--old-file={binary}", *arguments]
        (tmp_path / "build").mkdir(exist_ok=True)
        process = subprocess.run(command, cwd=root, env={"PATH": os.environ["PATH"]}, text=True,
                                 capture_output=True)
        assert process.returncode == code, process.stderr
        return process

    return run_make


def test_installed_program_solves_the_installed_samples(make, tmp_path):
    stage = tmp_path / "a stage"
    make("install", f"DESTDIR={stage}", "PREFIX=/opt/x")
    prefix = stage / "opt/x"
    assert ".TH" in (prefix / "share/man/man1/hmg.1").read_text()
    subprocess.run(["bash", "-n", prefix / "share/bash-completion/completions/hmg"], check=True)
    assert os.access(prefix / "share/hmg/examples/plot.py", os.X_OK)
    for flag, sample in ("-mesh", "meshes/box.msh"), ("-options_file", "examples/five_spot/five_spot.opts"):
        subprocess.run([prefix / "bin/hmg", "-p", "1", flag, prefix / "share/hmg" / sample], cwd="/",
                       check=True)

    (prefix / "bin/other").touch()
    make("uninstall", f"DESTDIR={stage}", "PREFIX=/opt/x")
    assert [path.name for path in stage.rglob("*") if path.is_file()] == ["other"]


def test_tarball_holds_the_sources_and_nothing_built(make, solve, root, tmp_path):
    make("dist")
    top = "hmg-" + solve("-grid 1x1")["version"]
    with tarfile.open(tmp_path / f"build/{top}.tar.gz") as tarball:
        names = {name.removeprefix(f"{top}/") for name in tarball.getnames()}
    assert {"Makefile", "LICENSE", "src/cli/main.c", "tools/deps.sh", "meshes/box.msh", ".ci/run"} <= names
    assert not [name for name in names if name == "hmg" or name.startswith(("build/", ".git/"))]


def test_a_missing_library_is_named(make, tmp_path):
    message = make(f"{tmp_path}/build/src/base/error.o", "METIS_LIBS=-lno_such_library", code=2).stderr
    assert "METIS (Debian: libmetis-dev)" in message and "make deps" in message


@pytest.fixture
def deps(root, tmp_path):
    """Runs tools/deps.sh where the only programs are the given scripts. Returns its exit code and output."""

    def run_deps(**scripts):
        (tmp_path / "grep").symlink_to(shutil.which("grep"))
        (tmp_path / "env").symlink_to(shutil.which("env"))
        for name, script in scripts.items():
            path = tmp_path / name.replace("_", "-")
            path.write_text(f"#!/bin/sh\n{script}\n")
            path.chmod(0o755)
        process = subprocess.run(["/bin/sh", root / "tools/deps.sh", "build"], env={"PATH": str(tmp_path)},
                                 text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        return process.returncode, process.stdout

    return run_deps


LACKS_METIS = {"dpkg_query": 'case "$*" in *metis*) exit 1 ;; esac; echo installed',
               "apt_get": 'echo "apt-get $*"'}


def test_deps_does_nothing_where_all_is_there(deps):
    assert deps(dpkg_query="echo installed", apt_get="echo called") == (0, "")


@pytest.mark.parametrize("user", [0, 1000])
def test_deps_installs_only_what_is_missing(deps, user):
    code, output = deps(**LACKS_METIS, id=f"echo {user}", sudo='printf "sudo "; "$@"')
    last = output.splitlines()[-1]
    assert code == 0 and "openblas" not in output
    assert last.startswith("sudo apt-get install" if user else "apt-get install")
    assert last.endswith(" libmetis-dev")


def test_deps_without_sudo_says_what_to_run(deps):
    code, output = deps(**LACKS_METIS, id="echo 1000")
    assert code == 1 and "apt-get install libmetis-dev" in output


def test_deps_without_apt_names_the_packages(deps):
    code, output = deps()
    assert code == 0 and "libmuparser-dev" in output
