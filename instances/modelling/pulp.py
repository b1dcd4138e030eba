"""A pulp.LpProblem. From PuLP 4 on, a variable is a passing handle on a model written in Rust."""

from __future__ import annotations

from collections.abc import Hashable
from functools import partial
from typing import Any

from instances.formats import unsupported
from instances.modelling.conversion import (
    Builder,
    Conversion,
    Solution,
    Terms,
    Variable,
    refuse_any,
)


def convert(model: Any) -> Conversion:
    import pulp

    has_sos = model.has_sos() if hasattr(model, "has_sos") else bool(model.sos1 or model.sos2)
    refuse_any({unsupported.SOS: has_sos})
    builder, variables, rows = Builder(), model.variables(), _rows(model)
    for variable in variables:
        integer = variable.cat == pulp.LpInteger
        builder.add_variable(
            _key(variable), Variable(variable.name, integer, variable.lowBound, variable.upBound)
        )

    def columns_of(variable: Any) -> list[int]:
        return builder.columns(_key(variable))

    def terms(expression: Any) -> Terms:
        return [(columns_of(variable)[0], value) for variable, value in expression.items()]

    for name, row in rows:
        builder.add_row(name, terms(row), row.getLb(), row.getUb())
    objective = pulp.lpSum([] if model.objective is None else [model.objective])
    linear = builder.model(terms(objective), objective.constant, model.sense == pulp.LpMaximize)
    store = partial(_store, model, variables, [row for _, row in rows])
    return Conversion(linear, model.name, pulp.LpVariable, columns_of, store)


def _key(variable: Any) -> Hashable:
    handle = getattr(variable, "_var", None)
    return id(variable) if handle is None else (handle.model_identity(), handle.id())


def _rows(model: Any) -> list[tuple[str, Any]]:
    """Before PuLP 4, only a dictionary knows the names that PuLP made up, such as _C1."""
    rows = getattr(model, "_constraints", model.constraints)
    return list(rows.items()) if isinstance(rows, dict) else [(row.name, row) for row in rows()]


def _store(model: Any, variables: list[Any], rows: list[Any], solution: Solution) -> None:
    import pulp

    duals, reduced_costs = solution.duals, solution.reduced_costs
    for column, variable in enumerate(variables):
        variable.varValue = float(solution.values[column])
        if reduced_costs is not None or variable.dj is not None:
            variable.dj = float("nan" if reduced_costs is None else reduced_costs[column])
    for place, (row, activity) in enumerate(zip(rows, solution.activities.tolist(), strict=True)):
        row.slack = -row.constant - activity
        if duals is not None or row.pi is not None:  # PuLP 4 cannot forget an earlier dual.
            row.pi = float("nan" if duals is None else duals[place])
    if hasattr(model, "assignStatus"):
        kind = pulp.LpSolutionOptimal if solution.optimal else pulp.LpSolutionIntegerFeasible
        model.assignStatus(pulp.LpStatusOptimal, kind)  # As PuLP's own solvers say it.
