"""One Problem and one Method in, one verified Result out."""

import functools
import os
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, replace
from pathlib import Path
from time import perf_counter
from typing import Any

from benders.catalogue.method import Method
from benders.checkpoint.folder import reserved
from benders.checkpoint.keeper import Checkpoint
from benders.conflict.search import find_conflict
from benders.core.bounds import Bounds
from benders.core.clock import Clock, Stop
from benders.core.errors import UnavailableError
from benders.core.memory import Memory
from benders.core.model import Outcome
from benders.core.progress import Reporter, as_design
from benders.core.result import Progress, Result, Status, relative_gap
from benders.core.settings import Settings
from benders.core.tally import Tally
from benders.core.watchdog import Watchdog
from benders.core.workers import Workers
from benders.master.run import Run
from benders.proof.solution import Solution
from benders.safeguards.pricing import duals_of
from benders.safeguards.retrying import Conclusion, conclude, needs_normal_form
from benders.solvers import SolverChoice, backend, licences
from benders.solvers.interface import Parameters
from benders.solvers.source import Solvers
from benders.starting import Start, starting_point
from instances import InputError, InputWarning, Problem
from instances.names import ByName
from instances.problem import current
from instances.solution import named_values

_LEAST_CONFLICT_S, _MOST_CONFLICT_S = 1.0, 30.0
_STOPPED: dict[Stop | None, Status] = {
    None: "time_limit",
    Stop.MEMORY: "memory_limit",
    Stop.CALLBACK: "interrupted",
    Stop.INTERRUPT: "interrupted",
}


def solve(
    problem: Problem,
    method: str | Method = "Accel",
    solver: str | SolverChoice = "scip",
    settings: Settings | None = None,
    *,
    on_progress: Callable[[Progress], object] | None = None,
    start: Start | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    workers: Workers | None = None,
) -> Result:
    """Solve a problem, and check the answer.

    `method` is an identifier such as "F_U_StatBS". `solver` is "scip", "gurobi", "cplex", "highs"
    or TREE+LP. `settings` holds the limits. `on_progress` is told the bounds as they move, and
    stops the run by returning True. `start` is a design by name or position, a solution file or
    an earlier Result. `checkpoint` is a folder in which Accel saves its work, and from which it
    goes on. `workers` may take Accel's linear blocks; `cutbench.solve` provides them.
    Bad arguments raise InputError; any other failure is the result's status.
    Ctrl-C raises KeyboardInterrupt, whose attribute `result` holds what the run had found.
    """
    problem, settings = current(problem), settings or Settings()
    method, solver = checked(problem, method, solver, settings)
    if checkpoint is not None and method.family.name != "Accel":
        raise InputError(f"only Accel saves checkpoints, not {method}")
    # The split that the user has asked for is part of reading a model, and so off the clock.
    asked = method.family.name == "Accel" and problem.normal_form.strengthen and problem.integers
    _ = problem.model
    if problem.network is None and (needs_normal_form(method) or asked):
        _ = problem.f
    return solve_by(
        conclude, problem, method, solver, settings, on_progress, start, checkpoint, workers
    )


def solve_by(
    conclude: Callable[[Problem, Run, Method], Conclusion],
    problem: Problem,
    method: Method,
    solver: SolverChoice,
    settings: Settings,
    on_progress: Callable[[Progress], object] | None,
    start: Start | None,
    checkpoint: str | os.PathLike[str] | None,
    workers: Workers | None,
    elsewhere: str = "",
) -> Result:
    """Keep a run's limits, progress and checkpoint, while `conclude` searches and checks."""
    values, earlier = starting_point(problem, start, method)
    _load(solver)
    path, bounds = None if checkpoint is None else Path(checkpoint), Bounds(method.gap)
    with (
        reserved(path) if path else nullcontext(),
        licences.held(solver),
        _node_folder(solver, settings) as folder,
    ):
        keeper = Checkpoint(path, problem, str(method), bounds, elsewhere) if path else None
        (memory := Memory(settings.memory_limit)).make_room()
        clock = Clock(settings.time_limit)
        tally, watchdog = Tally(), Watchdog(clock, memory)
        bounds.on_change = reporter = Reporter(clock, bounds, tally, problem, on_progress, folder)
        if keeper:
            keeper.follow()
            values = values if keeper.incumbent is None else keeper.incumbent
        strong = "F" in method or method.family.always_strong
        formulation = problem if strong else problem.without_strong_rows()
        solvers = Solvers(solver, settings, clock, folder, memory=memory)
        run = Run(
            formulation,
            1.0,
            solvers,
            bounds,
            tally,
            values,
            earlier,
            checkpoint=keeper,
            workers=workers,
        )
        with watchdog.watching():
            try:
                conclusion = conclude(problem, run, method)
                if keeper:
                    keeper.close(conclusion.verdict.outcome, sound=not conclusion.ending.message)
                result = _result(problem, run, method, conclusion)
            except UnavailableError as error:
                result = Result("unavailable", time_s=clock.elapsed(), message=str(error))
    resident, virtual = memory.peaks()
    result = replace(
        result,
        instance=problem.name,
        method=str(method),
        solver=str(solver),
        seed=settings.seed,
        kind=method.family.kind,
        sense="max" if problem.maximise else "min",
        peak_rss_bytes=resident,
        peak_virtual_bytes=virtual,
        peak_node_file_bytes=reporter.node_file_bytes if folder else None,
        solver_versions=_versions(method, solver),
    )
    if clock.state.stop is Stop.INTERRUPT:
        interrupt = KeyboardInterrupt()
        result = replace(result, status="interrupted")
        vars(interrupt).update(result=result, signal=watchdog.signal_number)
        raise interrupt
    return result


def _with_gap(method: Method, gap: float | None) -> Method:
    """The identifier records the gap, as it does where it is given there."""
    if gap is None or gap == method.gap:
        return method
    if "T" in method:
        raise InputError(f"the gap is given twice: as {gap:g}, and as {method.gap:g} in {method}")
    return Method.parse(f"T-{float(gap)!r}_{method}")


def checked(
    problem: Problem, method: str | Method, solver: str | SolverChoice, settings: Settings
) -> tuple[Method, SolverChoice]:
    """The method with the settings' gap, and the solver. InputError says why they cannot run."""
    method, solver = _parse(method, solver)
    method = _with_gap(method, settings.gap)
    if not supports(method, solver):
        trees = method.family.only_on or "scip, gurobi or cplex"
        raise InputError(f"{method} does not run on {solver}; use {trees}")
    if settings.threads > 1 and method.family.separator:
        raise InputError(f"{method} runs on one thread; Accel and the direct methods take more")
    if settings.threads > 1 and method.family.kind != "benders" and solver.tree == "scip":
        warnings.warn("SCIP searches on one thread; the other solvers take more", InputWarning, 3)
    check_parameters(settings.parameters)
    if "F" in method and not has_strong_rows(problem):
        warnings.warn(f"F changes nothing: {problem.name} has no strong rows", InputWarning, 3)
    return method, solver


def supports(method: str | Method, solver: str | SolverChoice) -> bool:
    method, solver = _parse(method, solver)
    if method.family.only_on:
        return solver.tree == method.family.only_on
    return method.family.kind == "direct" or solver.tree != "highs"


def has_strong_rows(problem: Problem) -> bool:
    """Whether a method with F differs from the one without."""
    return problem.network is not None or problem.normal_form.has_strong_rows


def check_parameters(parameters: Mapping[str, Parameters]) -> None:
    """Refuse native parameters that an installed solver does not know, or that we must set."""
    for solver, values in parameters.items():
        for name, value in values.items():
            try:
                native = backend(solver)
                if native.parameter_name(name, value) in native.RESERVED:
                    raise ValueError("cutbench sets it, from the run's limits, seed and method")
            except UnavailableError:
                break
            except ValueError as error:
                raise InputError(f"{solver} parameter {name!r}: {error}") from None


def preload(method: str | Method, solver: str | SolverChoice) -> None:
    """Import all that any run may need, without starting a thread or taking a licence."""
    method, solver = _parse(method, solver)
    _load(solver)
    if method.family.preload:
        method.family.preload()


def _load(solver: SolverChoice) -> None:
    for name in {"highs", solver.tree, solver.lp}:
        _version(name)


@functools.cache
def _version(solver: str) -> str:
    try:
        return f"{solver} {backend(solver).version()}"
    except UnavailableError:
        return ""


def _versions(method: Method, solver: SolverChoice) -> str:
    used = [solver.tree, solver.lp] if method.family.kind == "benders" else [solver.tree]
    return ", ".join(filter(None, map(_version, dict.fromkeys(used))))


def _parse(method: str | Method, solver: str | SolverChoice) -> tuple[Method, SolverChoice]:
    return (
        Method.parse(method) if isinstance(method, str) else method,
        SolverChoice.parse(solver) if isinstance(solver, str) else solver,
    )


def _result(problem: Problem, run: Run, method: Method, conclusion: Conclusion) -> Result:
    """The conclusion in the source model's sense and names."""
    verdict, ending, seconds = conclusion
    lower, upper, sign = verdict.lower, verdict.upper, -1 if problem.maximise else 1
    if problem.maximise:
        lower, upper = 0.0 - upper, 0.0 - lower
    status: Any = "error" if verdict.outcome is Outcome.FAILED else verdict.outcome.value
    result = Result(
        _STOPPED[run.solvers.clock.state.stop] if status == "time_limit" else status,
        time_s=seconds,
        upper_bound=upper,
        lower_bound=lower,
        gap=relative_gap(lower, upper),
        nodes=run.bounds.nodes,
        verified=verdict.verified,
        message=ending.message,
        solver_status=ending.solver_status,
        _pool=getattr(run.bounds, "pool", None),
        **(asdict(run.tally) if method.family.kind == "benders" else {}),
    )
    if status == "infeasible" and run.solvers.settings.conflict:
        return _with_conflict(result, problem, run.solvers.clock)
    if (solution := verdict.solution) is None:
        return result
    design = as_design(problem, solution.design)
    values = named_values(problem, solution.values)
    result = replace(result, objective=sign * solution.cost + 0.0, design=design, values=values)
    priced = run.solvers.settings.duals and status not in ("error", "unbounded")
    return _with_duals(result, run, solution, method.gap) if priced else result


def _with_duals(result: Result, run: Run, solution: Solution, gap: float) -> Result:
    problem, clock = run.problem, run.solvers.clock
    began = clock.elapsed()
    duals = duals_of(run, solution, gap)
    result = replace(result, time_s=result.time_s + clock.elapsed() - began)
    if duals is None:
        cause = "the run ended first" if clock.expired else "none passed the check"
        return replace(result, message=_joined(result.message, f"no duals: {cause}"))
    return replace(
        result, duals=ByName(problem.model.row_names, -duals if problem.maximise else duals)
    )


def _with_conflict(result: Result, problem: Problem, clock: Clock) -> Result:
    seconds = min(max(clock.limit - clock.elapsed(), _LEAST_CONFLICT_S), _MOST_CONFLICT_S)
    found = find_conflict(problem.model, clock.overtime(seconds, perf_counter))
    message = _joined(found.message, result.message)
    return replace(result, conflict=found.rows, conflict_bounds=found.bounds, message=message)


def _joined(*messages: str) -> str:
    return "; ".join(filter(None, messages))


@contextmanager
def _node_folder(solver: SolverChoice, settings: Settings) -> Iterator[Path | None]:
    if solver.tree != "cplex" and not (solver.tree == "gurobi" and settings.gurobi_node_files):
        yield None
        return
    try:
        if settings.scratch:
            Path(settings.scratch).mkdir(parents=True, exist_ok=True)
        folder = tempfile.TemporaryDirectory(prefix="cutbench-nodes-", dir=settings.scratch)
    except OSError as error:
        raise InputError(f"scratch directory {settings.scratch}: {error.strerror}") from None
    with folder as name:
        yield Path(name)
