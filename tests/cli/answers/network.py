"""A direct solver for matrices whose rows sum to zero, which loses no digits to a contrast between rows.

The diagonal is never read. Rounded, it would be a leak of eps K in a conductive island, and outweigh all that
flows through the rock around it. Each pivot is instead minus the sum of the rest of its row, as in the
elimination of Grassmann, Taksar and Heyman, and residuals are sums of A_ij (x_j - x_i).
"""

import math
from typing import Any

import numpy as np
import scipy.sparse.csgraph
from scipy.linalg.blas import dger, dtrsm, dtrsv

BLOCK = 48
SETTLED = 1e-8  # a step of refinement this small is the last, since each gains about ten digits


class NoReference(Exception):
    """The reference could not be computed, so the draw cannot be judged."""


def factor_block(block: np.ndarray, rest: np.ndarray) -> np.ndarray:
    """L and U in one array, for rows whose entries outside the block sum to `rest`."""
    work, lower = np.asfortranarray(np.column_stack([block, rest])), np.zeros(block.shape, order="F")
    for k in range(len(block)):
        row = work[k, k + 1:].copy()
        work[k, k] = pivot = -math.fsum(row.tolist())
        np.divide(work[k + 1:, k], pivot, lower[k + 1:, k])
        dger(-1, lower[:, k], row, a=work[:, k + 1:], overwrite_a=True)
    return np.asfortranarray(lower + np.triu(work[:, :-1]))


class Factors:
    """Block LU factors in a band, for rows whose entries outside the matrix sum to `rest`."""

    def __init__(self, matrix: Any, rest: np.ndarray) -> None:
        self.order = scipy.sparse.csgraph.reverse_cuthill_mckee(matrix)
        entries, n = matrix.tocoo(), len(rest)
        place = np.argsort(self.order)
        rows, columns = place[entries.row], place[entries.col]
        steps = np.minimum(rows, columns) // BLOCK
        by_step = np.argsort(steps.astype(np.int16), kind="stable")
        ends = np.cumsum(np.bincount(steps, minlength=-(-n // BLOCK)))
        rest = rest[self.order]
        front = np.zeros((0, 0))
        self.steps = []
        for start, new in zip(range(0, n, BLOCK), np.split(by_step, ends)):
            i, j, k = rows[new] - start, columns[new] - start, min(BLOCK, n - start)
            width = max(len(front), k, i.max(initial=0) + 1, j.max(initial=0) + 1)
            front, old = np.zeros((width, width)), front
            front[:len(old), :len(old)] = old
            front[i, j] += entries.data[new]
            here, later = slice(start, start + k), slice(start + k, start + width)
            lu = factor_block(front[:k, :k], front[:k, k:].sum(axis=1) + rest[here])
            upper = dtrsm(1, lu, front[:k, k:], lower=1, diag=1)
            lower = dtrsm(1, lu, front[k:, :k], side=1)
            rest[later] -= lower @ dtrsv(lu, rest[here], lower=1, diag=1)
            front = front[k:, k:]
            front -= lower @ upper
            self.steps.append((here, later, lu, lower, upper))

    def solve(self, b: np.ndarray) -> np.ndarray:
        x = b[self.order].astype(float)
        for here, later, lu, lower, _ in self.steps:
            x[here] = dtrsv(lu, x[here], lower=1, diag=1)
            x[later] -= lower @ x[here]
        for here, later, lu, _, upper in reversed(self.steps):
            x[here] = dtrsv(lu, x[here] - upper @ x[later])
        return x[np.argsort(self.order)]


class Network:
    """The equations sum_j A_ij (x_j - x_i) = load_i at the nodes that are not fixed."""

    def __init__(self, matrix: Any, is_fixed: np.ndarray) -> None:
        self.matrix, self.is_fixed = matrix.tocsr(), is_fixed
        rows = self.matrix[~is_fixed]
        self.factors = Factors(rows[:, ~is_fixed], rows @ is_fixed.astype(float)) if rows.shape[0] else None

    def residual(self, load: np.ndarray, high: np.ndarray, low: np.ndarray) -> np.ndarray:
        """At x = high + low. Close values subtract exactly, so each term has the precision of a double."""
        a, lengths = self.matrix, np.diff(self.matrix.indptr)
        differences = high[a.indices] - np.repeat(high, lengths)
        differences += (low[a.indices] - np.repeat(low, lengths)).astype(float)
        terms = np.append(a.data * differences, 0)
        return load - np.add.reduceat(terms, a.indptr[:-1], dtype=np.longdouble) * (lengths > 0)

    def drift(self, x: np.ndarray, rounding: float) -> float:
        """How far x moves if each term of its residual is off by this share, all in one direction."""
        if not self.factors:
            return 0
        a = self.matrix.tocoo()
        sizes = np.bincount(a.row, abs(a.data * (x[a.col] - x[a.row])), len(x))
        return abs(self.factors.solve(rounding * sizes[~self.is_fixed])).max()

    def solve(self, load: np.ndarray, given: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """x, which is `given` at the fixed nodes, and what flows out at each of those."""
        high, low = np.where(self.is_fixed, given, 0.0), np.zeros(len(given), np.longdouble)
        residual = self.residual(load, high, low)
        if not self.factors:
            return high, residual
        for _ in range(12):
            defects = residual[~self.is_fixed]
            step = self.factors.solve(defects)
            low[~self.is_fixed] += step
            rounded = (high + low).astype(float)
            high, low = rounded, low + (high.astype(np.longdouble) - rounded)
            residual = self.residual(load, high, low)
            flow = abs(residual[self.is_fixed]).sum() + abs(load).sum()
            if abs(defects).max() <= SETTLED * flow and abs(step).max() <= SETTLED * abs(high).max():
                return high, residual
        raise NoReference("iterative refinement does not converge")
