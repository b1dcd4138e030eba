"""One search by a method, which ends in an Ending whatever goes wrong in it."""

import logging
from collections.abc import Callable
from dataclasses import replace

from benders.core.bounds import Bounds
from benders.core.clock import Stop
from benders.core.errors import NoOptimumError, OutOfTimeError, SolverError, UnavailableError
from benders.core.model import Ending, Outcome
from benders.master.run import Run
from benders.structure.big_m import tighten
from instances import InputError, Problem
from instances.problem import Vector

_log = logging.getLogger(__name__)

Search = Callable[[Run], Ending]


def attempt(search: Search, run: Run) -> tuple[Ending, str]:
    """How the search ends, and the numerical fault if there is one."""
    clock = run.solvers.clock
    try:
        with clock.enforced():
            clock.remaining()
            ending = search(run)
    except KeyboardInterrupt:
        clock.stop(Stop.INTERRUPT)
        return Ending(Outcome.TIME_LIMIT), ""
    except UnavailableError:
        raise
    except Exception as error:
        clock.state.enforced = False  # The watchdog may have struck just as the block was left.
        # A library may wrap the exception by which the watchdog broke into it.
        broken_off = clock.state.stop or (clock.expired and isinstance(error, SystemError))
        return (Ending(Outcome.TIME_LIMIT), "") if broken_off else _failure(error)
    if ending.outcome is not Outcome.FAILED or ending.message:
        return ending, ""
    message = f"the solver stopped with status {ending.solver_status}"
    asked_for = run.solvers.settings.parameters.get(run.solvers.choice.tree)
    return (ending._replace(message=message), "") if asked_for else (ending, message)


def _failure(error: Exception) -> tuple[Ending, str]:
    match error:
        case OutOfTimeError():
            return Ending(Outcome.TIME_LIMIT), ""
        case NoOptimumError():
            return Ending(Outcome(str(error)), f"{error} relaxation"), ""
        case MemoryError():
            return Ending(Outcome.MEMORY_LIMIT, message="the solver ran out of memory"), ""
        case SolverError():
            return Ending(Outcome.FAILED), str(error)
        case InputError():
            return Ending(Outcome.FAILED, message=str(error)), ""
    _log.error("the method failed", exc_info=error)
    return Ending(Outcome.FAILED, message=f"{type(error).__name__}: {error}"), ""


def tightened(search: Search, run: Run) -> Ending:
    """The search with big-M coefficients lowered. Solutions pass through the normal form."""
    problem = run.problem
    tight = tighten(problem) if problem.integers else problem
    if tight is problem or all(a is b for a, b in zip(tight.blocks, problem.blocks, strict=True)):
        return search(run)
    outer, inner = run.bounds, Bounds(0.0)

    def pass_on(notable: bool = False) -> None:
        if values := inner.values:
            outer.offer_values(lambda: _carried(values(), tight, problem), inner.upper)
        elif inner.design is not None:
            outer.offer(inner.design, inner.upper, inner.witness)
        outer.observe(inner.lower, nodes=inner.nodes)

    inner.gap, inner.on_change = outer.gap, pass_on
    start = None if run.start is None else _carried(run.start, problem, tight)
    ending = search(replace(run, problem=tight, bounds=inner, start=start, earlier=None))
    pass_on()
    return ending


def _carried(values: Vector, source: Problem, target: Problem) -> Vector:
    form = source.normal_form
    return target.normal_form.values(values[form.design_columns], form.flows(values))
