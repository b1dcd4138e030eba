"""A pulp.LpProblem."""

from __future__ import annotations

from typing import Any

from instances.formats import unsupported
from instances.modelling.conversion import Builder, Conversion, Terms, Variable, refuse_any


def convert(model: Any) -> Conversion:
    import pulp

    refuse_any({unsupported.SOS: len(model.sos1) + len(model.sos2)})
    builder = Builder()
    for variable in model.variables():
        integer = variable.cat == pulp.LpInteger
        builder.add_variable(
            id(variable), Variable(variable.name, integer, variable.lowBound, variable.upBound)
        )

    def terms(expression: Any) -> Terms:
        return [(builder.columns(id(key))[0], value) for key, value in expression.items()]

    # Before PuLP 3.3, `constraints` was a dictionary.
    rows = model.constraints() if callable(model.constraints) else model.constraints.values()
    for row in rows:
        builder.add_row(row.name, terms(row), row.getLb(), row.getUb())
    objective = pulp.LpAffineExpression(model.objective)
    linear = builder.model(terms(objective), objective.constant, model.sense == pulp.LpMaximize)
    return Conversion(linear, model.name, pulp.LpVariable, lambda found: builder.columns(id(found)))
