"""The tolerances that an answer depends on, each with its reason. The manual states them.

A threshold that only steers a search, such as when a cut is worth adding, stays with its code.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from instances.model import Vector

ROUNDING = 2e-15
"""The error of a sum in double precision, as a share of its terms' sizes."""
DUST = 1e-13
"""A value this small beside the largest of its vector is what a solver left of a zero."""
FEASIBILITY = 1e-6
"""By how much a row with a continuous variable may be missed. It is the solvers' own default."""
STRICT_FEASIBILITY = 1e-9
"""A small block that misses a row by more than this share is solved again, as that is cheap."""
SHORT_DECIMAL = 1e-11
"""The relative error of a decimal that a file cut short, such as 0.333333333333."""
STEP_SHARE, MOST_STEP_SHARE = 1e-9, 1e-3
"""What a row of integer variables may always, and at most, miss of its activity's least step."""
NEARLY_WHOLE = 1e-6
"""Solvers take a value this near to a whole number for that number."""
ACCURACY = 1e-6
"""The relative error in a design's cost that a master may keep, well below the default gap."""
CLAIM_AGREEMENT = 1e-5
"""How far, relatively, a claimed bound may be on the wrong side of a verified cost."""
DUALITY_GAP = 1e-8
"""An LP counts as proved if its cost and its duals' bound agree to this share of their terms."""
DUAL_FEASIBILITY = 1e-6
"""By what share of its terms a reported reduced cost may have the wrong sign, as solvers allow."""
COST_NOISE, MULTIPLIER_NOISE = 1e-11, 1e-14
"""What a factorisation leaves of a reduced cost of 0: shares of its terms, and of the largest π."""
HAIR = 1e-13
"""A system that is infeasible by this share of its terms was feasible before it was rounded."""
NEGLIGIBLE_CUT_ERROR = 1e-7
"""An error in a cut, in typical unit costs, that no master can see."""
OUTWARDS = 1e-12
"""The share by which an implied bound is loosened, so that rounding cuts off no solution."""


def row_tolerance(size: Vector, share: float = FEASIBILITY) -> Vector:
    """For rows with a continuous variable. `size` sums a row's terms and right side, unsigned."""
    return np.minimum(share * size, FEASIBILITY) + ROUNDING * size


def misses(residual: Vector, equality: NDArray[np.bool_]) -> Vector:
    return np.where(equality, np.abs(residual), residual)


def without_dust(x: Vector) -> Vector:
    """x with zeros where a solver left its rounding errors, which may be all that a row holds."""
    return np.where(np.abs(x) < DUST * max(np.abs(x).max(initial=0), 1.0), 0.0, x)


def cost_noise(sizes: sparse.sparray, cost: Vector, pi: Vector, norms: Vector) -> Vector:
    """What rounding leaves of a reduced cost that is 0.

    `sizes` is the transposed matrix in absolute values, and `norms` its row sums.
    """
    pi = np.abs(pi)
    return COST_NOISE * (np.abs(cost) + sizes @ pi) + MULTIPLIER_NOISE * pi.max(initial=0) * norms
