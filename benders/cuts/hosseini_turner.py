"""HT: the deepest cuts of Hosseini and Turner (2021, 2025).

They are stated for θ = fᵀy + η, in which a cut's coefficients are (Gᵀπ + fπ₀, π₀). R picks the
norm that bounds those: 0 for the largest entry, 1 for the sum, 2 for the sum's relaxation.
"""

import numpy as np
from scipy import sparse

from benders.core.cuts import Point, Separation
from benders.cuts.cgp import CutProgram
from benders.cuts.subproblem import Subproblem


class HosseiniTurner:
    def __init__(self, subproblem: Subproblem, norm: int) -> None:
        self._subproblem = subproblem
        self._program = (_largest_entry, _sum, _relaxed_sum)[norm](subproblem)

    def separate(self, point: Point) -> Separation:
        return self._program.maximise(self._subproblem.violation(point)).separation()


def _coefficients(subproblem: Subproblem) -> tuple[sparse.sparray, sparse.sparray]:
    """The maps from (π, π₀) to the cut's coefficients of y, and to π₀."""
    rows = len(subproblem.q)
    of_y = sparse.hstack([subproblem.G.T, sparse.csr_array(subproblem.f[:, None])])
    return of_y, sparse.csr_array(([1.0], ([0], [rows])), shape=(1, rows + 1))


def _largest_entry(subproblem: Subproblem) -> CutProgram:
    of_y, pi0 = _coefficients(subproblem)
    return CutProgram(subproblem, sparse.vstack([of_y, -of_y, pi0]))


def _sum(subproblem: Subproblem) -> CutProgram:
    of_y, pi0 = _coefficients(subproblem)
    size = len(subproblem.f)
    tau = sparse.eye_array(size)
    total = sparse.csr_array(np.ones((1, size)))
    rows = sparse.block_array([[of_y, -tau], [-of_y, -tau], [pi0, total]])
    return CutProgram(subproblem, rows, np.append(np.zeros(2 * size), 1.0))


def _relaxed_sum(subproblem: Subproblem) -> CutProgram:
    weights = np.append(abs(subproblem.G).sum(axis=1), 1 + np.abs(subproblem.f).sum())
    return CutProgram(subproblem, weights)
