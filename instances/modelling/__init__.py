"""Models built in gurobipy, Pyomo, PuLP, PySCIPOpt, highspy or cplex, as problems."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from instances.decomposition import to_problem
from instances.errors import InputError, printable
from instances.modelling import cplex, gurobi, highs, pulp, pyomo, scip
from instances.modelling.conversion import Conversion
from instances.problem import Problem

_ADAPTERS: dict[tuple[str, str], Callable[[Any], Conversion]] = {
    ("gurobipy", "Model"): gurobi.convert,
    ("pyomo.core.base.block", "BlockData"): pyomo.convert,
    ("pulp", "LpProblem"): pulp.convert,
    ("pyscipopt", "Model"): scip.convert,
    ("highspy", "Highs"): highs.convert,
    ("cplex", "Cplex"): cplex.convert,
}
"""By the module and the name of a tool's model class."""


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
    """The problem that a gurobipy, Pyomo, PuLP, PySCIPOpt, highspy or cplex model states.

    `master` lists the variables that join the integer ones in the master: the tool's own
    variables or containers of them, names, or patterns with * and ?. `decomposition` is "auto", or
    the path of a .dec or .ann file. `name` replaces the model's own. A model that is not linear
    raises InputError.
    """
    convert = _adapter(model)
    if convert is None:
        raise InputError(
            "expected a model of gurobipy, Pyomo, PuLP, PySCIPOpt, highspy or cplex, "
            f"not a {type(model).__module__}.{type(model).__name__}"
        )
    converted = convert(model)
    if not converted.model.names:
        raise InputError("the model has no variables")
    wanted = [] if master is None else _master(master, converted)
    name = printable(name or converted.name or "model")
    return to_problem(converted.model, name, decomposition=decomposition, master=wanted)


def _adapter(model: object) -> Callable[[Any], Conversion] | None:
    # A tool that has built a model is imported already, and no other needs to be.
    for (module, kind), convert in _ADAPTERS.items():
        if isinstance(model, getattr(sys.modules.get(module), kind, ())):
            return convert
    return None


def _master(master: object, converted: Conversion) -> list[str | int]:
    """A container may hold some variables that the model does not use, but not only those."""
    wanted = []
    for number, entry in enumerate(master if isinstance(master, list | tuple) else [master], 1):
        found = list(_columns(entry, converted))
        if not found:
            raise InputError(f"entry {number} of the master holds no variable of this model")
        wanted += found
    return wanted


def _columns(entry: Any, converted: Conversion) -> Iterator[str | int]:
    """The patterns and column numbers in an entry of `master`, at any depth."""
    if isinstance(entry, str | int | np.integer):
        yield entry if isinstance(entry, str | int) else int(entry)
    elif isinstance(entry, converted.variable_type):
        yield from converted.columns_of(entry)
    else:
        for member in _members(entry):
            yield from _columns(member, converted)


def _members(container: Any) -> Iterable[Any]:
    if hasattr(type(container), "tolist"):
        members = container.tolist()
        return members if isinstance(members, list) else [members]
    # An expression is no container, although some tools make it a mapping or an iterable.
    if isinstance(container, Iterable) and not hasattr(type(container), "__neg__"):
        values = getattr(type(container), "values", None)
        return values(container) if callable(values) else container
    kind = type(container).__name__
    raise InputError(f"the master takes the model's variables, names and patterns, not a {kind}")
