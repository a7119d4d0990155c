"""Several ranks find what one finds, with every flag."""

import os
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from test_fields import view
from test_mesh_files import HOUSE
from test_mesh_geometry import BALL, DISK, ROUND

ACROSS = "-source 0 -dirichlet xmin=1 -dirichlet xmax=0"
SAME = ("cells", "unknowns", "methods", "conditions", "floating_parts", "defaulted", "warnings", "fields",
        "kappa_file", "converged")


@pytest.fixture
def compare(solve, spread):
    """Solves on one rank and on several. Returns the second record."""

    def compare_runs(ranks, line, *arguments, counts=True, **options):
        alone, record = solve(line, *arguments, **options), spread(ranks, line, *arguments, **options)
        assert record.keys() == alone.keys()
        assert [record.get(key) for key in SAME] == [alone.get(key) for key in SAME]
        for key in "cells", "unknowns", "nonzeros":
            assert record["levels"][0][key] == alone["levels"][0][key]
        assert record["measure"] == approx(alone["measure"], rel=1e-12)
        flow = max(map(abs, [alone["total_source"], *alone["flux"].values(), 1e-3 * alone["norm_q"]]))
        assert record["flux"] == approx(alone["flux"], abs=1e-6 * flow)
        assert record["total_source"] == approx(alone["total_source"], abs=1e-6 * flow)
        for key in {"norm_q", "integral_q", "error_q", "error_u", "error_post"} & alone.keys():
            assert record[key] == approx(alone[key], abs=1e-6 * alone["norm_q"])
        for found, expected in zip(record["probes"], alone["probes"], strict=True):
            assert [found["q"], *found["u"]] == approx([expected["q"], *expected["u"]], rel=1e-5, abs=1e-6)
        assert record["imbalance"] < max(1e-5, 10 * alone["imbalance"])
        assert not counts or record["iterations"] <= max(alone["iterations"] + 3, 1.25 * alone["iterations"])
        return record

    return compare_runs


@pytest.mark.parametrize("ranks", [2, 3, 7, 16])
def test_the_box(compare, ranks):
    record = compare(ranks, "-mesh meshes/box.msh -p 3 -refine 1 -probe 0.1,0.1")
    assert record["levels"][0]["ranks"] == ranks and record["levels"][-1]["ranks"] == 1


@pytest.mark.parametrize("method, cell", [
    ("hdg", "tri"), ("sipg", "quad"), ("nipg", "tet"), ("iipg", "hex"), ("rt", "hex"), ("bdm", "tet")])
def test_a_quadratic_is_solved_exactly(compare, method, cell):
    grid = "37x29" if cell in ("tri", "quad") else "7x6x5"
    record = compare(3, f"-grid {grid} -cell {cell} -method {method} -p {2 + (method == 'bdm')} -source -2 "
                        "-exact x*x+x*y -origin 1,2" + ",3" * (grid.count("x") - 1), "-postprocess")
    assert record["error_q"] < 1e-6


@pytest.mark.parametrize("flags", [
    "-p 0 -method rt", "-p 1", "-p 7", "-solver cg", "-solver mg", "-smooth_steps 2 -smooth_growth 1.5",
    "-smoother block-jacobi", "-smoother jacobi -p 7", "-smoother chebyshev", "-smoother sgs -p 7 -solver cg",
    "-smoother sgs -method nipg", "-local_correction off", "-levels 1", "-levels 3",
    "-seeds 2", "-seeds 20", "-seeds 2 -levels 3", "-preset paper -cell tri", "-preset paper -solver mg",
    "-reaction 5*x -robin xmin=[3,1e5] -neumann ymax=-y -source 5e5*x",
    "-neumann 0 -source x-0.5", "-robin [1e-16,3] -source 0 -neumann xmin=-1e-16",
    "-face_group drain=x==0.5 -face_group wall=y==0.5&&x<0.2 -dirichlet drain=y -dirichlet xmin=2",
    "-cell_group clay=x>0.8&&y>0.8 -kappa clay=[1e-4,2e-4] -method clay=rt -source clay=3",
    "-source hypot(x-.5,y-.5)<0.003?1e4:0 -neumann xmin=abs(y-.5)<1e-3 -dirichlet xmax=0",
    "-source x>2 -dirichlet xmin=1 -method sipg -tau 2.5/h -levels 1 -p 1",
    "-probe 0.5,0.5 -probe 1,1 -probe 0.3,0.5 -probe 0.9,0.1"])
def test_flags(compare, flags):
    compare(5, f"-grid 48x40 -p 2 {flags}", counts="-seeds" not in flags and "paper" not in flags)


@pytest.mark.parametrize("contrast", [1e6, 1e10])
def test_islands_need_the_same_cycle_on_all_ranks(compare, tmp_path, contrast):
    np.savetxt(tmp_path / "k", np.where(np.random.default_rng(1).random(64 * 64) < 0.4, contrast, 1))
    compare(3, f"-grid 64x64 -p 1 {ACROSS} -kappa_file", tmp_path / "k")


def test_inactive_cells_leave_ranks_empty_and_cut_parts_off(compare, tmp_path):
    kappa = 1 + np.random.default_rng(2).random((32, 32))
    kappa[:16, 16:] = kappa[15, :5] = kappa[16, 9:12] = 0
    kappa[20:27, 12:20], kappa[21:26, 13:19] = 0, 1
    np.savetxt(tmp_path / "k", kappa)
    record = compare(4, f"-grid 32x32 -refine 1 -p 2 {ACROSS} -kappa_dims 32x32 -kappa_file", tmp_path / "k")
    assert record["floating_parts"] == 1 and "pocket" in record["warnings"][0]


@pytest.mark.parametrize("line", ["-grid 1x1", "-grid 2x1 -p 0 -method rt", "-grid 1x1x2 -cell tet -p 3",
                                  "-grid 2x2 -neumann 0 -source x-.5 -preset paper"])
def test_more_ranks_than_cells(compare, line):
    compare(6, line)


@pytest.mark.parametrize("ranks, refinements", [(3, 0), (4, 2)])
def test_all_solids_are_refined_in_place(compare, gmsh, ranks, refinements):
    mesh = gmsh(HOUSE, dim=3)
    record = compare(ranks, f"-p 1 -refine {refinements} -source 0 -exact x-2*y+3*z -mesh", mesh)
    assert record["error_q"] < 1e-7


@pytest.mark.parametrize("geometry, dim", [(DISK, 2), (BALL, 3)], ids=["disk", "ball"])
def test_curved_cells(compare, gmsh, geometry, dim):
    mesh = gmsh(ROUND % (geometry, 0.4), "-order", 2, dim=dim)
    compare(3, "-p 2 -refine 1 -probe 0.6,0.8" + ",0" * (dim - 2), "-mesh", mesh)


def test_fields_and_separate_parts_of_a_mesh_file(compare, tmp_path):
    nodes = [(1 + i, i % 5, i // 5) for i in range(10)]
    (tmp_path / "two.msh").write_text(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n10\n"
        + "".join(f"{tag} {x} 0 {z}\n" for tag, x, z in nodes)
        + "$EndNodes\n$Elements\n3\n1 3 2 1 1 1 2 7 6\n2 3 2 1 1 2 3 8 7\n3 3 2 2 2 4 5 10 9\n$EndElements\n"
        + view("ElementData", "k", [(1, 1), (2, 9), (3, 2)])
        + view("NodeData", "head", [(tag, x + 2 * z) for tag, x, z in nodes]))
    (tmp_path / "f.txt").write_text("1\n2\n0\n")
    for refinements in 0, 4:
        record = compare(4, f"-mesh two.msh -refine {refinements} -field k=k -field H=head -field f=f.txt "
                            "-kappa k -source f -face_group left=x==0 -dirichlet left=H -probe 1.3,0,.2",
                         cwd=tmp_path)
        assert record["floating_parts"] == 1


def test_warnings_come_once_and_name_the_same_place(launch, compare):
    line = "-grid 8x8 -p 0 -source 1+sin(1e5*x*y)"
    assert len(compare(3, line)["warnings"]) == 2
    process = launch(3, line, "-monitor")
    assert process.stderr.count("hmg: warning") == 2 and process.stderr.count("iteration   1 ") == 1
    assert process.stdout.count("outflow") == 1 and "3 ranks" in process.stdout


@pytest.mark.parametrize("line", ["-help", "-version"])
def test_pages_are_printed_once(run, launch, line):
    assert launch(2, line).stdout == run(line).stdout


@pytest.mark.parametrize("line", ["-grid 160x160 -cell tri -p 2 -kappa exp(9*sin(20*x*y))",
                                  "-mesh meshes/cube.msh -refine 1 -p 1 -method nipg"])
def test_results_repeat_on_any_number_of_threads(spread, line):
    records = [spread(3, line, "-threads", threads) for threads in (1, 1, 2, 3)]
    for record in records:
        del record["time"], record["peak_memory_bytes"], record["threads"]
    assert all(record == records[0] for record in records)


def test_ranks_share_the_cores(spread):
    cores = len(os.sched_getaffinity(0))
    assert spread(3, "-grid 4x4")["threads"] <= max(cores // 3, 1) or "OMP_NUM_THREADS" in os.environ


@pytest.mark.parametrize("ranks", [4, 16])
@pytest.mark.parametrize("flags",
                         ["-p 1 -solver mg", "-p 4", "-p 2 -smoother sgs", "-p 3 -smoother chebyshev"])
def test_example_one_of_the_paper_keeps_its_counts(solve, spread, ranks, flags):
    line = f"-options_file examples/paper/example1.opts -grid 128x128 {flags}"
    alone, record = solve(line), spread(ranks, line)
    assert abs(record["iterations"] - alone["iterations"]) <= 1
    assert [one["unknowns"] for one in record["levels"]] == [one["unknowns"] for one in alone["levels"]]


def test_hard_problems_take_few_more_iterations(root, binary, environment, tmp_path):
    command = [sys.executable, root / "examples/bench/ranks.py", "3", "--only", "D, p = 1",
               "--cache", tmp_path]
    process = subprocess.run(command, env={**environment, "HMG": str(binary)}, timeout=300, text=True,
                             capture_output=True)
    assert process.returncode == 0 and "4 of 4 met" in process.stdout, process.stdout + process.stderr


@pytest.mark.parametrize("program", os.environ.get("HMG_ON_RANKS", "").split(), ids=os.path.basename)
def test_unit_tests_that_span_ranks(start, program):
    with start(3, program) as process:
        stdout, stderr = process.communicate(timeout=300)
    assert process.returncode == 0 and stderr.count("PASSED") == 3, stdout + stderr
