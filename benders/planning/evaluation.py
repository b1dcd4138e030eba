"""What a given design costs, in all and by scenario."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from benders.core.errors import OutOfTimeError, UnavailableError
from benders.core.result import Result
from benders.core.tolerances import FEASIBILITY
from benders.planning.recourse import UnsolvedError, recourse_costs
from benders.proof.feasibility import check
from benders.solvers.source import Solvers
from benders.starting import Start, given_values
from instances import InputError, Problem
from instances.decomposition.uncertainty import neutral_model, risk_of, sample_of
from instances.model import MASTER, Vector
from instances.staged import StagedModel
from instances.stochastic.risk import VALUE_AT_RISK
from instances.stochastic.selection import has_scenarios, labels

Interval = tuple[float, float]
STOPS = OutOfTimeError, UnavailableError, UnsolvedError


@dataclass(frozen=True)
class DesignCost:
    """What `evaluate` finds. Numbers are in the model's own sense, so a profit stays a profit."""

    status: str
    """One of "feasible", "infeasible" and "unbounded"; or, as in a Result, why the work stopped."""
    objective: float | None = None
    """The model's objective with the design fixed. It is infinite if a scenario is infeasible."""
    first_stage_cost: float | None = None
    """The part of it that is the same in all scenarios."""
    costs: Mapping[str | int, float] = field(default_factory=dict, repr=False)
    """Each scenario's whole cost, by its name. A block that is no scenario has only its own."""
    probabilities: Mapping[str | int, float] = field(default_factory=dict, repr=False)
    """Each scenario's weight in the objective."""
    infeasible: list[str | int] = field(default_factory=list, repr=False)
    """The scenarios that the design cannot serve."""
    interval: Interval | None = None
    """If the scenarios are a sample: a confidence interval for the design's expected cost."""
    message: str = ""
    """Why there is no finite objective."""

    def to_dict(self) -> dict[str, Any]:
        """Every field, with a list for an interval."""
        return as_lists(self)


def evaluate(problem: Problem, design: Start, solvers: Solvers, confidence: float) -> DesignCost:
    """The design is the first stage; all else is solved for, scenario by scenario."""
    (model, y), sign = first_stage(problem, design), -1 if problem.maximise else 1
    try:
        own = recourse_costs(model, y, solvers)
    except STOPS as error:
        status, message = why_stopped(error)
        return DesignCost(status, message=message)
    first, names = first_stage_cost(model, y), labels(model)
    objective = objective_of(problem, model, first, own)
    costs = own + first if len(own) == 1 or has_scenarios(model) else own
    infeasible = [names[block] for block in np.flatnonzero(own == np.inf)]
    status, message, interval = "feasible", "", None
    if infeasible:
        status, message = "infeasible", "the design leaves no solution"
        if len(own) > 1:
            kind = "scenarios" if has_scenarios(model) else "blocks"
            message += f" in {len(infeasible):,} of {len(own):,} {kind}, such as {infeasible[0]!r}"
    elif objective == -np.inf:
        status, message = "unbounded", "with this design, the rest of the model is unbounded"
    elif sample_of(problem) and not risk_of(problem) and len(own) > 1:
        interval = mean_interval(sign * costs, (1 - confidence) / 2)
    return DesignCost(
        status,
        sign * objective + 0.0,
        sign * first + 0.0,
        dict(zip(names, (sign * costs + 0.0).tolist(), strict=True)),
        dict(zip(names, model.weights.tolist(), strict=True)),
        infeasible,
        interval,
        message,
    )


def first_stage(problem: Problem, design: Start) -> tuple[StagedModel, Vector]:
    """The model whose first stage the design fixes, and its values, which must be feasible."""
    model = neutral_model(problem)
    values = _values(problem, design)
    left, given = len(model.first.cost), ~np.isnan(values)
    if not has_scenarios(model) and given[left:].any() and not given.all():
        model = StagedModel.of(model.extensive(), np.where(given, MASTER, 0))
        values, left = values[model.source_columns], len(model.first.cost)
    if not left:
        raise InputError(f"{problem.name} has no first stage; name its variables as the master")
    y = np.where(np.isnan(values[:left]), model.first.lower, values[:left])
    nearest = np.clip(y, model.first.lower, model.first.upper)
    y = np.where(~model.first.integer & (np.abs(y - nearest) <= FEASIBILITY), nearest, y)
    if fault := check(StagedModel(model.first, []), y).fault:
        raise InputError(f"the design {fault}")
    return model, y


def _values(problem: Problem, design: Start) -> Vector:
    """NaN where the design says nothing. Under CVaR, it need not hold the threshold."""
    if isinstance(design, Result) and (named := design.values):
        design = {name: named[name] for name in problem.model.first.names if name in named}
    if (risk := risk_of(problem)) and isinstance(design, Mapping):
        design = {VALUE_AT_RISK: 0.0, **design}
    if (values := given_values(problem, design, "the design")) is None:
        raise InputError("the design holds no solution")
    return values[: len(risk.neutral.first.cost)] if risk else values


def first_stage_cost(model: StagedModel, y: Vector) -> float:
    return float(model.first.cost @ y + model.first.offset)


def objective_of(problem: Problem, model: StagedModel, first: float, own: Vector) -> float:
    """From the first stage's cost and each block's own, as a minimisation."""
    if (own == np.inf).any():
        return math.inf
    own, weights = own[model.weights > 0], model.weights[model.weights > 0]
    if (own == -np.inf).any():
        return -math.inf
    risk = risk_of(problem)
    return first + (risk.of(own, weights) if risk else math.fsum(weights * own))


def mean_interval(observations: Vector, risk: float) -> Interval:
    """Student's: each end is on the wrong side of the true mean with the probability `risk`."""
    count, mean = len(observations), float(observations.mean())
    half = float(special.stdtrit(count - 1, 1 - risk) * observations.std(ddof=1) / count**0.5)
    return mean - half, mean + half


def why_stopped(error: Exception) -> tuple[str, str]:
    """A status and a message for one of STOPS."""
    if isinstance(error, UnsolvedError):
        return error.status, error.message
    if isinstance(error, UnavailableError):
        return "unavailable", str(error)
    return "time_limit", "the time limit passed first"


def as_lists(answer: object) -> dict[str, Any]:
    return {name: list(v) if isinstance(v, tuple) else v for name, v in vars(answer).items()}
