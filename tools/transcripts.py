"""Runs the commands that the README and the tutorial show, and writes what they print back into the pages.

A `console` block holds commands after "$ ", each followed by its output. A page's commands run in order in a
scratch copy of the samples. A picture that they draw replaces its namesake in docs/images.
"""

import os
import re
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = ["README.md", "docs/tutorial.md"]
BLOCK = re.compile(r"(?<=^```console\n).*?(?=^```$)", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)


def prepare(folder: Path, binary: Path) -> None:
    for samples in ("meshes", "examples"):
        shutil.copytree(ROOT / samples, folder / samples)
    (folder / "hmg").symlink_to(binary)


def execute(command: str, folder: Path) -> str:
    """What a terminal would show. make is told that the packages and the program are there already."""
    if command == "make deps run":
        command = f"make -f {shlex.quote(str(ROOT / 'Makefile'))} --old-file=hmg run"
    kept = {name: value for name, value in os.environ.items() if not re.match("MAKE|MFLAGS|BUILD$", name)}
    process = subprocess.run(command, shell=True, cwd=folder, env=kept, text=True, stdout=subprocess.PIPE,
                             stderr=subprocess.STDOUT)
    if process.returncode != 0:
        raise RuntimeError(f"$ {command}\n{process.stdout}exit code {process.returncode}")
    return process.stdout


def transcript(page: str) -> list[tuple[str, str]]:
    """Each command, with the output that the page shows."""
    blocks = BLOCK.findall((ROOT / page).read_text(encoding="utf-8"))
    return [pair for block in blocks for pair in COMMAND.findall(block)]


def refresh(page: Path, folder: Path) -> None:
    def run_block(block: re.Match[str]) -> str:
        return "".join(f"$ {command}\n{execute(command, folder)}" for command, _ in COMMAND.findall(block[0]))

    page.write_text(BLOCK.sub(run_block, page.read_text(encoding="utf-8")), encoding="utf-8")
    for picture in folder.glob("*.png"):
        if (ROOT / "docs/images" / picture.name).exists():
            shutil.copy(picture, ROOT / "docs/images")


def main() -> None:
    for page in PAGES:
        with tempfile.TemporaryDirectory() as folder:
            prepare(Path(folder), Path(os.environ.get("HMG", ROOT / "hmg")).resolve())
            refresh(ROOT / page, Path(folder))


if __name__ == "__main__":
    main()
