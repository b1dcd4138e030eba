"""Solving one problem, and checking one family, in this process."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Any

import benders
from benders import Method, Progress, Result, Settings
from benders.core.settings import ParameterValue
from benders.cut_check import CutCheck, check_cuts
from benders.starting import Start
from instances import InputError, Problem, generate
from instances.modelling import is_model
from instances.modelling.scenarios import from_scenarios
from instances.modelling.shares import in_shares
from orchestrator.api.arguments import as_problem, check_keywords, expect, plain
from orchestrator.cluster.block_workers import sending_source_of, workers_at
from orchestrator.core.durations import time_limit_seconds
from orchestrator.core.sizes import memory_limit_bytes

__all__ = ["check", "solve"]

Duration = float | str | timedelta


def solve(
    problem: Any,
    method: str | Method = "Accel",
    solver: str = "scip",
    settings: Settings | None = None,
    *,
    time_limit: Duration | None = None,
    seed: int | None = None,
    memory_limit: int | str | None = None,
    parameters: Mapping[str, Mapping[str, ParameterValue]] | None = None,
    log: bool | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    gap: float | None = None,
    start: Start | None = None,
    duals: bool | None = None,
    threads: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    address: str | None = None,
    workers: int | None = None,
    **reading: Any,
) -> Result:
    """Solve a problem. Bad arguments raise InputError; any other failure is the result's status.

    Ctrl-C raises KeyboardInterrupt, whose attribute `result` holds what the run had found.

    Args:
        problem: A Problem, a file's path, a modelling tool's model, or a function that builds one
            scenario's model. With `address`, each worker then builds its own scenarios.
        method: An identifier, as `cutbench methods` lists them.
        solver: scip, gurobi, cplex, highs, or TREE+LP such as gurobi+highs.
        settings: Limits and options. The arguments of the same names override theirs.
        time_limit: Seconds, or text such as "10m".
        seed: For the solvers' random choices, and for drawing a `sample`.
        memory_limit: Bytes, or text such as "8GB", for the whole of this process.
        parameters: Native ones by solver, such as {"gurobi": {"MIPFocus": 1}}.
        log: Whether the solver prints its log.
        on_progress: Called as the bounds move. It stops the run by returning True.
        gap: The relative gap at which the run counts as optimal; 1e-4 by default.
        start: A design by name or position, a solution file's path, or an earlier Result.
        duals: Whether to fill `Result.duals`.
        threads: How many Accel or a direct method may use.
        checkpoint: A folder in which Accel saves its work, and from which the same call goes on.
        address: A Ray cluster for Accel's linear blocks: "auto", or HOST:PORT of its head.
        workers: How many of its CPUs to reserve; by default all that are free.
        reading: Further arguments of `read` for a path, of `from_model` for a model, or of
            `from_scenarios` for a function.
    """
    expect("solver", solver, str, "a name such as 'scip'")
    expect("settings", settings, Settings | None, "a Settings")
    expect("checkpoint", checkpoint, str | os.PathLike | None, "a folder's path")
    expect("address", address, str | None, "'auto' or HOST:PORT")
    expect("workers", workers := plain(workers), int | None, "a whole number")
    if not (on_progress is None or callable(on_progress)):
        raise InputError(f"on_progress must be a function, not {on_progress!r:.60}")
    changes = _checked(
        time_limit=time_limit,
        seed=seed,
        memory_limit=memory_limit,
        parameters=parameters,
        log=log,
        gap=gap,
        duals=duals,
        threads=threads,
    )
    settings = replace(settings or Settings(), **changes)
    if "sample" in reading:
        reading["seed"] = settings.seed
    method = _as_method(method)
    if callable(problem) and not is_model(problem):
        check_keywords(reading, solve, from_scenarios if address is None else in_shares)
        if address is not None:
            from benders import distributed  # It loads the kernels' compiler.

            distributed.check(shares := in_shares(problem, **reading), method, solver, settings)
            with workers_at(address, workers, method) as team, sending_source_of(problem):
                assert team is not None
                return distributed.solve(
                    shares, team, method, solver, settings, on_progress, start, checkpoint
                )
        problem, reading = from_scenarios(problem, **reading), {}
    problem = as_problem(problem, reading, solve)
    with workers_at(address, workers, method) as team:
        return benders.solve(
            problem,
            method,
            solver,
            settings,
            on_progress=on_progress,
            start=start,
            checkpoint=checkpoint,
            workers=team,
        )


def check(
    method: str | Method, *problems: Any, solver: str = "scip", time_limit: Duration = 20
) -> list[CutCheck]:
    """Test a method's cuts against feasible designs, up to the first problem on which it fails.

    Args:
        method: The identifier of a family of cuts.
        problems: Small Problems, paths or models. By default, some generated networks.
        solver: The solver of the method's runs.
        time_limit: For each run: seconds, or text such as "1m".
    """
    expect("solver", solver, str, "a name such as 'scip'")
    method, settings = _as_method(method), Settings(time_limit=time_limit_seconds(time_limit))
    reports = []
    for problem in [as_problem(item, {}, check) for item in problems] or _small_networks():
        reports.append(check_cuts(problem, method, solver, settings))
        if not reports[-1].passed:
            break
    return reports


def _checked(**arguments: object) -> dict[str, Any]:
    """Those that were given, as fields of Settings."""
    given = {name: plain(value) for name, value in arguments.items() if value is not None}
    if "time_limit" in given:
        given["time_limit"] = time_limit_seconds(given["time_limit"])
    if not isinstance(given.get("memory_limit", 0), int):
        given["memory_limit"] = memory_limit_bytes(given["memory_limit"])
    expect("seed", given.get("seed", 0), int, "an integer")
    parameters = given.get("parameters", {})
    for table in parameters.values() if isinstance(parameters, dict) else [parameters]:
        expect("parameters", table, dict, "by solver, as in {'scip': {'limits/nodes': 9}}")
    return given


def _as_method(method: str | Method) -> Method:
    expect("method", method, str | Method, "an identifier such as 'F_StatBS'")
    return Method.parse(method) if isinstance(method, str) else method


def _small_networks() -> Iterator[Problem]:
    """Loose and tight, with and without scenarios; the first have few enough designs to try all."""
    yield generate(nodes=4, arcs=8, commodities=3, tightness=1)
    yield generate(nodes=4, arcs=8, commodities=3, tightness=4, scenarios=3, seed=1)
    yield generate(nodes=5, arcs=14, commodities=4, seed=2)
    yield generate(nodes=6, arcs=16, commodities=5, tightness=6, fixed_cost_ratio=0.2, seed=3)
