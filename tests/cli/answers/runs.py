"""Runs the binary that $HMG names (./hmg by default), and reads what it writes."""

import json
import os
import re
import shlex
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

BINARY = Path(os.environ.get("HMG", Path(__file__).resolve().parents[3] / "hmg")).resolve()
SECONDS = 120


@dataclass(frozen=True)
class Run:
    command: str
    code: int
    messages: str
    record: dict[str, Any]  # empty if hmg wrote none


def run_hmg(*flags: str) -> Run:
    command = [str(BINARY), *flags, "-threads", "1"]
    line = shlex.join(command)
    try:
        process = subprocess.run([*command, "-json", "-"], capture_output=True, text=True, timeout=SECONDS)
    except subprocess.TimeoutExpired:
        return Run(line, -1, f"no answer in {SECONDS} s", {})
    # The sanitizers exit with 1, which would pass for "not converged".
    code = -1 if re.search("Sanitizer|runtime error", process.stderr) else process.returncode
    return Run(line, code, process.stderr, json.loads(process.stdout) if code in (0, 1) else {})


def read_system(path: Path) -> tuple[Any, np.ndarray, np.ndarray]:
    """A, b and x from an export in PETSc's format."""
    with path.open("rb") as stream:
        _, n, _, nonzeros = np.fromfile(stream, ">i4", 4)
        starts = np.append(0, np.cumsum(np.fromfile(stream, ">i4", n)))
        columns = np.fromfile(stream, ">i4", nonzeros).astype(np.int32)
        values = np.fromfile(stream, ">f8", nonzeros).astype(float)
        b, x = (np.fromfile(stream, ">f8", n, offset=8).astype(float) for _ in range(2))
    return scipy.sparse.csr_matrix((values, columns, starts), shape=(n, n)), b, x


def read_vtu(path: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The nodes, q at them, and the number of them in each cell."""
    header, _, data = path.read_bytes().partition(b'<AppendedData encoding="raw">\n_')

    def array(name: str, dtype: type) -> np.ndarray:
        start = int(re.findall(f'Name="{name}"[^>]* offset="([0-9]+)"', header.decode())[0])
        return np.frombuffer(data, dtype, int(np.frombuffer(data, np.uint64, 1, start)[0]) // 8, start + 8)

    return array("points", float).reshape(-1, 3), array("q", float), np.diff(array("offsets", int), prepend=0)
