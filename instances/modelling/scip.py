"""A pyscipopt.Model, as it was stated and not as presolving has left it."""

from __future__ import annotations

from typing import Any

from instances.errors import InputError
from instances.formats import unsupported
from instances.modelling.conversion import Builder, Conversion, Variable

_LINEAR = ("linear", "knapsack", "setppc", "logicor", "varbound")
_FEATURES = {
    "nonlinear": unsupported.NON_LINEAR,
    "SOS1": unsupported.SOS,
    "SOS2": unsupported.SOS,
    "indicator": unsupported.INDICATORS,
}


def convert(model: Any) -> Conversion:
    import pyscipopt

    builder = Builder()
    # SCIP sorts variables by type, and their indices keep the user's order.
    variables = sorted(model.getVars(transformed=False), key=lambda variable: variable.getIndex())
    for variable in variables:
        bounds = variable.getLbOriginal(), variable.getUbOriginal()
        integer = variable.vtype() in ("BINARY", "INTEGER")
        builder.add_variable(variable.ptr(), Variable(variable.name, integer, *bounds))
    for row in model.getConss(transformed=False):
        _add_row(builder, model, row)
    linear = builder.model(
        enumerate(variable.getObj() for variable in variables),
        model.getObjoffset(original=True),
        model.getObjectiveSense() == "maximize",
    )
    return Conversion(
        linear, model.getProbName(), pyscipopt.Variable, lambda found: builder.columns(found.ptr())
    )


def _add_row(builder: Builder, model: Any, row: Any) -> None:
    kind = row.getConshdlrName()
    if kind not in _LINEAR:
        feature = _FEATURES.get(kind, f"SCIP's {kind} constraints are")
        raise InputError(unsupported.refusal(feature, row.name))
    variables, values = model.getConsVars(row), model.getConsVals(row)
    columns = [column for variable in variables for column in builder.columns(variable.ptr())]
    if len(columns) < len(variables):
        raise InputError(unsupported.refusal("SCIP's negated variables are", row.name))
    terms = zip(columns, values, strict=True)
    builder.add_row(row.name, terms, model.getLhs(row), model.getRhs(row))
