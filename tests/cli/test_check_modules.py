"""tools/check_modules.py on small trees, each with one fault."""

import subprocess
import sys

import pytest

# Each file with the headers that it includes.
SOUND = {
    "include/hmg/base.h": [],
    "include/hmg/mesh.h": ["hmg/base.h"],
    "src/base/arena.c": ["hmg/base.h", "pages.h"],
    "src/base/pages.h": [],
    "src/mesh/shapes.h": ["hmg/mesh.h"],
    "src/mesh/topology.h": ["shapes.h"],
    "src/mesh/gmsh/read.c": ["scanner.h", "mesh/topology.h"],
    "src/mesh/gmsh/scanner.h": ["hmg/base.h"],
}


@pytest.fixture
def check(root, tmp_path):
    def faults_with(changes):
        for name, headers in {**SOUND, **changes}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text("".join(f'#include "{header}"\n' for header in headers))
        process = subprocess.run([sys.executable, root / "tools/check_modules.py", tmp_path], text=True,
                                 capture_output=True)
        assert process.returncode == (1 if process.stderr else 0)
        return process.stderr.splitlines()

    return faults_with


def test_a_sound_tree_passes(check):
    assert check({}) == []


@pytest.mark.parametrize("name, header, fault", [
    ("include/hmg/stray.h", "hmg/base.h", "include/hmg/stray.h belongs to no folder of src/"),
    ("src/mesh/grid.c", "base/pages.h", "grid.c includes base/pages.h, which is private to its module"),
    ("src/mesh/grid.c", "scanner.h", "grid.c includes scanner.h, which is neither beside it nor a path"),
    ("src/mesh/grid.c", "gmsh/scanner.h", "includes gmsh/scanner.h, which is neither beside it nor a path"),
    ("src/mesh/grid.c", "mesh/../base/pages.h", "pages.h, which is neither beside it nor a path"),
    ("src/base/log.c", "hmg/mesh.h", "modules include each other: base -> mesh -> base"),
    ("include/hmg/base.h", "hmg/mesh.h", "modules include each other: base -> mesh -> base"),
    ("src/mesh/grid.c", "mesh/gmsh/scanner.h", "folders include each other: mesh -> mesh/gmsh -> mesh"),
    ("src/mesh/shapes.h", "topology.h", "headers include each other: mesh/"),
])
def test_a_wrong_include_is_named(check, name, header, fault):
    faults = check({name: [header]})
    assert len(faults) == 1 and fault in faults[0]


@pytest.mark.parametrize("folder", ["src/mesh", "src/mesh/gmsh"])
def test_a_folder_holds_twenty_files_and_no_more(check, folder):
    assert check({f"{folder}/{n}.c": [] for n in range(18)}) == []
    assert check({f"{folder}/last.h": []}) == [f"{folder} holds 21 files, and the limit is 20"]
