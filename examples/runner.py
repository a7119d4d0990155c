"""What the batch scripts share: inputs that are made on demand, and runs of the hmg that $HMG names."""

import hashlib
import json
import lzma
import os
import shlex
import shutil
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn, Optional, Union

ROOT = Path(__file__).resolve().parents[1]

SPE10_DIRECTIONS = (
    "The SPE10 permeabilities do not come with hmg. Get spe_perm.dat of Model 2 from\n"
    "https://www.spe.org/web/csp/datasets/set02.htm and name it with --spe10 FILE,\n"
    "or put it at $HMG_TEST_DATA/spe10/spe_perm.dat. It may be compressed with xz.")

Record = dict[str, Any]  # as hmg -json writes it


class Failure(Exception):
    """A cause that ends a script with its message alone."""


def run_script(main: Callable[[], int], if_interrupted: str = "") -> NoReturn:
    """Exits with the code that `main` returns; with 2 after a failure, and with 130 after an interrupt."""
    try:
        sys.exit(main())
    except (Failure, OSError) as failure:
        print(failure, file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        if if_interrupted:
            print(f"\n{if_interrupted}", file=sys.stderr)
        sys.exit(130)


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


class Input:
    """A file that is made when a run first needs it."""

    def name(self) -> str:
        """Its name in the cache, which changes whenever its content would."""
        raise NotImplementedError

    def write(self, path: Path) -> None:
        raise NotImplementedError


@dataclass(frozen=True)
class Mesh(Input):
    """What Gmsh makes of a .geo file, given the values of its constants."""
    geometry: Path
    constants: tuple[tuple[str, float], ...]
    dim: int = 2

    def name(self) -> str:
        values = "".join(f"-{name}{value:g}" for name, value in self.constants)
        return f"{self.geometry.stem}{values}-{digest(self.geometry.read_bytes())}.msh"

    def write(self, path: Path) -> None:
        if not shutil.which("gmsh"):
            raise Failure(f"Meshing {self.geometry.name} needs gmsh; `make deps` installs it.")
        settings = [word for name, value in self.constants for word in ("-setnumber", name, f"{value:g}")]
        command = ["gmsh", str(self.geometry), f"-{self.dim}", *settings, "-o", str(path)]
        process = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if process.returncode != 0:
            raise Failure(f"{shlex.join(command)} failed:\n{process.stderr}")


@dataclass(frozen=True)
class Unpacked(Input):
    """The content of an .xz file."""
    archive: Path

    def name(self) -> str:
        return f"{digest(self.archive.read_bytes())}-{self.archive.stem}"

    def write(self, path: Path) -> None:
        try:
            with lzma.open(self.archive) as packed, path.open("wb") as plain:
                shutil.copyfileobj(packed, plain)
        except (lzma.LZMAError, EOFError) as error:
            raise Failure(f"{self.archive} cannot be unpacked: {error}") from error


Argument = Union[str, Path, Input]


def find_spe10(given: Optional[Path] = None) -> Union[Path, Input, None]:
    """The file with all of SPE10 Model 2: the given one, else the one under $HMG_TEST_DATA, else None."""
    if given and not given.is_file():
        raise Failure(f"{given} is not a file.\n{SPE10_DIRECTIONS}")
    data = os.environ.get("HMG_TEST_DATA")
    usual = [Path(data, "spe10", name) for name in ("spe_perm.dat", "spe_perm.dat.xz") if data]
    found = given or next((path for path in usual if path.is_file()), None)
    return Unpacked(found) if found and found.suffix == ".xz" else found


class Runner:
    """Runs hmg, and keeps the inputs that it made in `cache`. Several threads may share one."""

    def __init__(self, cache: Path) -> None:
        named = os.environ.get("HMG") or (str(ROOT / "hmg") if (ROOT / "hmg").is_file() else "hmg")
        found = named if Path(named).is_file() else shutil.which(named)
        if not found:
            raise Failure(f"There is no program {named}. Run make, or name the binary in $HMG.")
        self.binary = Path(found).resolve()
        self.cache = cache
        self._made: dict[Input, Path] = {}
        self._digests: dict[Path, str] = {}
        self._lock = threading.Lock()

    def path_of(self, wanted: Input) -> Path:
        with self._lock:
            if wanted not in self._made:
                path = self.cache / wanted.name()
                if not path.is_file():
                    self.cache.mkdir(parents=True, exist_ok=True)
                    partial = path.with_name(f"partial-{os.getpid()}-{path.name}")
                    try:
                        wanted.write(partial)
                        partial.replace(path)
                    finally:
                        partial.unlink(missing_ok=True)
                self._made[wanted] = path
            return self._made[wanted]

    def _resolve(self, arguments: Iterable[Argument]) -> list[Union[str, Path]]:
        return [self.binary, *(self.path_of(item) if isinstance(item, Input) else item for item in arguments)]

    def fingerprint(self, arguments: Iterable[Argument]) -> str:
        """Equal for two runs only if the binary, the flags and the content of every file are."""
        words = self._resolve(arguments)
        for word in words:
            if isinstance(word, Path) and word not in self._digests:
                self._digests[word] = digest(word.read_bytes())
        return digest("\0".join(self._digests[w] if isinstance(w, Path) else w for w in words).encode())

    def solve(self, arguments: Iterable[Argument], threads: Optional[int] = None, ranks: int = 1) -> Record:
        """The record of a run, converged or not. Several ranks are started by $HMG_MPIRUN, or by mpirun."""
        launcher = [*shlex.split(os.environ.get("HMG_MPIRUN", "mpirun")), "-n", str(ranks)] * (ranks > 1)
        command = [*launcher, *map(str, self._resolve(arguments))]
        command += ["-threads", str(threads)] if threads else []
        process = subprocess.run([*command, "-json", "-"], capture_output=True, text=True, errors="replace")
        if process.returncode not in (0, 1) or "Sanitizer" in process.stderr:
            raise Failure(f"{shlex.join(command)}\nended with code {process.returncode}:\n{process.stderr}")
        if ranks > 1 and process.stdout.count(f'"ranks": {ranks},\n') != 1:
            raise Failure(f"{shlex.join(command)}\ndid not run on {ranks} ranks:\n{process.stderr}")
        record: Record = json.loads(process.stdout)
        return record


def markdown_row(cells: Iterable[object]) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def markdown_table(header: Sequence[object], rows: Iterable[Iterable[object]]) -> str:
    return "\n".join(markdown_row(row) for row in [header, ["---"] * len(header), *rows])
