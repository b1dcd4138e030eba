"""What every tool's adapter gives, and the parts that they share."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from instances.checks import distinct
from instances.errors import InputError, InputWarning, printable
from instances.formats.unsupported import refusal
from instances.formats.variables import limit
from instances.model import LinearModel
from instances.problem import Vector

Terms = Iterable[tuple[int, float]]
"""Pairs of a column and its coefficient."""


@dataclass(frozen=True, eq=False)
class Solution:
    """Values and duals in the order of a model's columns and rows."""

    model: LinearModel
    values: Vector
    duals: Vector | None
    optimal: bool

    @property
    def objective(self) -> float:
        return float(self.model.cost @ self.values + self.model.offset)

    @property
    def activities(self) -> Vector:
        return self.model.matrix @ self.values

    @property
    def reduced_costs(self) -> Vector | None:
        return None if self.duals is None else self.model.cost - self.duals @ self.model.matrix


@dataclass(frozen=True)
class Conversion:
    model: LinearModel
    name: str
    variable_type: type | tuple[type, ...] = ()
    """The tool's class of single variables, if it has one."""
    columns_of: Callable[[Any], Sequence[int]] = list
    """Such a variable's columns: none if the model does not use it."""
    store: Callable[[Solution], None] | None = None
    """Writes a solution into the tool's model, if the tool allows that."""

    def columns(self, master: object) -> list[str | int]:
        """The patterns and column numbers that `from_model`'s argument `master` stands for.

        A container may hold some variables that the model does not use, but not only those.
        """
        wanted = []
        for number, entry in enumerate(master if isinstance(master, list | tuple) else [master], 1):
            found = list(self._columns_in(entry))
            if not found:
                raise InputError(f"entry {number} of the master holds no variable of this model")
            wanted += found
        return wanted

    def _columns_in(self, entry: Any) -> Iterator[str | int]:
        if isinstance(entry, str | int | np.integer):
            yield entry if isinstance(entry, str | int) else int(entry)
        elif isinstance(entry, self.variable_type):
            yield from self.columns_of(entry)
        else:
            for member in _members(entry):
                yield from self._columns_in(member)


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


@dataclass(frozen=True, slots=True)
class Variable:
    name: str
    integer: bool
    lower: float | None
    upper: float | None


class Builder:
    """Gathers a model row by row. None stands for a missing limit."""

    def __init__(self) -> None:
        self._variables: list[Variable] = []
        self._columns: dict[Hashable, int] = {}
        self._row_names: list[str] = []
        self._row_limits: list[tuple[float | None, float | None]] = []
        self._indices: list[int] = []
        self._values: list[float] = []
        self._starts = [0]

    def add_variable(self, key: Hashable, variable: Variable) -> int:
        """Give a column to the variable that the tool knows by `key`."""
        self._columns[key] = len(self._variables)
        self._variables.append(variable)
        return self._columns[key]

    def columns(self, key: Hashable) -> list[int]:
        """The column of the variable with this key, if it has one."""
        return [self._columns[key]] if key in self._columns else []

    def add_row(self, name: str, terms: Terms, lower: float | None, upper: float | None) -> None:
        for column, value in terms:
            self._indices.append(column)
            self._values.append(value)
        self._starts.append(len(self._indices))
        self._row_names.append(name)
        self._row_limits.append((lower, upper))

    def model(self, objective: Terms, offset: float, maximise: bool) -> LinearModel:
        terms, variables = list(objective), self._variables
        cost = np.zeros(len(variables))
        for column, value in terms:
            cost[column] += value
        arrays = np.array(self._values, float), np.array(self._indices, int), self._starts
        return LinearModel(
            cost=cost,
            matrix=sparse.csr_array(arrays, shape=(len(self._row_names), len(variables))),
            integer=np.array([variable.integer for variable in variables], dtype=bool),
            row_lower=_limits((lower for lower, _ in self._row_limits), -math.inf),
            row_upper=_limits((upper for _, upper in self._row_limits), math.inf),
            lower=_limits((variable.lower for variable in variables), -math.inf),
            upper=_limits((variable.upper for variable in variables), math.inf),
            names=variable_names([variable.name for variable in variables], len(variables)),
            row_names=row_names(self._row_names, len(self._row_names)),
            offset=offset,
            maximise=maximise,
        )


def _limits(values: Iterable[float | None], missing: float) -> Vector:
    return np.array([missing if value is None else limit(value) for value in values], dtype=float)


def refuse_any(counts: dict[str, int]) -> None:
    """Refuse a model that has any of the features counted."""
    for feature, count in counts.items():
        if count:
            raise InputError(refusal(feature))


def warn(message: str) -> None:
    warnings.warn(printable(message), InputWarning, stacklevel=3)


def warn_of_lazy_callback(evidence: str) -> None:
    warn(f"{evidence}, but no callback is run; state the rows that it would add in the model")


def row_names(names: Sequence[str], count: int) -> list[str]:
    """A different name for each of `count` rows: r3 for none, c#3 for a second c."""
    return distinct(_filled(names, count, "r"))


def variable_names(names: Sequence[str], count: int) -> list[str]:
    """A different name for each of `count` variables: v3 for none, x#3 for a second x."""
    given = _filled(names, count, "v")
    kept = distinct(given)
    if kept != given:
        repeated = [(old, new) for old, new in zip(given, kept, strict=True) if old != new]
        name, renamed = repeated[0]
        warn(f"{len(repeated)} variable(s) repeat a name; a second {name!r} is {renamed!r}")
    return kept


def _filled(names: Sequence[str], count: int, prefix: str) -> list[str]:
    return [(names[j] if j < len(names) else "") or f"{prefix}{j}" for j in range(count)]
