"""A Problem from the arrays of any mixed-integer linear programme."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from instances.checks import model_of_arrays
from instances.decomposition import Decomposition, MasterVariables, to_problem
from instances.problem import Problem


def from_arrays(
    cost: ArrayLike,
    matrix: Any,
    *,
    integer: ArrayLike,
    row_lower: ArrayLike = -np.inf,
    row_upper: ArrayLike = np.inf,
    lower: ArrayLike = 0.0,
    upper: ArrayLike = np.inf,
    offset: float = 0.0,
    maximise: bool = False,
    names: Sequence[str] | None = None,
    name: str = "model",
    decomposition: Decomposition | None = None,
    master: MasterVariables | None = None,
) -> Problem:
    """Optimise cost · v + offset with row_lower ≤ matrix · v ≤ row_upper and lower ≤ v ≤ upper.

    `matrix` is dense or sparse, and `integer` is true for each integer variable. One value
    stands for a whole vector of bounds or flags. `decomposition` and `master` are as for `read`.
    """
    model = model_of_arrays(
        cost,
        matrix,
        integer=integer,
        row_lower=row_lower,
        row_upper=row_upper,
        lower=lower,
        upper=upper,
        offset=offset,
        maximise=maximise,
        names=names,
    )
    return to_problem(model, name, decomposition=decomposition, master=master)
