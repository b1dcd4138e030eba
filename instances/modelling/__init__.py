"""Models built in a modelling tool, as problems, and solutions written back into them."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from instances.checks import checked
from instances.decomposition import to_problem
from instances.errors import InputError, printable
from instances.modelling import cplex, gurobi, highs, linopy, pulp, pyomo, pypsa, scip
from instances.modelling.conversion import Conversion, Solution
from instances.problem import Problem, Vector

Adapter = Callable[[Any], Conversion]

_ADAPTERS: dict[tuple[str, str], Adapter] = {
    ("gurobipy", "Model"): gurobi.convert,
    ("pyomo.core.base.block", "BlockData"): pyomo.convert,
    ("pulp", "LpProblem"): pulp.convert,
    ("pyscipopt", "Model"): scip.convert,
    ("highspy", "Highs"): highs.convert,
    ("cplex", "Cplex"): cplex.convert,
    ("linopy", "Model"): linopy.convert,
    ("pypsa", "Network"): pypsa.convert,
}
"""By the module and the name of a tool's model class."""
_TOOLS = "gurobipy, Pyomo, PuLP, PySCIPOpt, highspy, cplex, linopy or PyPSA"


def is_model(model: object) -> bool:
    """Whether `from_model` knows the tool that built this."""
    return _adapter(model) is not None


def from_model(
    model: object,
    master: object = None,
    *,
    decomposition: str | os.PathLike[str] | None = None,
    name: str | None = None,
) -> Problem:
    """The problem that a modelling tool's model states.

    `model` is from gurobipy, Pyomo, PuLP, PySCIPOpt, highspy, cplex or linopy, or a PyPSA network.
    `master` lists the variables that join the integer ones in the master: the tool's own
    variables or containers of them, names, or patterns with * and ?. `decomposition` is "auto", or
    the path of a .dec or .ann file. `name` replaces the model's own. A model that is not linear
    raises InputError.
    """
    converted = convert(model)
    wanted = [] if master is None else converted.columns(master)
    name = printable(name or converted.name or "model")
    return to_problem(converted.model, name, decomposition=decomposition, master=wanted)


def convert(model: object) -> Conversion:
    """Any tool's model as checked arrays, in which no two variables or rows share a name."""
    return _converted(model, _adapter(model))


def _converted(model: object, adapter: Adapter | None) -> Conversion:
    if adapter is None:
        kind = type(model)
        raise InputError(f"expected a model of {_TOOLS}, not a {kind.__module__}.{kind.__name__}")
    converted = adapter(model)
    if not converted.model.names:
        raise InputError("the model has no variables")
    return replace(converted, model=checked(converted.model))


def write_solution(
    model: object,
    values: Mapping[str, float],
    duals: Mapping[str, float] | None = None,
    *,
    optimal: bool = True,
) -> None:
    """Put a solution into `model`, where its tool keeps those of its own solvers.

    `values` and `duals` go by the names that `convert` gives. `optimal` is for tools with a status.
    """
    adapter = _adapter(model)
    converted = _converted(model, pypsa.convert_held if adapter is pypsa.convert else adapter)
    if converted.store is None:
        tool = type(model).__module__.partition(".")[0]
        raise InputError(
            f"{tool} lets only its own solver write a solution; "
            "look names up in result.values and result.duals"
        )
    if not values:
        raise InputError("the result has no solution to write")
    linear = converted.model
    primal = _in_order(values, linear.names, "value for the variable")
    dual = _in_order(duals, linear.row_names, "dual for the row") if duals else None
    converted.store(Solution(linear, primal, dual, optimal))


def _adapter(model: object) -> Adapter | None:
    # A tool that has built a model is imported already, and no other needs to be.
    for (module, kind), adapter in _ADAPTERS.items():
        if isinstance(model, getattr(sys.modules.get(module), kind, ())):
            return adapter
    return None


def _in_order(numbers: Mapping[str, float], names: Sequence[str], what: str) -> Vector:
    try:
        return np.array([numbers[name] for name in names], dtype=float)
    except KeyError as error:
        cause = f"the result has no {what} {str(error.args[0])[:80]!r}"
        raise InputError(f"{cause}; it is of another model, or this one has changed") from None
