"""A linopy.Model, whose variables and constraints are arrays of labels, with -1 for none."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from instances.formats import unsupported
from instances.model import LinearModel
from instances.modelling.conversion import (
    Conversion,
    Solution,
    refuse_any,
    row_names,
    variable_names,
)
from instances.problem import Indices, Vector


def convert(model: Any) -> Conversion:
    from linopy.variables import ScalarVariable, Variable

    variables = dict(model.variables.items())
    refuse_any(
        {
            unsupported.QUADRATIC_OBJECTIVE: model.is_quadratic,
            unsupported.SOS: sum("sos_type" in array.attrs for array in variables.values()),
            unsupported.INDICATORS: len(getattr(model, "indicator_constraints", ())),
            unsupported.SEMI_CONTINUOUS: len(getattr(model, "semi_continuous", ())),
        }
    )
    matrices = model.matrices
    columns, rows = matrices.vlabels, matrices.clabels

    def columns_of(variable: Any) -> list[int]:
        labels = variable.labels.values if isinstance(variable, Variable) else variable.label
        return np.flatnonzero(np.isin(columns, labels)).tolist() if variable.model is model else []

    store = partial(_store, model, columns, rows)
    return Conversion(_linear(model, matrices), "", (Variable, ScalarVariable), columns_of, store)


def _linear(model: Any, matrices: Any) -> LinearModel:
    """linopy's matrices hold any scaling that the user gave for the solver, and this undoes it."""
    columns, rows = matrices.vlabels, matrices.clabels
    column_scale = getattr(matrices, "var_scaling", np.ones(len(columns)))
    row_scale = _row_scale(model.constraints, rows)
    matrix = sparse.csr_array((len(rows), len(columns)) if matrices.A is None else matrices.A)
    scale = column_scale[matrix.indices] / np.repeat(row_scale, np.diff(matrix.indptr))
    rhs, senses = matrices.b / row_scale, np.asarray(matrices.sense, dtype="U1")
    return LinearModel(
        cost=matrices.c * column_scale / getattr(model.objective, "scaling", 1.0),
        matrix=sparse.csr_array((matrix.data * scale, matrix.indices, matrix.indptr), matrix.shape),
        integer=np.isin(matrices.vtypes, ("B", "I")),
        row_lower=np.where(senses == "<", -np.inf, rhs),
        row_upper=np.where(senses == ">", np.inf, rhs),
        lower=matrices.lb / column_scale,
        upper=matrices.ub / column_scale,
        names=variable_names(_names(model.variables, columns), len(columns)),
        row_names=row_names(_names(model.constraints, rows), len(rows)),
        maximise=model.objective.sense == "max",
    )


def _count(arrays: Any) -> int:
    """One more than the highest label."""
    return max((array.range[1] for _, array in arrays.items()), default=0)


def _row_scale(constraints: Any, rows: Indices) -> Vector:
    scale = np.ones(_count(constraints) + 1)  # The label -1 lands in the last place.
    for _, array in constraints.items():
        if hasattr(type(array), "scaling"):
            scale[array.labels.values] = array.scaling.values
    return scale[rows]


def _names(arrays: Any, wanted: Indices) -> list[str]:
    """The names of these labels: their array's, and any coordinates, as in flow[3,north]."""
    names = np.empty(_count(arrays), dtype=object)
    for name, array in arrays.items():
        labels = array.labels
        present = labels.values != -1
        texts: Any = str(name)
        for axis, places in enumerate(np.nonzero(present) if labels.ndim else ()):
            before, after = "," if axis else "[", "]" if axis == labels.ndim - 1 else ""
            index = labels.get_index(labels.dims[axis])
            pieces = [f"{before}{_coordinate(key)}{after}" for key in index]
            texts = texts + np.array(pieces, dtype=object)[places]
        names[labels.values[present]] = texts
    return list(names[wanted])


def _coordinate(key: object) -> str:
    return ",".join(map(str, key)) if isinstance(key, tuple) else str(key)


def _store(model: Any, columns: Indices, rows: Indices, solution: Solution) -> None:
    model.reset_solution()
    parts = [(model.variables, "solution", columns, solution.values)]
    if solution.duals is not None:
        parts.append((model.constraints, "dual", rows, solution.duals))
    for arrays, attribute, labels, numbers in parts:
        by_label = np.full(_count(arrays) + 1, math.nan)
        by_label[labels] = numbers
        for _, array in arrays.items():
            setattr(array, attribute, array.labels.copy(data=by_label[array.labels.values]))
    model.objective.set_value(solution.objective)
    model.status = "ok"
    model.termination_condition = "optimal" if solution.optimal else "suboptimal"
