"""One Problem and one Method in, one verified Result out."""

import functools
import logging
import math
import resource
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from pathlib import Path

from benders.catalogue.method import Method
from benders.core.bounds import Bounds
from benders.core.clock import Clock
from benders.core.errors import NoOptimumError, OutOfTimeError, SolverError, UnavailableError
from benders.core.formulation import without_costs
from benders.core.model import Ending, Outcome
from benders.core.progress import Reporter
from benders.core.result import Progress, Result, Status
from benders.core.scaling import cost_unit, finer_unit
from benders.core.settings import Settings
from benders.core.tally import Tally
from benders.master.run import Run
from benders.proof.verdict import settle
from benders.solvers import SolverChoice, backend
from benders.solvers.interface import Parameters
from benders.solvers.source import Solvers
from instances import InputError, Problem

_log = logging.getLogger(__name__)


def solve(
    problem: Problem,
    method: str | Method = "Accel",
    solver: str | SolverChoice = "scip",
    settings: Settings | None = None,
    *,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Solve a problem. Bad arguments raise InputError; any other failure is the result's status."""
    method, solver = _parse(method, solver)
    settings = settings or Settings()
    if not supports(method, solver):
        trees = method.family.only_on or "scip, gurobi or cplex"
        raise InputError(f"{method} does not run on {solver}; use {trees}")
    check_parameters(settings.parameters)
    preload(method, solver)
    with _node_folder(solver, settings) as folder:
        clock, bounds, tally = Clock(settings.time_limit), Bounds(method.gap), Tally()
        reporter = Reporter(clock, bounds, tally, problem.maximise, on_progress, folder)
        bounds.on_change = reporter
        strong = "F" in method or method.family.always_strong
        formulation = problem if strong else problem.without_strong_rows()
        solvers = Solvers(solver, settings, clock, folder)
        run = Run(formulation, cost_unit(formulation), solvers, bounds, tally)
        result = _run(run, method)
        if result.status == "optimal" and method.family.kind == "benders":
            result = _confirm_small_optimum(run, method, result)
        if result.status == "unbounded":
            result = _confirm_unbounded(run, method, result)
        seconds = clock.elapsed()
    resident, virtual = _peak_memory()
    return replace(
        settle(problem, result, method.gap),
        instance=problem.name,
        method=str(method),
        solver=str(solver),
        seed=settings.seed,
        kind=method.family.kind,
        time_s=seconds,
        peak_rss_bytes=resident,
        peak_virtual_bytes=virtual,
        peak_node_file_bytes=reporter.node_file_bytes if folder else None,
        solver_versions=_versions(method, solver),
    )


def supports(method: str | Method, solver: str | SolverChoice) -> bool:
    method, solver = _parse(method, solver)
    if method.family.only_on:
        return solver.tree == method.family.only_on
    return method.family.kind == "direct" or solver.tree != "highs"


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
    """Import what a run needs, without starting a thread or taking a licence."""
    method, solver = _parse(method, solver)
    for name in {"highs", solver.tree, solver.lp}:
        _version(name)
    if method.family.preload:
        method.family.preload()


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


def _run(run: Run, method: Method) -> Result:
    try:
        ending = method.family.run(run, method)
    except OutOfTimeError:
        ending = Ending(Outcome.TIME_LIMIT)
    except NoOptimumError as error:
        ending = Ending(Outcome(str(error)), f"{error} relaxation")
    except MemoryError:
        ending = Ending(Outcome.MEMORY_LIMIT, message="the solver ran out of memory")
    except UnavailableError as error:
        return Result("unavailable", message=str(error))
    except SolverError as error:
        ending = Ending(Outcome.FAILED, message=str(error))
    except Exception as error:
        _log.exception("%s failed", method)
        ending = Ending(Outcome.FAILED, message=f"{type(error).__name__}: {error}")
    status: Status = "error" if ending.outcome is Outcome.FAILED else ending.outcome.value
    message, bounds, whole = ending.message, run.bounds, run.problem.integers
    if status == "error" and not message:
        message = f"the solver stopped with status {ending.solver_status}"
    y = None if bounds.design is None else bounds.design.tolist()
    return Result(
        status,
        upper_bound=float(bounds.upper),
        lower_bound=float(bounds.lower),
        nodes=bounds.nodes,
        message=message,
        solver_status=ending.solver_status,
        design=None if y is None else [*map(round, y[:whole]), *y[whole:]],
        **(asdict(run.tally) if method.family.kind == "benders" else {}),
    )


def _confirm_small_optimum(run: Run, method: Method, result: Result) -> Result:
    """An optimum far below the objective's typical term is within the master's tolerances."""
    unit = finer_unit(run.problem, run.unit, result.upper_bound)
    if unit is None:
        return result
    run.bounds.forget()
    return _run(replace(run, unit=unit), method)


def _confirm_unbounded(run: Run, method: Method, result: Result) -> Result:
    """An unbounded relaxation means an unbounded model only if there is any solution at all."""
    problem = without_costs(run.problem)
    feasibility = _run(Run(problem, 1.0, run.solvers, Bounds(method.gap), Tally()), method)
    status = {"optimal": "unbounded", "unbounded": "infeasible"}.get(feasibility.status)
    return replace(
        result,
        status=status or feasibility.status,  # type: ignore[arg-type]
        message=feasibility.message,
        lower_bound=-math.inf,
        upper_bound=math.inf,
        design=None,
    )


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


def _peak_memory() -> tuple[int, int | None]:
    """The kernel's high-water marks for this process: resident, and on Linux virtual."""
    with suppress(OSError, KeyError):
        lines = Path("/proc/self/status").read_text().splitlines()
        status = {key: value for key, _, value in (line.partition(":") for line in lines)}
        resident, virtual = (int(status[key].split()[0]) * 1024 for key in ("VmHWM", "VmPeak"))
        return resident, virtual
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit, None
