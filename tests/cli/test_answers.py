"""hmg's answers to random problems meet their targets, and the references that say so are exact.

`make answers` judges any number of draws.
"""

import os
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse

from answers.direct import solve_directly
from answers.draws import make_draw
from answers.judge import judge
from answers.layers import solve_layers
from answers.network import Network
from answers.problems import medium_flags, mesh_flags


@pytest.mark.parametrize("seed, contrast, draws",
                         [(1, "1 1e8", 16), (2, "1e8 1e10", 14), (3, "1e11 1e16", 10)])
def test_random_problems_meet_the_targets(binary, root, tmp_path, seed, contrast, draws):
    arguments = f"--seed {seed} --draws {draws} --contrast {contrast} --unknowns 4000".split()
    environment = {"HMG": str(binary), "PYTHONPATH": str(root / "tests/cli"), "OPENBLAS_NUM_THREADS": "1"}
    process = subprocess.run([sys.executable, "-m", "answers", *arguments, "--keep", tmp_path], timeout=600,
                             capture_output=True, text=True, env={**os.environ, **environment})
    assert process.returncode == 0, process.stdout + process.stderr
    assert f"\n0 of {draws} draws failed" in process.stdout


def test_a_q_that_only_a_weak_reaction_holds_has_its_level(tmp_path):
    """The residual meets the tolerance, and leaves all of q too high by 4e-5 of its range."""
    draw = make_draw(13, 851, (1, 1e10), 10000)
    assert draw.problem.reaction.any() and not judge(draw, tmp_path).faults


def test_the_cycle_does_not_magnify_a_constant_whose_energy_is_round_off(tmp_path):
    """Robin data that conduct 1e-15 times as well as the best cells, under nipg."""
    assert not judge(make_draw(13, 951, (1, 1e10), 10000), tmp_path).faults


@pytest.mark.parametrize("number", [705, 2103, 4636, 4975])
def test_round_off_in_a_matrix_that_is_not_symmetric_does_not_shift_a_weakly_held_q(tmp_path, number):
    draw = make_draw(77, number, (1, 1e10), 10000)
    assert {"nipg", "iipg"} & set(draw.problem.methods) and not judge(draw, tmp_path).faults


@pytest.mark.parametrize("degree, refinements", [(2, 3), (3, 2), (5, 2), (6, 1), (8, 0)])
def test_flat_cells_of_mixed_shapes_take_few_iterations_at_any_degree(solve, tmp_path, degree, refinements):
    """Tetrahedra, prisms and a pyramid, 20 to 1,200 times as wide as they are thick."""
    mesh = mesh_flags(make_draw(13, 3011, (1, 1e10), 10000).problem, tmp_path / "draw")[:2]
    assert solve(*mesh, "-p", degree, "-refine", refinements)["iterations"] <= 25


@pytest.mark.parametrize("number", range(8))
def test_the_direct_reference_agrees_with_closed_forms(tmp_path, number):
    field = "series" if number % 4 else "parallel"
    problem, stem = make_draw(4, number, (1e14, 1e16), 1000, field).problem, tmp_path / "draw"
    direct = solve_directly(problem, mesh_flags(problem, stem), medium_flags(problem, stem), stem)
    exact = solve_layers(problem)
    assert abs(direct.flows - exact.flows).max() < 1e-8 * abs(exact.flows).max()
    ends = exact.q_and_slope(np.outer([0, 1], problem.size))[0]
    low, high = (direct.traces[direct.sides == 2 * exact.axis + end] for end in (0, 1))
    errors = np.concatenate([low - ends[0], high - ends[1]])
    worst = np.ptp(errors) if problem.floats else abs(errors).max()
    assert worst < 1e-8 * np.ptp(direct.traces) + direct.doubt + 1e-15 * abs(ends).max()


def test_the_direct_solver_agrees_with_rational_arithmetic_on_islands():
    rng, side = np.random.default_rng(0), 9
    nodes = np.arange(side * side).reshape(side, side)
    links = np.zeros((nodes.size, nodes.size))
    for i, j in np.ndindex(side - 1, side - 1):
        corners = nodes[i:i + 2, j:j + 2].ravel()
        cell = rng.integers(-1, 9, (4, 4))
        links[np.ix_(corners, corners)] -= (cell + cell.T) * (1e16 if i % 3 == j % 3 == 1 or i == 7 else 1)
    is_fixed = (nodes < side).ravel() | (nodes == nodes.max()).ravel()
    given = 1.0 * (nodes >= side).ravel()
    x, outflow = Network(scipy.sparse.csr_matrix(links), is_fixed).solve(np.zeros(nodes.size), given)

    matrix = np.vectorize(Fraction)(links)
    matrix -= np.diag(matrix.sum(axis=1))
    rows = np.column_stack([matrix[~is_fixed][:, ~is_fixed], -matrix[~is_fixed, -1]])
    for k, row in enumerate(rows):
        for later in rows[k + 1:k + side + 2]:
            later[k:] -= later[k] / row[k] * row[k:]
    free = np.zeros(len(rows), object)
    for k in reversed(range(len(rows))):
        free[k] = (rows[k, -1] - rows[k, :-1] @ free) / rows[k, k]
    exact = np.concatenate([[0] * side, free, [1]])
    assert x == pytest.approx(exact.astype(float), abs=1e-14)
    assert outflow[is_fixed].astype(float) == pytest.approx(-(matrix[is_fixed] @ exact).astype(float), 1e-12)
