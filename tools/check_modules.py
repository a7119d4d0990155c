"""Checks the layout of src/: no folder is crowded, none is part of a cycle of includes, and no module reaches
into another's folders."""

import graphlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

MOST_FILES = 20

# Headers of include/hmg that do not bear the name of their module.
OWNERS = {"simd": "dense"}


def module_of(folder: str) -> str:
    return folder.split("/")[0]


def includes(path: Path) -> list[str]:
    return re.findall(r'^\s*#\s*include "(.*)"', path.read_text(encoding="utf-8"), re.MULTILINE)


def owner(header: str) -> str:
    name = Path(header).stem
    return OWNERS.get(name, name)


def find_cycle(uses: dict[str, set[str]], what: str) -> Iterator[str]:
    try:
        graphlib.TopologicalSorter({name: sorted(uses[name] - {name}) for name in sorted(uses)}).prepare()
    except graphlib.CycleError as cycle:
        yield f"{what} include each other: " + " -> ".join(reversed(cycle.args[1]))


def find_faults(root: Path) -> Iterator[str]:
    """A private header is named by its path from src/, or alone from within its own folder."""
    source = root / "src"
    modules: dict[str, set[str]] = {}
    folders: dict[str, set[str]] = {}
    files: dict[str, set[str]] = {}
    for path in sorted(root.glob("include/hmg/*.h")):
        if not (source / owner(path.name)).is_dir():
            yield f"include/hmg/{path.name} belongs to no folder of src/"
        modules.setdefault(owner(path.name), set()).update(map(owner, includes(path)))
    for path in sorted(source.rglob("*.[ch]")):
        name, folder = str(path.relative_to(source)), str(path.parent.relative_to(source))
        for header in includes(path):
            if header.startswith("hmg/"):
                modules.setdefault(module_of(folder), set()).add(owner(header))
                continue
            target = header if "/" in header else f"{folder}/{header}"
            if ".." in header or not (source / target).is_file():
                yield f"src/{name} includes {header}, which is neither beside it nor a path from src/"
            elif module_of(target) != module_of(folder):
                yield f"src/{name} includes {header}, which is private to its module"
            else:
                folders.setdefault(folder, set()).add(str(Path(target).parent))
                files.setdefault(name, set()).add(target)
    for path in sorted(source.rglob("*")):
        count = sum(item.is_file() for item in path.iterdir()) if path.is_dir() else 0
        if count > MOST_FILES:
            yield f"{path.relative_to(root)} holds {count} files, and the limit is {MOST_FILES}"
    yield from find_cycle(modules, "modules")
    yield from find_cycle(folders, "folders")
    yield from find_cycle(files, "headers")


def main() -> int:
    root = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parents[1]
    faults = list(find_faults(root))
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
