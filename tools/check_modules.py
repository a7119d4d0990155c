"""Fails if modules include each other, directly or around a cycle, or reach into each other's folders."""

import graphlib
import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def owner(header: str) -> str:
    """The module of include/hmg/HEADER.h: the one of that name, but for those that have two headers."""
    return {"simd": "dense"}.get(header, header)


def main() -> int:
    files = [(owner(path.stem), path) for path in ROOT.glob("include/hmg/*.h")]
    files += [(path.parent.name, path) for path in ROOT.glob("src/*/*.[ch]")]
    uses: dict[str, set[str]] = {module: set() for module, _ in files}
    faults = [f"include/hmg/{module}.h belongs to no folder of src/"
              for module in uses if not (ROOT / "src" / module).is_dir()]
    for module, path in files:
        for header in re.findall(r'^\s*#\s*include "(.*)"', path.read_text(encoding="utf-8"), re.MULTILINE):
            if header.startswith("hmg/"):
                uses[module] |= {owner(Path(header).stem)} - {module}
            elif "/" in header:
                faults.append(f"{path.relative_to(ROOT)} includes {header}, which is private to its module")
    try:
        sorter = graphlib.TopologicalSorter({name: sorted(uses[name]) for name in sorted(uses)})
        print("Each module includes only those before it:", ", ".join(sorter.static_order()))
    except graphlib.CycleError as cycle:
        faults.append("modules include each other: " + " -> ".join(reversed(cycle.args[1])))
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
