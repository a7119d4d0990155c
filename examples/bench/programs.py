"""Builds and runs the programs that the benchmark times, each on a fixed set of cores."""

import json
import os
import platform
import re
import shlex
import subprocess
import time
from pathlib import Path

from runner import ROOT, Failure, Record, Runner

RTOL = 1e-9

BOOMERAMG = "-ksp_type cg -ksp_norm_type unpreconditioned -pc_type hypre -pc_hypre_type boomeramg"
BOOMERAMG += "".join(f" -pc_hypre_boomeramg_{option}" for option in [
    "coarsen_type HMIS", "interp_type ext+i", "P_max 4", "no_CF",
    "relax_type_down l1-Gauss-Seidel", "relax_type_up backward-l1-Gauss-Seidel"])
CHOLMOD = "-ksp_type preonly -pc_type cholesky -pc_factor_mat_solver_type cholmod"
CHOLMOD += " -pc_factor_mat_ordering_type external"

# The first word of a name is the library. A trial cannot be given up before one has ended, so the setting
# that is never far from the best goes first.
SETTINGS = {
    **{f"hypre {threshold}{' aggressive' * levels}":
       f"{BOOMERAMG} -pc_hypre_boomeramg_strong_threshold {threshold} -pc_hypre_boomeramg_agg_nl {levels}"
       for threshold in (0.5, 0.25) for levels in (1, 0)},
    "CHOLMOD AMD": f"{CHOLMOD} -mat_cholmod_nmethods 2",
    "CHOLMOD default": CHOLMOD,
}


def library_of(setting: str) -> str:
    return setting.split()[0]


def distinct_cores() -> list[int]:
    """The processors that this process may use, one for each core."""
    cores: dict[str, int] = {}
    for cpu in sorted(os.sched_getaffinity(0)):
        siblings = Path(f"/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list")
        cores.setdefault(siblings.read_text() if siblings.exists() else str(cpu), cpu)
    return list(cores.values())


def output_of(command: list[str], cores: int = 0, **environment: str) -> str:
    """Runs a command, on the first `cores` cores unless that is 0."""
    pinning = ["taskset", "-c", ",".join(map(str, distinct_cores()[:cores]))] if cores else []
    process = subprocess.run(pinning + command, env={**os.environ, **environment}, capture_output=True,
                             text=True)
    if process.returncode != 0:
        raise Failure(f"{shlex.join(command)}\nended with code {process.returncode}:\n{process.stderr}")
    return process.stdout


def describe_machine() -> Record:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    caches = Path("/sys/devices/system/cpu/cpu0/cache").glob("index*/size")
    return {"processor": model[1] if model else platform.machine(),
            "cores": len(distinct_cores()),
            "cache": max((1024 * int(size.read_text().strip("K\n")) for size in caches), default=32 << 20),
            "memory": os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"),
            "load": os.getloadavg()[0]}


class Programs:
    """The C programs of this folder are built when they are first needed."""

    def __init__(self, folder: Path) -> None:
        self.runner = Runner(folder)
        self.binary = self.runner.binary
        self.folder = folder
        self.built: set[str] = set()
        # make keeps the archive and its command line in build/, or beside a binary that it built elsewhere.
        home = self.binary.parent
        self.build = home if (home / "libhmg.a").exists() else home / "build"

    def compile_line(self) -> list[str]:
        return shlex.split((self.build / "command").read_text())

    def path_of(self, name: str) -> str:
        program, source = str(self.folder / name), str(ROOT / f"examples/bench/{name}.c")
        if name not in self.built:
            if name == "peer":
                petsc = shlex.split(output_of(["pkg-config", "--cflags", "--libs", "petsc"]))
                output_of(["mpicc", "-O2", source, "-o", program, *petsc, "-lm"])
            else:
                line = self.compile_line()
                at = line.index("-std=c11")
                inputs = [f"-I{ROOT}/include", f"-I{ROOT}/src", source, str(self.build / "libhmg.a")]
                output_of([*line[:at], *inputs, *line[at:], "-o", program])
            self.built.add(name)
        return program

    def versions(self, with_peers: bool) -> str:
        found = [output_of([str(self.binary), "-version"]).splitlines()[0],
                 output_of([self.compile_line()[0], "--version"]).splitlines()[0]]
        if with_peers:
            found.append("PETSc " + output_of(["pkg-config", "--modversion", "petsc"]).strip())
            linked = output_of(["ldd", self.path_of("peer")])
            for name, pattern in ("hypre", r"libHYPRE-([\d.]+)\.so"), ("CHOLMOD", r"libcholmod\.so\.(\d+)"):
                found += [f"{name} {version}" for version in re.findall(pattern, linked)[:1]]
        return ", ".join(found)

    def hmg(self, flags: list[str], cores: int) -> Record:
        """`total` is the life of the process, as its caller sees it."""
        command = [str(self.binary), *flags, "-rtol", str(RTOL), "-threads", str(cores), "-json", "-"]
        start = time.perf_counter()
        text = output_of(command, cores)
        total = time.perf_counter() - start
        record = json.loads(text)
        return {**record["time"], "total": total, "memory": record["peak_memory_bytes"],
                **{key: record[key] for key in ("cells", "unknowns", "iterations", "residual")}}

    def peer(self, system: Path, settings: list[str], cores: int) -> list[Record]:
        """hypre gets a rank a core. CHOLMOD gets BLAS threads, which its own OpenMP loops would fight."""
        ranks = cores if library_of(settings[0]) == "hypre" else 1
        launcher = ["mpirun", "-n", str(ranks), "--bind-to", "none"] if ranks > 1 else []
        command = [*launcher, self.path_of("peer"), str(system), str(RTOL), *(SETTINGS[s] for s in settings)]
        text = output_of(command, cores, OPENBLAS_NUM_THREADS=str(cores // ranks), OMP_THREAD_LIMIT="1",
                         OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1",
                         OMPI_MCA_btl="self,vader", OMPI_MCA_ess_singleton_isolated="1")
        return [json.loads(line) for line in text.splitlines() if line.startswith("{")]

    def own(self, name: str, arguments: list[str], cores: int) -> Record:
        return dict(json.loads(output_of([self.path_of(name), *arguments], cores, OPENBLAS_NUM_THREADS="1")))
