"""Reading the scenarios' models one at a time."""

from __future__ import annotations

import gc
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from instances.decomposition.patterns import matching
from instances.errors import InputError, blaming
from instances.model import LinearModel, Vector
from instances.modelling import convert, mpisppy
from instances.modelling.conversion import Conversion
from instances.modelling.scenario_names import label
from instances.problem import Problem
from instances.staged import StagedModel
from instances.stochastic.gathering import SURCHARGE, gathered
from instances.stochastic.stacks import Stacker

_LARGE = 20_000
"""Entries of a model that is worth a garbage collection: the tools' objects form cycles."""


class ScenarioReader:
    """Takes the scenarios' models in turn, and holds on to none of them."""

    def __init__(self, first_stage: object) -> None:
        self.keys: list[Any] = []
        self.probabilities: list[object] = []
        self.stackers: list[Stacker] = []
        self.first: list[str] = []
        self.name, self.maximise = "", False
        self._wanted = first_stage
        self._leader: str | None = None
        self._patterns: list[str] = []
        self._open: dict[Hashable, Stacker] = {}
        self._last: tuple[Sequence[str], list[int]] = (), []

    def read(self, key: Any, make: Callable[[], Any]) -> None:
        model, number = self._model(key, make), len(self.keys)
        shape = model.names, tuple(model.row_names), model.integer.tobytes()
        if not (shape in self._open and self._open[shape].add(number, model)):
            self._open[shape] = stacker = Stacker(model)
            stacker.add(number, model)
            self.stackers.append(stacker)
        self.keys.append(key)
        if model.matrix.nnz > _LARGE:
            gc.collect()

    def model(self, weights: Vector, reserved: Sequence[str] = ()) -> StagedModel:
        """Of the scenarios read, whose weights sum to 1. None may use a `reserved` name."""
        labels = [label(key) for key in self.keys]
        stacks = [stacker.stack(len(self.first), labels, weights) for stacker in self.stackers]
        for stack in stacks:
            for clash in sorted({SURCHARGE, *reserved} & {*stack.names, *stack.row_names}):
                raise InputError(f"from_scenarios needs the name {clash!r} itself; rename yours")
        return gathered(stacks, self.maximise)

    def follower(self) -> ScenarioReader:
        """A reader for other scenarios, which must have the first stage that this one found."""
        other = ScenarioReader(None if self._wanted is None else self._patterns)
        other.first, other.maximise, other._leader = self.first, self.maximise, self._leader
        other._patterns, other._last = self._patterns, self._last
        return other

    def _model(self, key: Any, make: Callable[[], Any]) -> LinearModel:
        """As a minimisation, with the first stage's variables first."""
        try:
            source = make()
        except Exception as error:
            error.add_note(f"while building the scenario {str(key)!r}")
            raise
        with blaming(f"scenario {str(key)!r}"):
            converted = _converted(source)
            model, columns = converted.model, self._first_columns(source, converted)
            self.probabilities.append(mpisppy.probability(source))
            if self._leader is None:
                self.name, self.maximise, self._leader = converted.name, model.maximise, str(key)
                self.first = [model.names[column] for column in columns]
            if model.maximise != self.maximise:
                raise InputError(f"its objective's sense is not that of {self._leader!r}")
            if len(columns) != len(self.first):
                raise InputError(
                    f"it has {len(columns)} first-stage variables, "
                    f"and {self._leader!r} has {len(self.first)}"
                )
            if len(columns) == len(model.cost):
                raise InputError("all its variables are in the first stage")
        return _with_first(model.negated(), columns)

    def _first_columns(self, source: Any, converted: Conversion) -> list[int]:
        names = converted.model.names
        if self._wanted is None:
            if not (variables := mpisppy.first_stage(source)):
                raise InputError("say which variables come first, as in first_stage=['build*']")
            return list(dict.fromkeys(c for each in variables for c in converted.columns_of(each)))
        if self._leader is None:
            try:
                entries = converted.columns(self._wanted)
            except InputError as error:
                raise InputError(str(error).replace("the master", "first_stage")) from None
            if not entries:
                raise InputError("first_stage names no variable")
            self._patterns = [entry for entry in entries if isinstance(entry, str)]
            self._last = names, np.flatnonzero(matching(names, entries)).tolist()
        elif names != self._last[0]:
            columns = {name: column for column, name in enumerate(names)}
            for missing in (name for name in self.first if name not in columns):
                raise InputError(f"it lacks the first-stage variable {missing!r}")
            same = [columns[name] for name in self.first]
            more = np.flatnonzero(matching(names, self._patterns)).tolist()
            self._last = names, list(dict.fromkeys(same + more))
        return self._last[1]


def _converted(source: object) -> Conversion:
    if not isinstance(source, Problem):
        return convert(source)
    model = replace(source.model.extensive(), maximise=source.maximise).negated()
    return Conversion(replace(model, names=tuple(model.names)), source.name)


def _with_first(model: LinearModel, columns: list[int]) -> LinearModel:
    if columns == list(range(len(columns))):
        return model
    return model.reordered(np.r_[columns, np.delete(np.arange(len(model.cost)), columns)])
