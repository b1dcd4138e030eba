"""What a two-stage problem knows besides its scenarios: their law, and its attitude to risk."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from instances.decomposition.forms import StagedForm
from instances.problem import Problem
from instances.stochastic.risk import Risk


@dataclass(frozen=True)
class Sample:
    """Says that a problem's scenarios were drawn at random, and how to draw others."""

    seed: int
    draw: Callable[[int, int], Problem]
    """From a number of scenarios and a seed to the problem with such a sample."""


@dataclass(frozen=True, eq=False)
class UncertainForm(StagedForm):
    sample: Sample | None = None
    risk: Risk | None = None


def sample_of(problem: Problem) -> Sample | None:
    form = problem.normal_form
    return form.sample if isinstance(form, UncertainForm) else None


def risk_of(problem: Problem) -> Risk | None:
    form = problem.normal_form
    return form.risk if isinstance(form, UncertainForm) else None
