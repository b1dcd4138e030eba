"""How Accel's parts are put together when this process holds the first stage alone."""

import hashlib
import math
import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from benders.accel.general.cut_pool import CutPool
from benders.accel.general.level import COLD, LevelMethod
from benders.accel.general.level_master import MOST_WORK, LevelMaster
from benders.accel.general.master import first_stage
from benders.accel.general.relaxation import MasterProgram, is_closed, relax
from benders.accel.general.resuming import warm_program
from benders.accel.general.search import branch_and_cut
from benders.accel.general.separation import InOutSeparator
from benders.accel.switches import Switches
from benders.catalogue.method import Method
from benders.core.clock import Clock
from benders.core.model import Ending, Outcome
from benders.core.result import Progress, Result
from benders.core.scaling import cost_unit, finer_unit
from benders.core.settings import Settings
from benders.core.workers import Workers
from benders.distributed.oracle import ShareOracle
from benders.distributed.share import refuse_integer_recourse
from benders.master.layout import Layout
from benders.master.run import Run
from benders.proof.solution import Solution
from benders.proof.verdict import weighed
from benders.safeguards.attempt import attempt
from benders.safeguards.retrying import Conclusion
from benders.solvers.source import Solvers
from benders.solving import checked, solve_by
from benders.starting import Start
from benders.structure.ranges import Ranges
from instances import InputError, InputWarning, Problem
from instances.decomposition import as_problem
from instances.modelling.shares import Shares
from instances.staged import StagedModel

_MOST_GROUPS = 64
_ROUNDS = 10
"""What in-out cuts get before the level method takes over: few, as a round is dear."""


def check(shares: Shares, method: Method, solver: str, settings: Settings) -> None:
    """Refuse what cannot run, before any worker is reserved."""
    checked(shares.example, method, solver, settings)
    refuse_integer_recourse(shares.example.model)
    if settings.duals:
        raise InputError("duals need all scenarios here; give solve the Problem of from_scenarios")
    if (ranges := Ranges.of(shares.example)).wide:
        cause = "without all scenarios here, the bound cannot be searched for a second time"
        warnings.warn(f"{cause}, and {ranges.advice()}", InputWarning, stacklevel=3)


def solve(
    shares: Shares,
    workers: Workers,
    method: Method,
    solver: str,
    settings: Settings,
    on_progress: Callable[[Progress], object] | None = None,
    start: Start | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Result:
    """As `benders.solve`. Building the scenarios is off the clock, like reading a file."""
    method, choice = checked(shares.example, method, solver, settings)
    solvers = partial(Solvers, choice, replace(settings, threads=1), Clock())
    oracle = ShareOracle(shares, workers, solvers, 1 if "Agg" in method else _MOST_GROUPS)
    return solve_by(
        partial(_conclude, oracle, shares.example),
        as_problem(StagedModel(oracle.first, []), shares.example.name),
        method,
        choice,
        replace(settings, conflict=False),
        on_progress,
        start,
        checkpoint,
        workers,
        elsewhere=hashlib.sha256("".join(oracle.fingerprints).encode()).hexdigest(),
    )


def _conclude(
    oracle: ShareOracle, example: Problem, problem: Problem, run: Run, method: Method
) -> Conclusion:
    oracle.clock, oracle.tally, bounds = run.solvers.clock, run.tally, run.bounds
    run.tally.route, unit = "distributed", cost_unit(example.model)
    search = partial(_search, oracle, Switches.from_flags(dict(method.values)))
    ending, fault = attempt(search, replace(run, unit=unit))
    # An optimum far below the objective's typical term is within the master's tolerances.
    if ending.outcome is Outcome.OPTIMAL and (
        finer := finer_unit(example.model, unit, bounds.upper)
    ):
        start = bounds.values() if bounds.values else None
        bounds.forget()
        ending, fault = attempt(search, replace(run, unit=finer, start=start))
    seconds = run.solvers.clock.elapsed()

    def incumbent() -> Solution | None:
        if bounds.values is None:
            return None
        y = bounds.values()
        return Solution(y, *oracle.verified_cost(y), problem.normal_form)

    verdict = weighed(example, ending.outcome, bounds, method.gap, incumbent)
    if fault or ending.outcome is Outcome.UNBOUNDED:
        verdict = verdict.refuted(fault or "a scenario is unbounded, or else the whole infeasible")
    if verdict.fault:
        verdict = replace(verdict, lower=-math.inf)
    message = ending.message or fault or verdict.fault
    return Conclusion(verdict, ending._replace(message=message), seconds)


def _search(oracle: ShareOracle, switches: Switches, run: Run) -> Ending:
    first, bounds, tally = first_stage(oracle.first), run.bounds.through(np.asarray), run.tally
    layout = Layout(first, run.unit, oracle.least_costs)
    separator = InOutSeparator(layout, oracle, bounds, tally, oracle.loosening, switches.in_out)
    if not first.integers:
        separator.pool = CutPool(layout.size, len(oracle.least_costs))
    if run.checkpoint:
        run.checkpoint.begin(careful=False)
    program = warm_program(run, layout, separator, run.start)
    if first.integers:
        separator.start_inside()
    elif switches.level and (pool := separator.pool) is not None:
        y = relax(layout, program, separator, bounds, _ROUNDS)
        master = LevelMaster(layout, oracle.supports, pool, oracle.largest_side, run.solvers.clock)
        if not is_closed(bounds) and master.equations.work <= MOST_WORK:
            y = y if separator.centre is None else separator.centre
            LevelMethod(layout, master, pool, separator, tally).relax(
                y, COLD, bounds.gap, bounds.observe
            )
            layout.coarsen_for(separator.centre_cost)
            program = MasterProgram(layout, run.solvers)
            program.add(pool.as_rows(layout))
        if is_closed(bounds):
            return Ending(Outcome.OPTIMAL, "optimal")
    y = relax(layout, program, separator, bounds)
    return branch_and_cut(layout, program, separator, y, run.solvers, bounds, tally, switches)
