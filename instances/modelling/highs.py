"""A highspy.Highs."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from instances.errors import InputError
from instances.formats import unsupported
from instances.model import LinearModel
from instances.modelling.conversion import (
    Conversion,
    Solution,
    refuse_any,
    row_names,
    variable_names,
)


def convert(model: Any) -> Conversion:
    import highspy

    lp, types = model.getLp(), highspy.HighsVarType
    kinds = lp.integrality_ or [types.kContinuous] * lp.num_col_
    refuse_any(
        {
            unsupported.QUADRATIC_OBJECTIVE: model.getHessianNumNz(),
            unsupported.SEMI_CONTINUOUS: sum(
                kind in (types.kSemiContinuous, types.kSemiInteger) for kind in kinds
            ),
            unsupported.OBJECTIVES: model.getNumLinearObjectives(),
        }
    )
    stored = lp.a_matrix_
    by_column = stored.format_ == highspy.MatrixFormat.kColwise
    arrays = np.array(stored.value_, float), np.array(stored.index_, int), stored.start_
    layout = sparse.csc_array if by_column else sparse.csr_array
    linear = LinearModel(
        cost=np.array(lp.col_cost_),
        matrix=layout(arrays, shape=(lp.num_row_, lp.num_col_)).tocsr(),
        integer=np.array([kind != types.kContinuous for kind in kinds], dtype=bool),
        row_lower=np.array(lp.row_lower_),
        row_upper=np.array(lp.row_upper_),
        lower=np.array(lp.col_lower_),
        upper=np.array(lp.col_upper_),
        names=variable_names(lp.col_names_, lp.num_col_),
        row_names=row_names(lp.row_names_, lp.num_row_),
        offset=lp.offset_,
        maximise=lp.sense_ == highspy.ObjSense.kMaximize,
    )

    def columns_of(variable: Any) -> list[int]:
        return [variable.index] if variable.highs == model else []

    return Conversion(linear, lp.model_name_, highspy.highs_var, columns_of, partial(_store, model))


def _store(model: Any, solution: Solution) -> None:
    import highspy

    stored = highspy.HighsSolution()
    stored.col_value, stored.value_valid = solution.values, True
    if solution.duals is not None:
        stored.row_dual, stored.dual_valid = solution.duals, True  # It derives col_dual itself.
    model.clearSolver()
    if model.setSolution(stored) == highspy.HighsStatus.kError:
        raise InputError("HiGHS does not take the solution")
