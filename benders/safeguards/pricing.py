"""The duals of a verified solution: the method's if they pass the check, or else an LP solver's."""

import math
from dataclasses import replace
from functools import partial
from time import perf_counter

import numpy as np

from benders.core.model import Ending
from benders.core.scaling import cost_unit
from benders.core.tolerances import ACCURACY
from benders.master.direct import solver_unit
from benders.master.forms import WrittenForm
from benders.master.run import Run
from benders.proof.duals import check_duals
from benders.proof.solution import Solution
from benders.safeguards.attempt import attempt
from benders.solvers import SolverChoice
from instances.problem import Vector

_LEAST_OVERTIME_S, _OVERTIME_SHARE = 1.5, 0.05
"""What the LP with the integers fixed gets after a time limit."""


def duals_of(run: Run, solution: Solution, gap: float) -> Vector | None:
    """Those of the minimisation, with any integer variables fixed at the solution."""
    model, clock = run.problem.model, run.solvers.clock
    if (duals := run.bounds.duals) is not None:
        bound = check_duals(model, duals, solution.values).bound
        allowed = gap * max(abs(solution.cost), abs(bound)) + ACCURACY * solution.size
        if bound > -math.inf and solution.cost - bound <= allowed:
            return duals
    if clock.expired and not clock.state.stop and run.problem.integers:
        clock = clock.overtime(max(_LEAST_OVERTIME_S, _OVERTIME_SHARE * clock.limit), perf_counter)
    choice = SolverChoice(run.solvers.choice.lp, run.solvers.choice.lp)
    settings = replace(run.solvers.settings, log=False)
    solvers = replace(run.solvers, choice=choice, settings=settings, clock=clock)
    for careful in (False, True):
        run.bounds.duals = None
        fixed = replace(run, solvers=replace(solvers, careful=careful))
        attempt(partial(_solve_fixed, solution.values), fixed)
        duals = run.bounds.duals
        if duals is not None and check_duals(model, duals, solution.values).feasible:
            return duals
    return None


def _solve_fixed(values: Vector, run: Run) -> Ending:
    source, solvers = run.problem.model.extensive(), run.solvers
    lower, upper = (np.where(source.integer, values, end) for end in (source.lower, source.upper))
    unit, none = solver_unit(cost_unit(run.problem.model)), np.zeros_like(source.integer)
    form = WrittenForm(
        replace(source, cost=source.cost / unit, lower=lower, upper=upper, integer=none)
    )
    solver = solvers.master(form.model, 0.0, threads=solvers.settings.threads)
    answer = solver.solve(solvers.clock.remaining(), lambda lower, upper, nodes: None)
    if answer.duals is not None:
        run.bounds.duals = form.duals(answer.duals * unit)
    return Ending(answer.outcome)
