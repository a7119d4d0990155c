"""The exact discrete solution for any K: hmg's cell matrices, with conditions and a solver of our own.

The matrix is exported with every face free, so that its rows sum to zero but for the reaction. The reaction
and each Robin condition then become links to a node of fixed potential, and each flow is what such nodes, or
those of a Dirichlet side, take in.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

from .network import Network, NoReference
from .problems import Condition, Problem, number_flags
from .runs import read_system, run_hmg

NEGLIGIBLE = 1e-30
EPS = float(np.finfo(float).eps)


@dataclass(frozen=True)
class Solution:
    flows: np.ndarray  # out of each side
    traces: np.ndarray  # on every face, in the order of the export
    sides: np.ndarray  # of each trace, or -1 inside
    is_unknown: np.ndarray
    doubt: float  # how far q moves with the last bits of the data, where these must balance
    error: float  # how far the traces may be off, where the matrix is not symmetric


def export(stem: Path, *flags: str) -> tuple[Any, np.ndarray]:
    path = stem.with_suffix(".petsc")
    run = run_hmg(*flags, "-maxit", "1", "-export", str(path))
    if run.code not in (0, 1) or not path.exists():
        raise NoReference(f"exit code {run.code} from {run.command}\n{run.messages}")
    matrix, load, _ = read_system(path)
    path.unlink()
    return matrix, load


def find_sides(problem: Problem, mesh: list[str], stem: Path) -> tuple[np.ndarray, Any]:
    """Each unknown's side, and the boundary's mass matrix: with no K to speak of, Robin's is all there is."""
    labels = [word for side in range(2 * problem.mesh.dim)
              for word in Condition("robin", side + 1.0, 1.0).flags(side)]
    kappa = repr(NEGLIGIBLE * float(problem.size.min()))
    matrix, load = export(stem, *mesh, "-kappa", kappa, "-source", "0", *labels)
    matrix.data[abs(matrix.data) < 1e-18 * matrix.data.max()] = 0
    matrix.eliminate_zeros()
    outer = matrix.diagonal() > 0
    sides = np.full(len(load), -1)
    sides[outer] = np.rint(scipy.sparse.linalg.spsolve(matrix[outer][:, outer], load[outer])) - 1
    return sides, matrix


def solve_directly(problem: Problem, mesh: list[str], medium: list[str], stem: Path) -> Solution:
    """`mesh` and `medium` are the problem's flags."""
    sides, mass = find_sides(problem, mesh, stem)
    weights = mass @ np.ones(len(sides))
    # A negligible Robin condition lets any source pass the test for balance.
    alpha = NEGLIGIBLE * float(problem.kappa[:, 0, 0].min() / problem.size.max())

    def with_source(source: np.ndarray) -> tuple[Any, np.ndarray]:
        flags = number_flags(problem, "-source", source)
        return export(stem, *mesh, *medium, *flags, "-robin", f"[{alpha!r}, 0]")

    matrix, source_load = with_source(np.ones(1) if problem.floats else problem.source)
    n, count = len(sides), 2 * problem.mesh.dim

    # One more node for each side, and the last for the reaction. With f = c, q is 1, so that load is A 1.
    links = np.zeros((n, count + 1))
    if problem.reaction.any():
        links[:, -1] = with_source(problem.reaction)[1]
    owner = np.concatenate([np.full(n, -1), np.arange(count + 1)])
    load, given = np.zeros(len(owner), np.longdouble), np.zeros(len(owner))
    for side, condition in problem.conditions.items():
        on_side = sides == side
        if condition.kind == "dirichlet":
            owner[:n][on_side] = side
        elif condition.kind == "robin":
            matrix = matrix + scipy.sparse.diags(condition.alpha * on_side) @ mass
            links[:, side] = condition.alpha * weights * on_side
        else:
            load[:n] -= condition.value * weights * on_side
            load[n + side] = condition.value * weights[on_side].sum()
        given[owner == side] = condition.value * condition.holds

    is_fixed = owner >= 0
    is_unknown = ~is_fixed[:n]
    if problem.floats:
        is_fixed[matrix.diagonal().argmax()] = True
    sparse_links = scipy.sparse.csr_matrix(-links)
    network = Network(scipy.sparse.bmat([[matrix, sparse_links], [sparse_links.T, None]]), is_fixed)
    doubt = 0.0
    if problem.floats:  # f is one number, and hmg takes the one that balances the fluxes
        shares = np.pad(source_load / source_load.sum(dtype=np.longdouble), (0, count + 1))
        doubt = np.ptp(network.solve(4 * EPS * abs(load[n:]).sum() * shares, given)[0][:n])
        load -= load[:n].sum() * shares
    else:
        load[:n] += source_load
    x, outflow = network.solve(load, given)
    flows = np.array([outflow[owner == side].sum() for side in range(count)], float)
    # Only a symmetric matrix still conserves once it is rounded. Any other moves a q that is weakly held.
    error = network.drift(x, EPS) if {"nipg", "iipg"} & set(problem.methods) else 0
    return Solution(flows, x[:n], sides, is_unknown, doubt, error)
