"""The last word on a run: no status stands that the verified numbers do not support."""

import math
from dataclasses import replace

from benders.core.bounds import ACCURACY
from benders.core.result import Result, relative_gap
from benders.core.scaling import smallest_term
from benders.proof.solution import true_cost
from instances import Problem

_AGREEMENT = 1e-5
"""How far, relatively, a claimed bound may be on the wrong side of a verified cost."""


def settle(problem: Problem, result: Result, gap: float) -> Result:
    """Verify a minimisation's result, and state it in the source model's sense."""
    noise = ACCURACY * smallest_term(problem)
    if result.design is not None:
        result = _verify(problem, result, true_cost(problem, result.design), noise)
    lower, upper = min(result.lower_bound, result.upper_bound), result.upper_bound
    if result.status in ("infeasible", "unbounded"):
        lower, upper = -math.inf, math.inf
    if max(abs(lower), abs(upper)) <= noise:
        lower = upper
    objective = result.objective
    if problem.maximise:
        lower, upper = 0.0 - upper, 0.0 - lower
        objective = None if objective is None else 0.0 - objective
    result = replace(
        result,
        lower_bound=lower,
        upper_bound=upper,
        gap=relative_gap(lower, upper),
        objective=objective,
        sense="max" if problem.maximise else "min",
    )
    if result.status == "optimal" and result.gap > max(gap, ACCURACY):
        return _failed(result, f"the search ended with a verified gap of {result.gap:.3g}")
    return result


def _verify(problem: Problem, result: Result, cost: float, noise: float) -> Result:
    if math.isinf(cost):
        result = replace(result, verified=False, upper_bound=math.inf)
        return _failed(result, "the returned design is not feasible")
    slack = max(_AGREEMENT * abs(cost), noise)
    claimed, lower = result.upper_bound, result.lower_bound
    result = replace(result, verified=True, objective=cost)
    if cost > claimed + slack:
        result = replace(result, verified=False, upper_bound=cost)
        return _failed(result, f"the returned design costs {cost:.10g}, not {claimed:.10g}")
    if cost < lower - slack or result.status == "infeasible":
        result = replace(result, verified=False, upper_bound=cost, lower_bound=-math.inf)
        return _failed(result, f"the search excluded a design that costs {cost:.10g}")
    return result


def _failed(result: Result, message: str) -> Result:
    return replace(result, status="error", message=result.message or message)
