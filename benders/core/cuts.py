"""What a cut family is given, and what it answers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple, Protocol

import numpy as np

from benders.core.model import Outcome
from instances import InputError
from instances.problem import Vector


class Point(NamedTuple):
    """A design, and an estimate of one subproblem's value there."""

    y: Vector
    eta: float

    def raised(self) -> Point:
        """A hair higher, so that rounding cannot put a point on the graph of V below it."""
        return Point(self.y, self.eta + 1e-9 * abs(self.eta))


@dataclass(frozen=True, eq=False)
class Cut:
    """y·y + eta·η ≥ rhs. A feasibility cut has eta = 0."""

    y: Vector
    eta: float
    rhs: float

    def violation(self, point: Point) -> float:
        """By how much the point falls short of the cut; negative if it keeps it with room."""
        return self.rhs - float(self.y @ point.y) - self.eta * point.eta


@dataclass(frozen=True)
class Separation:
    """A family's answer at one point.

    The cuts are added if the point violates one of them. Otherwise the standard subproblem
    decides, and that counts as a fallback if it finds a cut or if the answer is not `usable`.
    """

    cuts: tuple[Cut, ...] = ()
    value: float | None = None
    """The optimal value of the family's cut-generating problem."""
    usable: bool = True


def checked(separation: object, size: int) -> Separation:
    """What a family returned for designs of this size; InputError says what is wrong with it."""
    if not isinstance(separation, Separation):
        raise InputError(f"separate must return a Separation, not {type(separation).__name__}")
    cuts = separation.cuts
    if not isinstance(cuts, tuple | list) or not all(isinstance(cut, Cut) for cut in cuts):
        raise InputError("a Separation's cuts must be a tuple of Cut, as in Separation((cut,))")
    for cut in cuts:
        if not isinstance(cut.y, np.ndarray) or cut.y.shape != (size,):
            raise InputError(f"a Cut's y must be a NumPy array of {size} numbers")
        numbers = isinstance(cut.eta, Real) and isinstance(cut.rhs, Real)
        if not (numbers and math.isfinite(cut.y.sum() + cut.eta + cut.rhs) and cut.eta >= 0):
            raise InputError("a Cut's numbers must be finite, and its eta not negative")
    return separation


class Separator(Protocol):
    """A family's cuts for one subproblem."""

    def separate(self, point: Point) -> Separation:
        """The cuts for a point of the master: a design, and its estimate of the subproblem."""


@dataclass(frozen=True)
class Answer:
    """How one linear programme ended. Only an optimal one has a value."""

    outcome: Outcome
    value: float | None = None
    cut: Cut | None = None
    seconds: float = 0.0
    x: Vector | None = None
    """The subproblem's solution, if this is its answer and it was kept."""

    def separation(self, *, may_be_infeasible: bool = False) -> Separation:
        """The usual reading. With `may_be_infeasible`, that outcome means "no cut is needed"."""
        if self.cut:
            return Separation((self.cut,), self.value)
        if self.outcome is Outcome.OPTIMAL:
            return Separation((), self.value)
        return Separation(usable=may_be_infeasible and self.outcome is Outcome.INFEASIBLE)
