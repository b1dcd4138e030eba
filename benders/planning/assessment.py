"""What uncertainty is worth (Birge and Louveaux), and what a sample proves (Mak, Morton, Wood)."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from benders.core.result import Result
from benders.planning.evaluation import (
    STOPS,
    Interval,
    as_lists,
    first_stage,
    first_stage_cost,
    mean_interval,
    objective_of,
    why_stopped,
)
from benders.planning.recourse import UnsolvedError, recourse_costs, solved
from benders.solvers.source import Solvers
from benders.starting import Start
from instances import InputError, Problem
from instances.decomposition import as_problem
from instances.decomposition.uncertainty import Sample, neutral_model, risk_of, sample_of
from instances.model import Vector
from instances.stochastic.selection import (
    has_scenarios,
    has_two_stages,
    mean_scenario,
    wait_and_see,
)

Findings = Iterator[dict[str, Any]]
"""Fields of an Assessment, as they become known."""


@dataclass(frozen=True)
class Assessment:
    """What `assess` finds, in the model's own sense. What could not be found is None."""

    status: str = "optimal"
    """That of the first run which ended otherwise than needed, as in a Result."""
    objective: float | None = None
    """The optimum over the problem's scenarios."""
    design: Mapping[str, float] = field(default_factory=dict, repr=False)
    """The first stage that the intervals are about: the optimal one, unless another was given."""
    wait_and_see: float | None = None
    """The objective if each scenario were known beforehand, and had a design of its own."""
    evpi: float | None = None
    """The expected value of perfect information: by how much `wait_and_see` beats the optimum."""
    eev: float | None = None
    """The objective, over all scenarios, of the design that is best for their mean."""
    vss: float | None = None
    """The value of the stochastic solution: by how much the optimum beats `eev`."""
    optimum_interval: Interval | None = None
    """For a sample: a confidence interval for the optimum under the whole distribution."""
    cost_interval: Interval | None = None
    """For a sample: one for the design's expected cost."""
    gap_interval: Interval | None = None
    """For a sample: one from 0 for how much worse the design is than that optimum."""
    message: str = ""
    """Why something is missing or infinite."""

    def to_dict(self) -> dict[str, Any]:
        """Every field, with a list for an interval."""
        return as_lists(self)


def assess(
    problem: Problem, design: Start | None, solvers: Solvers, confidence: float, batches: int
) -> Assessment:
    """What is known when a run fails or the time is up stays in the answer."""
    model = neutral_model(problem)
    if not has_scenarios(model):
        raise InputError(
            f"{problem.name} has no scenarios to compare; "
            "they come from SMPS, from a network's scenario file or from from_scenarios"
        )
    if not has_two_stages(model):
        raise InputError(f"{problem.name} has more than two stages, and assess takes two")
    if design is not None and not sample_of(problem):
        raise InputError("a design is judged on a sample; give its size, or use evaluate")
    y = None if design is None else first_stage(problem, design)[1]
    found, notes = Assessment(), []
    try:
        for fields in _findings(problem, y, solvers, confidence, batches):
            notes.append(fields.pop("message", ""))
            found = replace(found, **fields)
    except STOPS as error:
        status, message = why_stopped(error)
        found, notes = replace(found, status=status), [*notes, message]
    return replace(found, message="; ".join(filter(None, notes)))


def _findings(
    problem: Problem, y: Vector | None, solvers: Solvers, confidence: float, batches: int
) -> Findings:
    model, sign, result = neutral_model(problem), _sign(problem), _optimal(problem, solvers)
    y, best = _design(problem, result) if y is None else y, _bounds(result)[1]
    design = dict(zip(model.first.names, y.tolist(), strict=True))
    yield {"objective": result.objective, "design": design}
    yield from _mean_value(problem, best, solvers)
    alone = recourse_costs(wait_and_see(model), np.empty(0), solvers)
    informed = min(objective_of(problem, model, model.first.offset, alone), best)
    yield {"wait_and_see": sign * informed, "evpi": best - informed}
    if (sample := sample_of(problem)) and risk_of(problem):
        yield {"message": "there are no intervals under CVaR, which a sample underestimates"}
    elif sample:
        yield from _intervals(problem, sample, y, solvers, 1 - confidence, batches)


def _mean_value(problem: Problem, best: float, solvers: Solvers) -> Findings:
    model = neutral_model(problem)
    if (mean := mean_scenario(model)) is None:
        yield {"message": "the scenarios have different variables or rows, so they have no mean"}
    elif (result := solved(as_problem(mean, problem.name), solvers)).status != "optimal":
        yield {"message": f"the mean scenario is {result.status}"}
    else:
        y = _design(problem, result)
        own = recourse_costs(model, y, solvers)
        cost = max(objective_of(problem, model, first_stage_cost(model, y), own), best)
        yield {"eev": _sign(problem) * cost, "vss": cost - best}
        if failed := (own == np.inf).sum():
            yield {"message": f"the mean's design fails in {failed:,} of {len(own):,} scenarios"}


def _intervals(
    problem: Problem, sample: Sample, y: Vector, solvers: Solvers, risk: float, batches: int
) -> Findings:
    """A batch's optimum is too low on average, and the design's cost on it is unbiased.

    Taking both on the same batch cancels most of their noise in the gap.
    """
    costs, optima = [], []
    for seed in np.random.SeedSequence(sample.seed).generate_state(batches).tolist():
        batch = sample.draw(len(problem.model.blocks), seed)
        if list(batch.model.first.names) != list(problem.model.first.names):
            raise InputError("the first stage's variables differ from one sample to the next")
        costs.append(first_stage_cost(batch.model, y) + recourse_costs(batch.model, y, solvers))
        optima.append(_bounds(_optimal(batch, solvers))[0])
    table, least = np.array(costs), mean_interval(np.array(optima), risk / 2)[0]
    cost, gap = (math.inf, math.inf), math.inf
    if failed := (table == np.inf).sum():
        yield {"message": f"the design fails in {failed:,} of {table.size:,} fresh scenarios"}
    else:
        cost = mean_interval(table.ravel(), risk / 2)
        gap = max(mean_interval(table.mean(axis=1) - optima, risk)[1], 0.0)
    ends = {"optimum_interval": (least, cost[1]), "cost_interval": cost}
    yield {name: tuple(sorted(_sign(problem) * end for end in pair)) for name, pair in ends.items()}
    yield {"gap_interval": (0.0, gap)}


def _optimal(problem: Problem, solvers: Solvers) -> Result:
    if (result := solved(problem, solvers)).status != "optimal":
        raise UnsolvedError(result.status, result.message)
    return result


def _design(problem: Problem, result: Result) -> Vector:
    return np.array([result.values[name] for name in neutral_model(problem).first.names], float)


def _bounds(result: Result) -> Interval:
    """As a minimisation."""
    lower, upper = result.lower_bound, result.upper_bound
    return (-upper, -lower) if result.sense == "max" else (lower, upper)


def _sign(problem: Problem) -> int:
    return -1 if problem.maximise else 1
