"""Reading the scenarios' models one at a time."""

from __future__ import annotations

import gc
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from instances.decomposition.patterns import matching
from instances.errors import InputError, blaming
from instances.model import LinearModel
from instances.modelling import convert, mpisppy
from instances.modelling.conversion import Conversion
from instances.problem import Problem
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
            if not self.keys:
                self.name, self.maximise = converted.name, model.maximise
                self.first = [model.names[column] for column in columns]
            if model.maximise != self.maximise:
                raise InputError(f"its objective's sense is not that of {str(self.keys[0])!r}")
            if len(columns) != len(self.first):
                raise InputError(
                    f"it has {len(columns)} first-stage variables, "
                    f"and {str(self.keys[0])!r} has {len(self.first)}"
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
        if not self.keys:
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
    order = np.r_[columns, np.delete(np.arange(len(model.cost)), columns)]
    return replace(
        model,
        **{part: getattr(model, part)[order] for part in ("cost", "lower", "upper", "integer")},
        matrix=model.matrix[:, order].sorted_indices(),
        names=tuple(model.names[column] for column in order.tolist()),
    )
