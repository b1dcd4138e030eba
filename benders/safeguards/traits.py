"""Guesses from a model's size and numbers. They decide how much care a run gets, not its answer."""

from functools import cached_property

import numpy as np

from benders.master.isolation import size
from benders.structure.ranges import Ranges
from instances import Problem

_TINY_COLUMNS, _TINY_INTEGERS = 80, 15
_SEARCHABLE_ENTRIES = 4000
_MOST_CHECKED_ENTRIES = 20_000
"""Ten times as many without integer variables, where the check is one linear programme."""


class Traits:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        columns, entries = size(problem)
        self.tiny = columns <= _TINY_COLUMNS and problem.integers <= _TINY_INTEGERS
        self.checkable = entries <= _MOST_CHECKED_ENTRIES * (1 if problem.integers else 10)
        """Whether a search of our own can test a bound."""
        self.quickly_searched = not problem.integers or entries <= _SEARCHABLE_ENTRIES

    @cached_property
    def ranges(self) -> Ranges:
        return Ranges.of(self._problem)

    @property
    def treacherous(self) -> bool:
        """Whether a tree may get lost although the model is tiny."""
        if not self.tiny:
            return False
        model = self._problem.model
        widths = (model.flat("upper") - model.flat("lower"))[model.integer]
        return self.ranges.wide or not np.isfinite(widths).all()

    @property
    def continuous_design(self) -> bool:
        return len(self._problem.normal_form.design_columns) > self._problem.integers

    @property
    def integer_recourse(self) -> bool:
        return self._problem.network is None and any(
            group.template.integer.any() for group in self._problem.model.scenarios
        )
