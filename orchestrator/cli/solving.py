"""The commands that work on one instance: `solve` and `cut`."""

from __future__ import annotations

import json
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from orchestrator.cli import options
from orchestrator.cli.inventory import doctor, methods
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
        float | None, Option(metavar="SECONDS", help="Stop after this much wall time.")
    ] = None,
    memory_limit: Annotated[
        str | None, Option(metavar="SIZE", help="Stop above this much memory, such as 8GB.")
    ] = None,
    scenarios: options.Scenarios = None,
    first_scenarios: options.FirstScenarios = None,
    format: options.Format = None,
    reverse_arcs: options.ReverseArcs = False,
    seed: Annotated[int, Option(metavar="N", help="The solvers' random seed.")] = 0,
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
        Path | None, Option(metavar="FILE", help="Write the design and flows as JSON.")
    ] = None,
    log: Annotated[bool, Option("--log", help="Show the solver's log on stderr.")] = False,
    quiet: Annotated[bool, Option("--quiet", help="Show no bounds while solving.")] = False,
    as_json: options.Json = False,
) -> None:
    """Solve one instance with one method."""
    import benders
    import instances
    from orchestrator.cli.live import summary, watching

    with stdout_reserved():
        options.load_plugins(plugin)
        chosen = benders.Method.parse(method)
        settings = benders.Settings(
            time_limit=math.inf if time_limit is None else time_limit,
            seed=seed,
            memory_limit=None if memory_limit is None else options.memory_bytes(memory_limit),
            parameters=options.native_parameters(param or [], solver),
            scratch=scratch,
            gurobi_node_files=gurobi_node_files,
            log=log,
        )
        problem = instances.read(
            file,
            format=format,
            scenarios=scenarios,
            first_scenarios=first_scenarios,
            reverse_arcs=reverse_arcs,
        )
        if solution:
            options.check_output(solution, keep=[file, scenarios])
        with watching(settings.memory_limit, shown=not (quiet or log)) as watch:
            result = benders.solve(problem, chosen, solver, settings, on_progress=watch)
    print(strict_json(result.to_dict()) if as_json else summary(result), flush=True)
    if solution:
        _write_solution(solution, problem, result)
    if result.status in ("error", "unavailable"):
        print("error:", " ".join(result.message.split()), file=sys.stderr)
        raise Exit(1)


def _write_solution(path: Path, problem: Problem, result: Result) -> None:
    """A run without a design writes nulls, so that no older solution passes for its own."""
    import benders
    from instances.solution import describe
    from instances.text import write_text

    content: dict[str, Any] = {"design": None, "flows": None}
    if result.design is not None and result.verified:
        content = describe(problem, result.design, benders.flows(problem, result.design))
    head = {"instance": result.instance, "status": result.status, "objective": result.objective}
    write_text(path, strict_json(head | content) + "\n")


def cut(
    file: options.File,
    method: options.Method,
    point: Annotated[
        Path, Option(metavar="P.json", help="y, eta, and any reference point that M needs.")
    ],
    solver: options.Solver = "scip",
    scenarios: options.Scenarios = None,
    format: options.Format = None,
    reverse_arcs: options.ReverseArcs = False,
    plugin: options.Plugins = None,
    as_json: options.Json = False,
) -> None:
    """Show the cut that a method makes at a given point."""
    import benders
    import instances
    from benders.core.errors import SolverError, UnavailableError

    with stdout_reserved():
        options.load_plugins(plugin)
        problem = instances.read(
            file, format=format, scenarios=scenarios, reverse_arcs=reverse_arcs
        )
        try:
            answer = benders.cut(problem, method, _read_point(point), solver)
        except instances.InputError as error:
            if str(error).startswith(("the point", "this method's point")):
                raise instances.InputError(f"{point}: {error}") from None
            raise
        except (SolverError, UnavailableError) as error:
            raise CampaignError(str(error)) from None
    print(strict_json(answer) if as_json else _cut_text(answer))


def _read_point(path: Path) -> Any:
    from instances import InputError
    from instances.text import read_text

    text = read_text(path)
    try:
        return json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{path}: the JSON is nested too deeply") from None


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
