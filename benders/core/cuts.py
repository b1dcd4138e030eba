"""What a cut family is given, and what it answers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from benders.core.model import Outcome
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


class Separator(Protocol):
    def separate(self, point: Point) -> Separation: ...


@dataclass(frozen=True)
class Answer:
    """How one linear programme ended. Only an optimal one has a value."""

    outcome: Outcome
    value: float | None = None
    cut: Cut | None = None
    seconds: float = 0.0

    def separation(self, *, may_be_infeasible: bool = False) -> Separation:
        """The usual reading. With `may_be_infeasible`, that outcome means "no cut is needed"."""
        if self.cut:
            return Separation((self.cut,), self.value)
        if self.outcome is Outcome.OPTIMAL:
            return Separation((), self.value)
        return Separation(usable=may_be_infeasible and self.outcome is Outcome.INFEASIBLE)
