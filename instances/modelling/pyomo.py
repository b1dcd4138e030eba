"""A concrete Pyomo model, or one of its blocks."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from instances.errors import InputError
from instances.formats import unsupported
from instances.modelling.conversion import Builder, Conversion, Solution, Terms, Variable

_UNDERSTOOD = {
    *("Block", "Var", "Constraint", "Objective", "Expression", "Param", "Suffix", "Port"),
    *("Set", "SetOf", "RangeSet", "ContinuousSet", "BooleanVar", "ExternalFunction"),
    *("BuildAction", "BuildCheck"),
}
"""Any other active component, such as a disjunction, may restrict the variables."""


class _Builder(Builder):
    """Also keeps Pyomo's own variables, by column."""

    def __init__(self) -> None:
        super().__init__()
        self.originals: list[Any] = []


def convert(model: Any) -> Conversion:
    from pyomo.core import Constraint, Objective, Var, maximize
    from pyomo.core.base.var import VarData

    if not model.parent_component().is_constructed():
        raise InputError("the Pyomo model is abstract; pass what its create_instance() gives")
    _check_components(model)
    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) > 1:
        raise InputError(unsupported.refusal(unsupported.OBJECTIVES, objectives[1].name))
    builder, rows = _Builder(), list(model.component_data_objects(Constraint, active=True))
    for variable in model.component_data_objects(Var, active=True):
        _column(builder, variable)
    for row in rows:
        with _evaluating(row):
            terms, constant = _linear(builder, row.body, row.name)
            lower, upper = (None if side is None else side - constant for side in (row.lb, row.ub))
        builder.add_row(row.name, terms, lower, upper)
    terms, constant = [], 0.0
    for objective in objectives:
        with _evaluating(objective):
            terms, constant = _linear(builder, objective.expr, objective.name)
    linear = builder.model(terms, constant, any(goal.sense == maximize for goal in objectives))
    name = "" if model.name == "unknown" else model.name.strip("'")
    store = partial(_store, model, builder.originals, rows)
    return Conversion(linear, name, VarData, lambda found: builder.columns(id(found)), store)


def _store(model: Any, variables: list[Any], rows: list[Any], solution: Solution) -> None:
    """Duals go to the suffix `dual`, which is made if need be, and reduced costs to any `rc`."""
    from pyomo.core import Suffix

    for variable, value in zip(variables, solution.values.tolist(), strict=True):
        if not variable.fixed:
            variable.set_value(value, skip_validation=True)
    if solution.duals is not None and not hasattr(model, "dual"):
        model.dual = Suffix(direction=Suffix.LOCAL)
    parts = ("dual", rows, solution.duals), ("rc", variables, solution.reduced_costs)
    for name, components, numbers in parts:
        if isinstance(suffix := model.component(name), Suffix):
            suffix.clear()
            if numbers is not None:
                suffix.update(zip(components, numbers.tolist(), strict=True))


def _check_components(model: Any) -> None:
    from pyomo.core import Suffix

    for suffix in model.component_objects(Suffix, active=True):
        if suffix.local_name in ("sosno", "sos") and any(suffix.values()):
            raise InputError(unsupported.refusal(unsupported.SOS, suffix.name))
    for kind in model.collect_ctypes(active=True):
        if kind.__name__ in _UNDERSTOOD:
            continue
        for component in model.component_data_objects(kind, active=True):
            sos = kind.__name__ == "SOSConstraint"
            feature = unsupported.SOS if sos else f"Pyomo's untransformed {kind.__name__} is"
            raise InputError(unsupported.refusal(feature, component.name))


@contextmanager
def _evaluating(component: Any) -> Iterator[None]:
    """Name the component in which a parameter or a fixed variable turns out to have no value."""
    try:
        yield
    except InputError:
        raise
    except (ValueError, TypeError, ArithmeticError) as error:
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"{component.name!r} cannot be evaluated: {cause}") from None


def _column(builder: _Builder, variable: Any) -> int:
    """The variable's column. One from outside the model gets it when a row first uses it."""
    if known := builder.columns(id(variable)):
        return known[0]
    name, integer = variable.name, variable.is_integer()
    if variable.fixed:
        if variable.value is None:
            raise InputError(f"{name!r} is fixed, but has no value")
        value = float(variable.value)
        found = Variable(name, integer and value.is_integer(), value, value)
    elif integer or variable.is_continuous():
        with _evaluating(variable):
            found = Variable(name, integer, *variable.bounds)
    else:
        raise InputError(unsupported.refusal("a domain with gaps is", name))
    builder.originals.append(variable)
    return builder.add_variable(id(variable), found)


def _linear(builder: _Builder, expression: Any, name: str) -> tuple[Terms, float]:
    """An expression's terms and its constant, which includes the fixed variables."""
    from pyomo.repn import generate_standard_repn

    form = generate_standard_repn(expression, quadratic=False)
    if not form.is_linear():
        raise InputError(unsupported.refusal(unsupported.NON_LINEAR, name))
    columns = [_column(builder, variable) for variable in form.linear_vars]
    return list(zip(columns, map(float, form.linear_coefs), strict=True)), float(form.constant)
