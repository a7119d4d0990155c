"""Fixtures that start hmg through the launcher that $HMG_MPIRUN names. Each run has a time limit."""

import json
import os
import shlex
import subprocess
from contextlib import contextmanager

import pytest

SECONDS = 120

# Open MPI: start as root and on few cores, and use nothing but shared memory and the loopback device.
# The libraries of both MPIs keep memory to the end, which is no leak of hmg's.
SETTINGS = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
            "OMPI_MCA_rmaps_base_oversubscribe": "1", "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self,vader",
            "OMPI_MCA_oob_tcp_if_include": "lo", "OMPI_MCA_odls_base_sigkill_timeout": "0",
            "HYDRA_IFACE": "lo", "UCX_TLS": "self,sm", "ASAN_OPTIONS": "detect_leaks=0"}


@pytest.fixture(scope="session")
def environment():
    return {**os.environ, **SETTINGS}


@pytest.fixture(scope="session")
def start(root, environment):
    """Starts a command on so many ranks, for a `with` block that leaves none of them running."""

    @contextmanager
    def start_ranks(ranks, *command, cwd=root):
        words = [*shlex.split(os.environ["HMG_MPIRUN"]), "-n", str(ranks), *map(str, command)]
        print(shlex.join(words))
        with subprocess.Popen(words, cwd=cwd, env=environment, text=True, stdin=subprocess.DEVNULL,
                              stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            try:
                yield process
            finally:
                process.terminate()

    return start_ranks


@pytest.fixture(scope="session")
def launch(start, binary, root):
    """As `run`, on so many ranks. `before` is a shell command for each, in which $RANK is its number."""

    def launch_hmg(ranks, line, *arguments, code=0, cwd=root, before=None, seconds=SECONDS):
        script = f'RANK=${{OMPI_COMM_WORLD_RANK:-$PMI_RANK}}; {before}; exec "$@"'
        shell = ["sh", "-c", script, "sh"] if before else []
        with start(ranks, *shell, binary, *shlex.split(line), *arguments, cwd=cwd) as process:
            stdout, stderr = process.communicate(timeout=seconds)
        assert "Sanitizer" not in stderr and "runtime error" not in stderr, stderr
        assert process.returncode == code, stderr
        return subprocess.CompletedProcess(process.args, code, stdout, stderr)

    return launch_hmg


@pytest.fixture(scope="session")
def spread(launch):
    """As `solve`, on so many ranks."""

    def solve_on_ranks(ranks, line, *arguments, **options):
        record = json.loads(launch(ranks, line, *arguments, "-json", "-", **options).stdout)
        assert record["ranks"] == ranks
        return record

    return solve_on_ranks
