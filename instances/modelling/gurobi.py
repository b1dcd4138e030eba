"""A gurobipy.Model."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from instances.formats import unsupported
from instances.model import LinearModel
from instances.modelling.conversion import (
    Conversion,
    refuse_any,
    row_names,
    variable_names,
    warn_of_lazy_callback,
)


def convert(model: Any) -> Conversion:
    import gurobipy

    model.update()  # Gurobi shows nothing of a model until its pending changes are applied.
    variables, rows = model.getVars(), model.getConstrs()

    def of_variables(attribute: str) -> Any:
        return np.array(model.getAttr(attribute, variables))

    def of_rows(attribute: str) -> Any:
        return np.array(model.getAttr(attribute, rows))

    kinds, senses, rhs = of_variables("VType"), of_rows("Sense"), of_rows("RHS")
    refuse_any(
        {
            unsupported.QUADRATIC_OBJECTIVE: model.NumQNZs,
            unsupported.QUADRATIC_CONSTRAINTS: model.NumQConstrs,
            unsupported.SOS: model.NumSOS,
            unsupported.INDICATORS: sum(
                constraint.GenConstrType == gurobipy.GRB.GENCONSTR_INDICATOR
                for constraint in model.getGenConstrs()
            ),
            unsupported.GENERAL_CONSTRAINTS: model.NumGenConstrs,
            unsupported.NON_LINEAR: getattr(model, "IsNLP", 0),
            unsupported.PIECEWISE: model.NumPWLObjVars,
            unsupported.SEMI_CONTINUOUS: np.isin(kinds, ("S", "N")).sum(),
            unsupported.OBJECTIVES: model.IsMultiObj,
            unsupported.SCENARIOS: model.NumScenarios,
        }
    )
    if model.Params.LazyConstraints:
        warn_of_lazy_callback("the model's parameter LazyConstraints is set")
    lower, upper = of_variables("LB"), of_variables("UB")
    shape = len(rows), len(variables)
    linear = LinearModel(
        cost=of_variables("Obj"),
        matrix=sparse.csr_array(model.getA() if model.NumNZs else shape),
        integer=np.isin(kinds, ("B", "I")),
        row_lower=np.where(senses == "<", -np.inf, rhs),
        row_upper=np.where(senses == ">", np.inf, rhs),
        lower=np.where(kinds == "B", np.maximum(lower, 0), lower),
        upper=np.where(kinds == "B", np.minimum(upper, 1), upper),
        names=variable_names(model.getAttr("VarName", variables), len(variables)),
        row_names=row_names(model.getAttr("ConstrName", rows), len(rows)),
        offset=model.ObjCon,
        maximise=model.ModelSense == gurobipy.GRB.MAXIMIZE,
    )

    def columns_of(variable: Any) -> list[int]:
        column = variable.index
        return (
            [column] if 0 <= column < len(variables) and variables[column].sameAs(variable) else []
        )

    return Conversion(linear, model.ModelName, gurobipy.Var, columns_of)
