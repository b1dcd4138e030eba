"""What a two-stage problem knows besides its scenarios: their law, and its attitude to risk."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral

from instances.decomposition.forms import StagedForm
from instances.errors import InputError
from instances.limits import MAX_SCENARIOS
from instances.problem import Problem, view
from instances.staged import StagedModel
from instances.stochastic.risk import Risk
from instances.stochastic.selection import has_scenarios, has_two_stages, resampled

_MOST_SEED = 2**32 - 1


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


def neutral_model(problem: Problem) -> StagedModel:
    """The user's own scenarios, without what CVaR adds to them."""
    return risk.neutral if (risk := risk_of(problem)) else problem.model


def check_sample(size: object, seed: object) -> None:
    ranges = ("sample", size, 1, MAX_SCENARIOS), ("seed", seed, 0, _MOST_SEED)
    for what, number, low, high in ranges:
        whole = isinstance(number, Integral) and not isinstance(number, bool)
        if not (whole and low <= number <= high):  # type: ignore[operator]
            wanted = f"a whole number from {low} to {high:,}"
            raise InputError(f"{what} must be {wanted}, not {number!r:.60}")


def drawn(problem: Problem, size: int, seed: int) -> Problem:
    """With a sample from the problem's law, which is its own scenarios unless they are a sample."""
    check_sample(size, seed)
    if sample := sample_of(problem):
        return sample.draw(size, seed)
    if not has_scenarios(model := neutral_model(problem)):
        raise InputError(f"{problem.name} has no scenarios to draw a sample from")
    if not has_two_stages(model):
        raise InputError(f"{problem.name} has more than two stages; draw its sample in `read`")
    model, sample = resampled(model, size, seed), Sample(seed, partial(drawn, problem))
    if risk := risk_of(problem):
        risk = replace(risk, neutral=model)
    form = UncertainForm(risk.model() if risk else model, sample=sample, risk=risk)
    return view(form, problem.name, problem.maximise)
