"""Doing a stored run once more, as a campaign's worker does it but with no Ray and no folder."""

from __future__ import annotations

import math
import pickle
from collections.abc import Callable, Iterator
from dataclasses import fields, replace

from benders import Result
from benders.core.result import relative_gap
from orchestrator.campaign.recall import Recalled
from orchestrator.core.errors import CampaignError
from orchestrator.core.messages import MemoryShortage, Task, WorkerUnfit
from orchestrator.worker.actor import Worker

_COMPARED = (
    *("status", "lower_bound", "upper_bound"),
    *("nodes", "subproblems", "feasibility_cuts", "optimality_cuts"),
)
_DRIVER = "repeat"


def repeat_run(stored: Recalled, on_log: Callable[[bytes], object]) -> Result:
    """The run's result. Its status is `crashed` if its process died."""
    plan, run = stored.plan, stored.run
    task = Task(run.labels, plan.settings(run), pickle.dumps(run.instance.problem, protocol=5))
    worker = Worker(plan.setup)
    worker.attach(_DRIVER)
    try:
        update = worker.start(_DRIVER, task)
        on_log(update.log)
        while update.outcome is None:
            on_log((update := worker.poll(_DRIVER)).log)
    except WorkerUnfit as error:
        raise CampaignError(str(error)) from None
    except MemoryShortage:
        raise CampaignError("the machine ran out of memory") from None
    finally:
        worker.close(_DRIVER)
    row = update.outcome | run.labels
    result = Result(**{item.name: row[item.name] for item in fields(Result) if item.name in row})
    return replace(result, gap=relative_gap(result.lower_bound, result.upper_bound))


def differences(stored: Recalled, result: Result) -> Iterator[str]:
    """Where the result's status, bounds and counts are not the stored run's."""
    for name in _COMPARED:
        then, now = stored.row[name], getattr(result, name)
        bounds = isinstance(then, float) and isinstance(now, float)
        if not (math.isclose(then, now, rel_tol=1e-9) if bounds else then == now):
            yield f"{name} {then:.10g}" if bounds else f"{name} {then}"
