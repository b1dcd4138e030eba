"""Conditional value at risk (CVaR), in the linear form of Rockafellar and Uryasev (2000)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from instances.model import Vector
from instances.staged import StagedModel
from instances.stochastic.gathering import gathered
from instances.stochastic.stacks import Stack, joined

VALUE_AT_RISK, EXCESS = "value_at_risk", "cvar_excess"


@dataclass(frozen=True, eq=False)
class Risk:
    """The objective (1 − weight) · mean + weight · CVaR, of the scenarios' whole costs."""

    neutral: StagedModel
    """The model whose objective is the mean alone."""
    level: float
    """CVaR is the mean of the costs above this quantile."""
    weight: float

    def of(self, costs: Vector, probabilities: Vector) -> float:
        worst_first, tail = np.argsort(-costs), 1 - self.level
        shares = np.diff(np.minimum(probabilities[worst_first].cumsum(), tail), prepend=0) / tail
        cvar = shares @ costs[worst_first]
        return float((1 - self.weight) * (probabilities @ costs) + self.weight * cvar)

    def model(self) -> StagedModel:
        """With a threshold in the first stage, and each scenario's cost above it in the second."""
        first = self.neutral.first
        stacks = [self._averse(Stack.of(first, group)) for group in self.neutral.scenarios]
        return gathered(stacks, first.maximise)

    def _averse(self, stack: Stack) -> Stack:
        count, width, cost = len(stack.labels), len(stack.names), stack.parts["cost"]
        sign = -1.0 if self.neutral.first.maximise else 1.0  # The threshold is in the user's sense.
        paid = np.union1d(np.flatnonzero(cost.base), cost.places)
        entries = joined(count, stack.part("cost", paid, -1.0), sign, 1.0)
        sides = stack.parts["offset"], joined(count, np.inf)
        lighter = {
            part: stack.part(part, np.arange(size), 1 - self.weight)
            for part, size in (("cost", width), ("offset", 1))
        }
        return (
            replace(stack, parts={**stack.parts, **lighter})
            .with_variable(VALUE_AT_RISK, sign * self.weight, -np.inf, first=True)
            .with_variable(EXCESS, self.weight / (1 - self.level), 0.0)
            .with_row(EXCESS, np.r_[paid, width, width + 1], entries, *sides)
        )
