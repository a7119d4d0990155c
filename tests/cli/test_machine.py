"""The limits that a machine sets: on threads, on address space, by its build of OpenBLAS, and by signals.

tests/base/test_cgroup.c has the control groups, and test_blas.c the buffers of BLAS.
"""

import contextlib
import json
import os
import re
import resource
import signal
import subprocess
import sysconfig
import time
from pathlib import Path

import pytest

# It has loops within loops, and more rows than one thread takes.
NESTED = "-grid 128x128 -p 1 -kappa 1+x"


def results(record):
    return {key: value for key, value in record.items()
            if key not in ("threads", "warnings", "time", "peak_memory_bytes")}


def address_space(kib):
    return lambda: resource.setrlimit(resource.RLIMIT_AS, (kib << 10, kib << 10))


def status(pid, key):
    return re.search(rf"^{key}:\s*(\S+)", Path(f"/proc/{pid}/status").read_text(), re.M)[1]


@contextlib.contextmanager
def started(command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def while_running(process):
    deadline = time.monotonic() + 120
    while process.poll() is None:
        assert time.monotonic() < deadline, "the run hangs"
        yield
        time.sleep(0.0005)


@pytest.fixture
def threaded(run):
    if "OpenMP    none" in run("-version").stdout:
        pytest.skip("this build has no threads")


@pytest.fixture
def limitable(binary):
    if b"__asan_init" in binary.read_bytes():
        pytest.skip("AddressSanitizer cannot start under a limit on memory")


@pytest.fixture(params=["pthread", "openmp", "serial"])
def openblas(request, run):
    """The environment that selects one of Debian's builds. $HMG_TEST_OPENBLAS may name the folder of those
    that are unpacked and not installed."""
    places = [os.environ.get("HMG_TEST_OPENBLAS"), f"/usr/lib/{sysconfig.get_config_var('MULTIARCH')}"]
    for place in filter(None, places):
        folder = Path(place, f"openblas-{request.param}")
        env = {"LD_LIBRARY_PATH": f"{folder}:{os.environ.get('LD_LIBRARY_PATH', folder)}"}
        if (folder / "libopenblas.so.0").exists() and "OpenBLAS" in run("-version", env=env).stdout:
            return env
    pytest.skip(f"libopenblas0-{request.param} is not installed, or not in use")


# ---- Threads ----

@pytest.fixture(scope="module")
def on_one_thread(solve):
    return results(solve(NESTED, "-threads", 1))


@pytest.mark.parametrize("setting, flags, threads", [
    ("OMP_THREAD_LIMIT=2", "-threads 5", 2),
    ("OMP_THREAD_LIMIT=1", "", 1),
    ("OMP_THREAD_LIMIT=2 OMP_NUM_THREADS=8", "", 2),
    ("OMP_DYNAMIC=true", "-threads 5", 5),
    ("OMP_MAX_ACTIVE_LEVELS=0", "", 1),
    ("OMP_NUM_THREADS=4,4", "-threads 1", 1),
    ("OMP_NUM_THREADS=1,8 OMP_NESTED=true", "-threads 2", 2),
    ("OMP_NUM_THREADS=3,1", "", 3),
    ("OPENBLAS_NUM_THREADS=4 LD_PRELOAD=", "-threads 1", 1),
])
def test_the_threads_that_start_are_those_reported(binary, tmp_path, threaded, on_one_thread, setting, flags,
                                                   threads):
    env = {**os.environ, **dict(pair.split("=") for pair in setting.split())}
    command = [binary, *NESTED.split(), *flags.split(), "-quiet", "-json", tmp_path / "run.json"]
    seen = set()
    with started(command, env=env) as process:
        for _ in while_running(process):
            seen.update(os.listdir(f"/proc/{process.pid}/task"))
    record = json.loads((tmp_path / "run.json").read_text())
    assert len(seen) == record["threads"] == threads
    assert results(record) == on_one_thread


def test_a_limit_that_overrules_the_flag_is_named(run, threaded):
    limit = {"OMP_THREAD_LIMIT": "2", "OMP_NUM_THREADS": "5"}
    assert "OMP_THREAD_LIMIT allows 2 of the 5 threads" in run("-grid 4x4 -threads 5", env=limit).stderr
    assert run("-grid 4x4", env=limit).stderr == ""


def test_no_more_threads_than_openblas_was_built_for(run, solve, threaded):
    most = re.search(r"MAX_THREADS=(\d+)", run("-version").stdout)
    if not most or int(most[1]) >= 1024:
        pytest.skip("this BLAS has no maximum within reach")
    record = solve("-grid 4x4 -threads 1024", timeout=120)
    assert record["threads"] == int(most[1])
    assert record["warnings"] == [f"this build of OpenBLAS allows {most[1]} of the 1024 threads"]


# ---- How threads wait ----

@pytest.fixture
def waiting(run, threaded, monkeypatch):
    """The settings with which the OpenMP runtimes say that they start. Only clang's has KMP_BLOCKTIME."""
    for name in "GOMP_SPINCOUNT", "KMP_BLOCKTIME", "OMP_WAIT_POLICY":
        monkeypatch.delenv(name, raising=False)

    def reported(**env):
        text = run("-grid 4x4", env={"OMP_DISPLAY_ENV": "verbose", **env}).stderr
        found = re.findall(r"(GOMP_SPINCOUNT|KMP_BLOCKTIME) ?= ?'(\d+)", text)
        assert 0 < len(found) == len(dict(found)), "each runtime starts once"
        return {name: int(value) for name, value in found}

    return reported


BRIEF = {"GOMP_SPINCOUNT": 300, "KMP_BLOCKTIME": 0}


@pytest.mark.parametrize("env", [{}, {"LD_PRELOAD": ""}, {"GOMP_SPINCOUNTER": "7"}], ids=str)
def test_waiting_threads_spin_briefly(waiting, env):
    assert waiting(**env).items() <= BRIEF.items()


def test_they_do_so_with_every_build_of_openblas(waiting, openblas):
    assert waiting(**openblas).items() <= BRIEF.items()


def test_the_users_own_way_of_waiting_stands(waiting):
    assert set(waiting(GOMP_SPINCOUNT="77", KMP_BLOCKTIME="77").values()) == {77}
    assert set(waiting(OMP_WAIT_POLICY="passive").values()) == {0}
    assert min(waiting(OMP_WAIT_POLICY="active").values()) > 1e6


# ---- The builds of OpenBLAS ----

@pytest.mark.parametrize("line", ["-grid 3x3x3 -p 3 -kappa 1+x -method nipg -levels 1",
                                  "-grid 3x3x3 -cell tet -p 4 -kappa 1+x"])
def test_no_build_makes_a_result_depend_on_the_threads(solve, openblas, line):
    one, *others = (results(solve(line, "-threads", count, env=openblas, timeout=120)) for count in (1, 2, 4))
    assert others == [one, one]


@pytest.mark.parametrize("setting", [{}, {"LD_PRELOAD": ""}, {"OPENBLAS_NUM_THREADS": "2"},
                                     {"OMP_NUM_THREADS": "16"}], ids=str)
def test_no_build_hangs_under_a_ulimit(run, openblas, limitable, setting):
    def under(kib, line, code):
        return run(line, code=code, env={**openblas, **setting}, preexec_fn=address_space(kib), timeout=30)

    line = "-grid 4x4x4 -p 3 -kappa 1+x"
    under(150_000, "-version", 0)
    assert "ulimit -v leaves" in under(150_000, line, 3).stderr
    for kib in (250_000, 400_000, 700_000):
        assert "converged" in under(kib, line, 0).stdout


# ---- Signals ----

def signal_inside_metis(binary, threads, number, **options):
    """Returns the exit code and standard error. SIGABRT is caught just while METIS is at work."""
    command = [binary, *"-grid 128x128 -p 0 -method rt -seeds 500 -quiet -threads".split(), str(threads)]
    with started(command, stderr=subprocess.PIPE, text=True, **options) as process:
        assert any(int(status(process.pid, "SigCgt"), 16) >> (signal.SIGABRT - 1) & 1
                   for _ in while_running(process))
        # Linux offers the signal first to the thread whose number it is sent to.
        os.kill(max(map(int, os.listdir(f"/proc/{process.pid}/task"))), number)
        stderr = process.communicate(timeout=120)[1]
        return process.returncode, stderr


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGABRT])
def test_a_signal_inside_metis_ends_the_run_as_it_does_elsewhere(binary, threads, number):
    def by_default():
        signal.signal(number, signal.SIG_DFL)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

    assert signal_inside_metis(binary, threads, number, preexec_fn=by_default) == (-number, "")


def test_an_ignored_signal_stays_ignored_inside_metis(binary):
    code, stderr = signal_inside_metis(binary, 2, signal.SIGTERM,
                                       preexec_fn=lambda: signal.signal(signal.SIGTERM, signal.SIG_IGN))
    assert code == 0, stderr


# ---- The size of an export ----

@pytest.mark.parametrize("n, is_refused", [(22, False), (23, True)])
def test_an_export_past_its_limit_is_refused_before_assembly(run, limitable, tmp_path, n, is_refused):
    """The ulimit admits the mesh but not the cells' matrices, so neither run goes further."""
    process = run(f"-grid {n}x{n}x{n} -p 8 -kappa 1+x -threads 1 -export A.petsc", code=None, cwd=tmp_path,
                  preexec_fn=address_space(9 << 20), timeout=60)
    if "or more" in process.stderr:
        pytest.skip("this machine has too little memory")
    # A cell has 6, 5, 4 or 3 faces with unknowns. Each of those is in two cells.
    blocks = 36 * (n - 2) ** 3 + 25 * 6 * (n - 2) ** 2 + 16 * 12 * (n - 2) + 9 * 8 - 3 * n * n * (n - 1)
    assert (blocks * 81 ** 2 >= 2 ** 31) == is_refused
    assert process.returncode == (2 if is_refused else 3) and not os.listdir(tmp_path)
    cause = f"would have {blocks * 81 ** 2} nonzeros" if is_refused else "not enough memory"
    assert cause in process.stderr


@pytest.mark.parametrize("count, rank", [("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
                                         ("PMI_SIZE", "PMI_RANK"), ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID")])
def test_a_build_without_mpi_warns_once_if_it_is_started_as_several_ranks(run, solve, count, rank):
    if "MPI       none" not in run("-version").stdout:
        pytest.skip("this build has MPI")
    first, second, only = (solve("-grid 2x2", env={count: str(n), rank: str(r)})
                           for n, r in ((2, 0), (2, 1), (1, 0)))
    assert first["ranks"] == 1 and len(first["warnings"]) == 1 and "make MPI=1" in first["warnings"][0]
    assert second["warnings"] == only["warnings"] == []
