"""A pyscipopt.Model, as it was stated and not as presolving has left it."""

from __future__ import annotations

from functools import cache, partial
from typing import Any

from instances.errors import InputError
from instances.formats import unsupported
from instances.modelling.conversion import Builder, Conversion, Solution, Variable

_LINEAR = ("linear", "knapsack", "setppc", "logicor", "varbound")
_FEATURES = {
    "nonlinear": unsupported.NON_LINEAR,
    "SOS1": unsupported.SOS,
    "SOS2": unsupported.SOS,
    "indicator": unsupported.INDICATORS,
}
_PLUGINS = {
    "benders": "SCIP's Benders decompositions are",
    "constraints": "constraint handlers of your own are",
    "pricers": "variables that a pricer adds are",
}


def convert(model: Any) -> Conversion:
    import pyscipopt

    _check_plugins(model)
    builder = Builder()
    # SCIP sorts variables by type, and their indices keep the user's order.
    variables = sorted(model.getVars(transformed=False), key=lambda variable: variable.getIndex())
    for variable in variables:
        bounds = variable.getLbOriginal(), variable.getUbOriginal()
        integer = variable.vtype() != "CONTINUOUS" or variable.isImpliedIntegral()
        builder.add_variable(variable.ptr(), Variable(variable.name, integer, *bounds))
    for row in model.getConss(transformed=False):
        _add_row(builder, model, row)
    linear = builder.model(
        enumerate(variable.getObj() for variable in variables),
        model.getObjoffset(original=True),
        model.getObjectiveSense() == "maximize",
    )

    def columns_of(variable: Any) -> list[int]:
        return builder.columns(variable.ptr())

    store = partial(_store, model, variables)
    return Conversion(linear, model.getProbName(), pyscipopt.Variable, columns_of, store)


def _check_plugins(model: Any) -> None:
    """Some plugins hold a part of the problem, and only their parameters give them away."""
    parameters = model.getParams()
    if parameters.get("constraints/benders/active"):
        raise InputError(
            "the subproblems of SCIP's Benders decomposition are not part of the model; "
            "state the whole problem as one model, or use from_scenarios"
        )
    for parameter in sorted(parameters.keys() - _default_parameters()):
        kind, _, rest = parameter.partition("/")
        if kind in _PLUGINS:
            raise InputError(unsupported.refusal(_PLUGINS[kind], rest.partition("/")[0]))


@cache
def _default_parameters() -> frozenset[str]:
    import pyscipopt

    return frozenset(pyscipopt.Model().getParams())


def _store(model: Any, variables: list[Any], solution: Solution) -> None:
    """SCIP shows the first of its stored solutions, and has no place for duals."""
    model.freeTransform()
    earlier = model.getNSols() > 0
    stored = model.getBestSol() if earlier else model.createOrigSol()
    for variable, value in zip(variables, solution.values.tolist(), strict=True):
        model.setSolVal(stored, variable, value)
    if not earlier:
        model.addSol(stored)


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
