"""The commands that work on one instance: `solve` and `cut`."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from orchestrator.cli import options
from orchestrator.cli.inventory import doctor, methods
from orchestrator.cli.outputs import Force, check_output
from orchestrator.cli.streams import stdout_reserved, strict_json
from orchestrator.core.errors import CampaignError

if TYPE_CHECKING:
    from benders import Result
    from instances import Problem

__all__ = ["cut", "doctor", "methods", "solve"]


def solve(
    file: options.File,
    method: options.Method = "Accel",
    solver: options.Solver = "scip",
    time_limit: Annotated[
        str | None,
        Option(metavar="DURATION", help="Stop after this wall time: seconds, or such as 10h."),
    ] = None,
    memory_limit: Annotated[
        str | None, Option(metavar="SIZE", help="Stop above this much memory, such as 8GB.")
    ] = None,
    gap: Annotated[
        float | None,
        Option(metavar="G", help="The relative gap that counts as optimal.  [default: 1e-4]"),
    ] = None,
    start: Annotated[
        Path | None, Option(metavar="FILE", help="Begin with a solution, or a design, in JSON.")
    ] = None,
    duals: Annotated[bool, Option("--duals", help="Give the duals of the rows too.")] = False,
    threads: Annotated[int, Option(metavar="N", help="For Accel and the direct methods.")] = 1,
    checkpoint: Annotated[
        Path | None, Option(metavar="DIR", help="Save the work here, and go on from what is there.")
    ] = None,
    address: Annotated[
        str | None,
        Option(
            metavar="RAY", help="A cluster for the linear blocks: HOST:PORT of its head, or auto."
        ),
    ] = None,
    workers: Annotated[
        int | None, Option(metavar="N", help="Its CPUs to reserve.  [default: all that are free]")
    ] = None,
    scenarios: options.Scenarios = None,
    stages: options.Stages = None,
    sample: options.Sample = None,
    first_scenarios: options.FirstScenarios = None,
    format: options.Format = None,
    reverse_arcs: options.ReverseArcs = False,
    decomposition: options.Decomposition = None,
    master: options.Master = None,
    seed: Annotated[int, Option(metavar="N", help="For the solvers, and for a sample.")] = 0,
    param: Annotated[
        list[str] | None,
        Option(metavar="[SOLVER:]NAME=VALUE", help="A solver's own parameter. Repeatable."),
    ] = None,
    plugin: options.Plugins = None,
    scratch: Annotated[
        Path | None, Option(metavar="DIR", help="Where node files go.  [default: temporary]")
    ] = None,
    gurobi_node_files: Annotated[
        bool, Option("--gurobi-node-files", help="Let Gurobi move its tree to disk.")
    ] = False,
    solution: Annotated[
        Path | None, Option(metavar="FILE", help="Write every variable's value as JSON.")
    ] = None,
    force: Force = False,
    log: Annotated[bool, Option("--log", help="Show the solver's log on stderr.")] = False,
    quiet: Annotated[bool, Option("--quiet", help="Show no bounds while solving.")] = False,
    as_json: options.Json = False,
) -> None:
    """Solve one instance with one method."""
    import benders
    from instances.files import Reading
    from orchestrator.cli.live import summary, watching
    from orchestrator.cli.remarks import contradiction, hint, say
    from orchestrator.cluster.block_workers import workers_at
    from orchestrator.core.durations import time_limit_seconds
    from orchestrator.core.sizes import memory_limit_bytes

    reading = Reading(file, format, scenarios, first_scenarios, reverse_arcs, stages, sample, seed)
    with stdout_reserved():
        options.load_plugins(plugin)
        chosen = benders.Method.parse(method)
        settings = benders.Settings(
            time_limit=math.inf if time_limit is None else time_limit_seconds(time_limit),
            seed=seed,
            memory_limit=None if memory_limit is None else memory_limit_bytes(memory_limit),
            parameters=options.native_parameters(param or [], solver),
            scratch=scratch,
            gurobi_node_files=gurobi_node_files,
            log=log,
            threads=threads,
            gap=gap,
            duals=duals,
        )
        problem = reading.problem(decomposition, master)
        if solution:
            check_output(solution, _is_solution, force, [*reading.files(), decomposition])
        say("note", hint(problem, chosen, reading))
        with (
            workers_at(address, workers, chosen) as team,
            watching(shown=not (quiet or log)) as watch,
        ):
            try:
                result = benders.solve(
                    problem,
                    chosen,
                    solver,
                    settings,
                    on_progress=watch,
                    start=start,
                    checkpoint=checkpoint,
                    workers=team,
                )
            except KeyboardInterrupt as interrupt:
                if "result" not in (kept := vars(interrupt)):
                    raise
                result, exit_code = kept["result"], 128 + kept["signal"]
    try:
        print(
            strict_json(result.to_dict() | _extras(result)) if as_json else summary(result),
            flush=True,
        )
    finally:  # Ctrl-C also ends whatever reads our output from a pipe.
        resumed = start and solution and start.resolve() == solution.resolve()
        if solution and (result.verified or not resumed):
            _write_solution(solution, problem, result)
    if result.status == "interrupted":
        raise Exit(exit_code)
    if result.status in ("error", "unavailable"):
        say("error", result.message)
        raise Exit(1)
    say("warning", contradiction(problem, result))


def _extras(result: Result) -> dict[str, Any]:
    """What only some results have."""
    extras: dict[str, Any] = {"duals": dict(result.duals)} if result.duals else {}
    if result.conflict or result.conflict_bounds:
        extras |= {"conflict": result.conflict, "conflict_bounds": result.conflict_bounds}
    return extras


def _is_solution(start: str) -> bool:
    return re.match(r'\{"instance": ".*", "status": "\w+", "objective": ', start) is not None


def _write_solution(path: Path, problem: Problem, result: Result) -> None:
    """A run without a design writes nulls, so that no older solution passes for its own."""
    from instances.solution import describe
    from instances.text import write_text

    content: dict[str, Any] = {"design": None, "flows": None}
    if result.design is not None and result.verified:
        content = describe(problem, result.design, result.values)
    head = {"instance": result.instance, "status": result.status, "objective": result.objective}
    write_text(path, strict_json(head | content | _extras(result)) + "\n")


def cut(
    file: options.File,
    method: options.Method,
    point: Annotated[
        Path, Option(metavar="P.json", help="y, eta, and any reference point that M needs.")
    ],
    solver: options.Solver = "scip",
    scenarios: options.Scenarios = None,
    stages: options.Stages = None,
    sample: options.Sample = None,
    seed: options.SampleSeed = 0,
    first_scenarios: options.FirstScenarios = None,
    format: options.Format = None,
    reverse_arcs: options.ReverseArcs = False,
    decomposition: options.Decomposition = None,
    master: options.Master = None,
    plugin: options.Plugins = None,
    as_json: options.Json = False,
) -> None:
    """Show the cut that a method makes at a given point."""
    import benders
    import instances
    from benders.core.errors import SolverError, UnavailableError
    from benders.starting import read_json
    from instances.files import Reading

    reading = Reading(file, format, scenarios, first_scenarios, reverse_arcs, stages, sample, seed)
    with stdout_reserved():
        options.load_plugins(plugin)
        problem = reading.problem(decomposition, master)
        try:
            answer = benders.cut(problem, method, read_json(point), solver)
        except instances.InputError as error:
            if str(error).startswith(("the point", "this method's point")):
                raise instances.InputError(f"{point}: {error}") from None
            raise
        except (SolverError, UnavailableError) as error:
            raise CampaignError(str(error)) from None
    print(strict_json(answer) if as_json else _cut_text(answer))


def _cut_text(answer: dict[str, Any]) -> str:
    value, found = answer["cgp_value"], answer["cut"]
    inequality = "none: the point needs no cut"
    if found:
        terms = [(weight, f"y{index}") for index, weight in enumerate(found["y"], 1)]
        terms.append((found["eta"], "eta"))
        left = " + ".join(f"{weight:.10g} {name}" for weight, name in terms if weight)
        inequality = f"{left.replace('+ -', '- ') or 0} >= {found['rhs']:.10g}"
    lines = [
        f"cgp_value  {'none' if value is None else format(value, '.10g')}",
        f"cut        {inequality}",
        f"fallback   {'yes' if answer['fallback'] else 'no'}",
    ]
    return "\n".join(lines)
