"""The files that several ranks write."""

import meshio
import numpy as np
import pytest
import scipy.sparse.linalg
from answers.runs import read_system
from pytest import approx
from test_export import read_matrix_market
from test_mesh_files import HOUSE
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader, vtkXMLUnstructuredGridReader


def read_arrays(path):
    reader = vtkXMLPUnstructuredGridReader() if path.suffix == ".pvtu" else vtkXMLUnstructuredGridReader()
    complaints = []
    for event in ("ErrorEvent", "WarningEvent"):
        reader.AddObserver(event, lambda _, name: complaints.append(name))
    reader.SetFileName(str(path))
    reader.Update()
    assert complaints == []
    grid = reader.GetOutput()
    arrays = {data.GetArrayName(i): data.GetArray(i) for data in (grid.GetPointData(), grid.GetCellData())
              for i in range(data.GetNumberOfArrays())}
    arrays.update(points=grid.GetPoints().GetData(), nodes=grid.GetCells().GetConnectivityArray())
    return {name: vtk_to_numpy(array).copy() for name, array in arrays.items()}


@pytest.mark.parametrize("name", ["q.vtu", "a & b.pvtu"])
@pytest.mark.parametrize("ranks, line", [
    (5, "-grid 90x70 -p 2 -postprocess -cell_group a=x<.3 -kappa a=[1,2]"), (4, "-grid 2x1 -p 1"),
    (3, "-mesh {house} -refine 1 -p 1")], ids=["grid", "empty ranks", "solids"])
def test_vtk_finds_the_same_solution(solve, spread, gmsh, tmp_path, ranks, line, name):
    line = line.format(house=gmsh(HOUSE, dim=3) if "house" in line else "") + " -rtol 1e-12"
    solve(line, "-output", tmp_path / "alone.vtu")
    record = spread(ranks, line, "-output", tmp_path / name)
    alone, found = read_arrays(tmp_path / "alone.vtu"), read_arrays(tmp_path / name)
    levels = [name for name in found if name.startswith("level_")]
    assert found.keys() - levels == {name for name in alone if not name.startswith("level_")}
    for array in found.keys() - levels:
        np.testing.assert_allclose(found[array], alone[array], atol=1e-8)
    for finer, level in zip([None, *levels], levels):
        count = record["levels"][int(level[6:])]["cells"]
        assert np.array_equal(np.unique(found[level]), np.arange(count))
        assert not finer or len(set(zip(found[finer], found[level]))) == len(set(found[finer]))
    if name == "q.vtu":
        assert np.array_equal(meshio.read(tmp_path / name).point_data["q"], found["q"])


def test_one_rank_writes_one_piece(solve, tmp_path):
    for name in "q.vtu", "q.pvtu":
        solve("-grid 4x4 -output", tmp_path / name)
    assert (tmp_path / "q_0.vtu").read_bytes() == (tmp_path / "q.vtu").read_bytes()
    assert np.array_equal(read_arrays(tmp_path / "q.pvtu")["q"], read_arrays(tmp_path / "q.vtu")["q"])


@pytest.mark.parametrize("line", ["-grid 13x11 -p 2 -robin xmax=[2,1] -dirichlet xmin=y",
                                  "-grid 3x3x2 -cell tet -p 1 -method nipg"])
def test_the_export_is_the_same_system_in_another_order(solve, spread, tmp_path, line):
    solve(line, "-rtol", 1e-12, "-export", tmp_path / "alone.petsc")
    for name in "A.petsc", "A.mtx":
        spread(5, line, "-rtol", 1e-12, "-export", tmp_path / name)
    expected = read_system(tmp_path / "alone.petsc")
    for a, b, x in read_system(tmp_path / "A.petsc"), read_matrix_market(tmp_path):
        assert a.has_canonical_format and a.nnz == expected[0].nnz
        assert np.sort(a.data) == approx(np.sort(expected[0].data), abs=1e-10)
        assert np.sort(x) == approx(np.sort(expected[2]), abs=1e-9)
        assert scipy.sparse.linalg.spsolve(a.tocsc(), b) == approx(x, abs=1e-9)
