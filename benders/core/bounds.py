"""What a search has established so far: its best design, and a bound on all others."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from benders.core.tolerances import ACCURACY
from instances.problem import Vector


class Bounds:
    """Those of the minimisation. `on_change` hears of each move, and whether it is notable."""

    def __init__(
        self, gap: float, on_change: Callable[[bool], None] = lambda notable: None
    ) -> None:
        self.gap = max(gap / (1 + gap) - ACCURACY, 0.0)
        """The margin lets the true bounds meet the gap, whichever of the two it is relative to."""
        self.on_change = on_change
        self.nodes = 0
        self.pool: object = None
        """The search's cuts, from which a later run may start."""
        self.forget()

    def forget(self) -> None:
        """Start another search, which trusts nothing that this one found."""
        self.lower, self.upper = -math.inf, math.inf
        self.discarded = math.inf
        """A bound on the designs that the method, and not the tree, left out of the search."""
        self.design: Vector | None = None
        self.witness: Sequence[Vector] | None = None
        """Each block's x for the design, if the method kept them; that saves the check an LP."""
        self.values: Callable[[], Vector] | None = None
        """In place of those two: gives the incumbent as a solution of the lossless model."""
        self.duals: Vector | None = None
        """By row of the lossless model: the minimum's change for a unit more on its sides."""

    @property
    def target(self) -> float:
        """The lower bound that proves the incumbent optimal."""
        return self.upper - self.gap * abs(self.upper) if self.upper < math.inf else self.upper

    def offer(self, design: Vector, cost: float, witness: Sequence[Vector] | None = None) -> bool:
        """Keep a feasible design if it is the best so far, and say whether it was."""
        if cost >= self.upper:
            return False
        self.design, self.upper, self.witness, self.values = design, float(cost), witness, None
        self.on_change(True)
        return True

    def offer_values(self, values: Callable[[], Vector], cost: float) -> bool:
        """The same for a solution of the lossless model, which is worked out only if it is read."""
        if cost >= self.upper:
            return False
        self.design, self.upper, self.witness, self.values = None, float(cost), None, values
        self.on_change(True)
        return True

    def through(self, way_back: Callable[[Vector], Vector]) -> "Bounds":
        """Bounds for a transformed model, whose solutions and lower bounds are passed on here."""
        inner = Bounds(0.0)

        def pass_on(notable: bool) -> None:
            values, design, witness = inner.values, inner.design, inner.witness
            if values:
                self.offer_values(lambda: way_back(values()), inner.upper)
            elif design is not None and witness is not None:
                self.offer_values(lambda: way_back(np.hstack([design, *witness])), inner.upper)
            self.observe(inner.lower, nodes=inner.nodes)

        inner.gap, inner.on_change = self.gap, pass_on
        return inner

    def lower_bounds_only(self, gap: float) -> "Bounds":
        """Bounds for a relaxation, whose solutions are none here."""
        inner = Bounds(0.0, lambda notable: self.observe(inner.lower, nodes=inner.nodes))
        inner.gap = gap
        return inner

    def discard(self, bound: float) -> None:
        self.discarded = min(self.discarded, bound)

    def observe(self, lower: float, upper: float = math.inf, nodes: int = 0) -> None:
        lower = min(lower, self.discarded)
        notable = self.lower == -math.inf < lower or upper < self.upper
        if lower < math.inf:
            self.lower = max(self.lower, float(lower))
        self.upper = min(self.upper, float(upper))
        self.nodes = max(self.nodes, nodes)
        self.on_change(notable)
