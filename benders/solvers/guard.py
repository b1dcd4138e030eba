"""Carrying an exception out of a solver's callback."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from benders.errors import OutOfTimeError
from benders.solvers.interface import Outcome, TreeResult

T = TypeVar("T")


class Guard:
    """Keeps the first exception, which the solver would swallow, and stops the search.

    A candidate that could not be judged is let through. Rejecting it without a cut could prune a
    good solution; accepting it can only lower the solver's bound, which therefore stays valid.
    """

    def __init__(self) -> None:
        self._error: BaseException | None = None

    def call(self, work: Callable[[], T], stop: Callable[[], object]) -> T | None:
        if self._error is None:
            try:
                return work()
            except BaseException as error:
                self._error = error
        stop()
        return None

    def finish(self, result: TreeResult) -> TreeResult:
        if isinstance(self._error, OutOfTimeError):
            return replace(result, outcome=Outcome.TIME_LIMIT)
        if self._error is not None:
            raise self._error
        return result
