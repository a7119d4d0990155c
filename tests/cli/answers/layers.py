"""Closed forms, in rational arithmetic, for layers across x with a diagonal K and no reaction.

In series, the conditions are on xmin and xmax. In parallel, q is given on ymin and ymax, and f is the same
multiple of K in each layer. Either way q is a parabola in each layer, along one axis.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from .problems import Condition, Problem

NO_FLOW = Condition("neumann", 0.0)


@dataclass(frozen=True)
class Profile:
    flows: np.ndarray  # out of each side
    axis: int
    starts: np.ndarray  # of the pieces, from the low side
    coefficients: np.ndarray  # of 1, t and t^2 in each piece, with t from its start

    def q_and_slope(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """At points measured from the mesh's lowest corner."""
        piece = np.searchsorted(self.starts[1:], points[:, self.axis])
        t = points[:, self.axis] - self.starts[piece]
        a, b, c = self.coefficients[piece].T
        return a + t * (b + t * c), b + 2 * t * c


def equation(condition: Condition, q: np.ndarray, outflow: np.ndarray) -> np.ndarray:
    """The condition as a form that must vanish, given q and the outward flux as forms."""
    value = np.array([0, 0, Fraction(condition.value)])
    if condition.kind == "robin":
        return outflow - (q - value) * Fraction(condition.alpha)
    return (q if condition.kind == "dirichlet" else outflow) - value


def solve_line(pieces: list[tuple[Fraction, Fraction, Fraction]], low: Condition,
               high: Condition) -> tuple[np.ndarray, Fraction, Fraction]:
    """For pieces of (width, K, f): their coefficients, and the outward flux at both ends."""
    # Each quantity is a linear form in q at the low end, u there, and 1.
    first_q, first_u, one = np.eye(3, dtype=int) * Fraction(1)
    q, u, forms = first_q, first_u, []
    for width, kappa, source in pieces:
        forms.append([q, -u / kappa, -one * source / (2 * kappa)])
        q, u = q + forms[-1][1] * width + forms[-1][2] * width**2, u + one * source * width
    first = equation(low, first_q, -first_u)
    second = equation(high, q, u) if low.holds or high.holds else first_q
    (a, b, c), (d, e, f) = first, second
    ends = np.array([b * f - c * e, c * d - a * f, a * e - b * d]) / (a * e - b * d)
    return (np.array(forms) @ ends).astype(float), -first_u @ ends, u @ ends


def solve_layers(problem: Problem) -> Profile:
    mesh, unit = problem.mesh, Fraction(problem.unit)
    planes = mesh.planes[0][[0, *problem.interfaces, -1]]
    size = [int(length) * unit for length in mesh.extent]
    axis = min(problem.conditions) // 2
    pieces = [(int(width) * unit, Fraction(kappa[axis, axis]), Fraction(source))
              for width, kappa, source in zip(np.diff(planes), problem.kappa, problem.source)]
    starts = planes[:-1] * problem.unit
    if axis > 0:  # one piece, with the means of K and f
        kappa, source = (sum(piece[0] * piece[i] for piece in pieces) / size[0] for i in (1, 2))
        pieces, starts = [(size[axis], kappa, source)], starts[:1]
    low, high = (problem.conditions.get(2 * axis + end, NO_FLOW) for end in (0, 1))
    coefficients, *fluxes = solve_line(pieces, low, high)
    flows = np.zeros(2 * mesh.dim)
    flows[2 * axis:2 * axis + 2] = [flux * math.prod(size) / size[axis] for flux in fluxes]
    return Profile(flows, axis, starts, coefficients)
