"""One Problem and one Method in, one verified Result out."""

import functools
import resource
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from pathlib import Path

from benders.catalogue.method import Method
from benders.core.bounds import Bounds
from benders.core.clock import Clock
from benders.core.errors import UnavailableError
from benders.core.model import Outcome
from benders.core.progress import Reporter
from benders.core.result import Progress, Result, relative_gap
from benders.core.scaling import cost_unit
from benders.core.settings import Settings
from benders.core.tally import Tally
from benders.master.run import Run
from benders.safeguards import Conclusion, conclude
from benders.solvers import SolverChoice, backend, licences
from benders.solvers.interface import Parameters
from benders.solvers.source import Solvers
from instances import InputError, InputWarning, Problem
from instances.solution import named_values


def solve(
    problem: Problem,
    method: str | Method = "Accel",
    solver: str | SolverChoice = "scip",
    settings: Settings | None = None,
    *,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Solve a problem, and check the answer.

    `method` is an identifier such as "F_U_StatBS". `solver` is "scip", "gurobi", "cplex", "highs"
    or TREE+LP. `settings` holds the limits, and `on_progress` is told the bounds as they move.
    Bad arguments raise InputError; any other failure is the result's status.
    """
    method, solver = _parse(method, solver)
    settings = settings or Settings()
    if not supports(method, solver):
        trees = method.family.only_on or "scip, gurobi or cplex"
        raise InputError(f"{method} does not run on {solver}; use {trees}")
    check_parameters(settings.parameters)
    if "F" in method and not has_strong_rows(problem):
        warnings.warn(f"F changes nothing: {problem.name} has no strong rows", InputWarning, 2)
    preload(method, solver)
    with licences.held(solver), _node_folder(solver, settings) as folder:
        clock, bounds, tally = Clock(settings.time_limit), Bounds(method.gap), Tally()
        reporter = Reporter(clock, bounds, tally, problem.maximise, on_progress, folder)
        bounds.on_change = reporter
        strong = "F" in method or method.family.always_strong
        formulation = problem if strong else problem.without_strong_rows()
        solvers = Solvers(solver, settings, clock, folder)
        run = Run(formulation, cost_unit(formulation), solvers, bounds, tally)
        try:
            result = _result(problem, run, method, conclude(problem, run, method))
        except UnavailableError as error:
            result = Result("unavailable", time_s=clock.elapsed(), message=str(error))
    resident, virtual = _peak_memory()
    return replace(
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


def supports(method: str | Method, solver: str | SolverChoice) -> bool:
    method, solver = _parse(method, solver)
    if method.family.only_on:
        return solver.tree == method.family.only_on
    return method.family.kind == "direct" or solver.tree != "highs"


def has_strong_rows(problem: Problem) -> bool:
    """Whether a method with F differs from the one without."""
    return problem.network is not None or any(block.strong_rows for block in problem.blocks)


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


def _result(problem: Problem, run: Run, method: Method, conclusion: Conclusion) -> Result:
    """The conclusion in the source model's sense and names."""
    verdict, ending, seconds = conclusion
    lower, upper, sign = verdict.lower, verdict.upper, -1 if problem.maximise else 1
    if problem.maximise:
        lower, upper = 0.0 - upper, 0.0 - lower
    result = Result(
        "error" if verdict.outcome is Outcome.FAILED else verdict.outcome.value,
        time_s=seconds,
        upper_bound=upper,
        lower_bound=lower,
        gap=relative_gap(lower, upper),
        nodes=run.bounds.nodes,
        verified=verdict.verified,
        message=ending.message,
        solver_status=ending.solver_status,
        **(asdict(run.tally) if method.family.kind == "benders" else {}),
    )
    if (solution := verdict.solution) is None:
        return result
    y = solution.design.tolist()
    design = [*map(round, y[: problem.integers]), *y[problem.integers :]]
    values = named_values(problem, design, solution.flows)
    return replace(result, objective=sign * solution.cost + 0.0, design=design, values=values)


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
