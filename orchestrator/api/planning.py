"""Judging a design, and the uncertainty that it faces."""

import os
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any

from benders import Settings
from benders.core.clock import Clock
from benders.planning import assessment, evaluation
from benders.planning.assessment import Assessment
from benders.planning.evaluation import DesignCost
from benders.solvers import SolverChoice
from benders.solvers.source import Solvers
from benders.starting import Start
from instances import InputError, Problem
from instances.decomposition.uncertainty import check_sample, drawn, sample_of
from instances.files import Reading
from orchestrator.api.arguments import as_problem, expect, plain
from orchestrator.api.solving import Duration
from orchestrator.core.durations import time_limit_seconds

__all__ = ["Assessment", "DesignCost", "assess", "evaluate"]

_MOST_BATCHES = 10_000


def evaluate(
    problem: Any,
    design: Start,
    *,
    sample: int | None = None,
    seed: int | None = None,
    confidence: float = 0.95,
    solver: str = "scip",
    gap: float = 1e-6,
    time_limit: Duration | None = None,
    threads: int = 1,
    **reading: Any,
) -> DesignCost:
    """A design's cost, in all and by scenario: its first stage is fixed, and the rest is solved.

    Bad arguments raise InputError, and so does a design that breaks the first stage's own rows or
    bounds. Any other failure is the answer's status.

    Args:
        problem: A Problem, a file's path, or a modelling tool's model.
        design: The first stage's values by name or in order, a Result, or a solution file's path.
        sample: Judge the design on this many fresh scenarios, and not on the problem's own.
        seed: For drawing them. By default one more than that of the problem's sample, or 1.
        confidence: The level of the interval that a sample gives.
        solver: As for `solve`. Blocks are solved by its LP solver, which for scip is HiGHS.
        gap: The relative gap to which a block with integer variables is solved.
        time_limit: For all of the work: seconds, or text such as "10m".
        threads: How many may be used.
        reading: Further arguments of `read` for a path, or of `from_model` for a model.
    """
    _check_confidence(confidence)
    solvers = _solvers(solver, gap, time_limit, threads)
    if seed is None and sample is not None:
        earlier = sample_of(problem) if isinstance(problem, Problem) else None
        seed = (earlier.seed + 1) % 2**32 if earlier else 1
    problem = _sampled(problem, sample, seed, reading, evaluate)
    return evaluation.evaluate(problem, design, solvers, confidence)


def assess(
    problem: Any,
    design: Start | None = None,
    *,
    sample: int | None = None,
    seed: int | None = None,
    batches: int = 10,
    confidence: float = 0.95,
    solver: str = "scip",
    gap: float = 1e-6,
    time_limit: Duration | None = None,
    threads: int = 1,
    **reading: Any,
) -> Assessment:
    """Solve a two-stage problem, and find its EVPI and VSS; for a sample, confidence intervals too.

    Bad arguments raise InputError; any other failure is the answer's status.

    Args:
        problem: A Problem with scenarios, or a file's path.
        design: For a sample: the design that the intervals are about, in any form that `evaluate`
            takes. By default, the sample's optimal one.
        sample: Draw this many scenarios first. A Problem that is a sample already needs none.
        seed: For drawing them; 0 by default.
        batches: How many further samples of that size are solved for the intervals.
        confidence: The level of each interval.
        solver: As for `solve`.
        gap: The relative gap of each solve. EVPI and VSS may be off by this share of the objective.
        time_limit: For all of the work: seconds, or text such as "10m".
        threads: How many may be used.
        reading: Further arguments of `read` for a path.
    """
    _check_confidence(confidence)
    if not (isinstance(batches, Integral) and 2 <= batches <= _MOST_BATCHES):
        wanted = f"a whole number from 2 to {_MOST_BATCHES:,}"
        raise InputError(f"batches must be {wanted}, not {batches!r:.60}")
    solvers = _solvers(solver, gap, time_limit, threads)
    problem = _sampled(problem, sample, seed, reading, assess)
    return assessment.assess(problem, design, solvers, confidence, batches)


def _check_confidence(level: object) -> None:
    if not (isinstance(level, Real) and 0.5 <= float(level) < 1):
        raise InputError(f"confidence must be at least 0.5 and below 1, not {level!r:.60}")


def _solvers(solver: str, gap: float, time_limit: Duration | None, threads: int) -> Solvers:
    expect("solver", solver, str, "a name such as 'scip'")
    clock = Clock() if time_limit is None else Clock(time_limit_seconds(plain(time_limit)))
    return Solvers(SolverChoice.parse(solver), Settings(gap=gap, threads=plain(threads)), clock)


def _sampled(
    source: Any,
    sample: int | None,
    seed: int | None,
    reading: Mapping[str, Any],
    caller: Callable[..., Any],
) -> Problem:
    if sample is None:
        if seed is not None:
            raise InputError("a seed is for drawing a sample; give the sample's size too")
        return as_problem(source, reading, caller)
    check_sample(sample, seed := 0 if seed is None else seed)
    files = {key: reading[key] for key in ("format", "scenarios", "stages") if key in reading}
    # SMPS is sampled as it is read, since its scenarios may be too many to list.
    if isinstance(source, str | os.PathLike) and Reading(source, **files).triple():
        return as_problem(source, {**reading, "sample": sample, "seed": seed}, caller)
    return drawn(as_problem(source, reading, caller), sample, seed)
