"""The paragraph on an experiment's set-up that a paper needs."""

from __future__ import annotations

import json
from collections.abc import Iterator

import polars as pl

from storage.report import wording
from storage.statistics import origins
from storage.statistics.phrases import counted, listed
from storage.statistics.study import Study

_MOST_LISTED = 12


def setup_paragraph(study: Study) -> str:
    """The size, software, hardware, limits, seeds and parameters, as far as they are recorded."""
    runs = study.runs
    if runs.is_empty():
        return "No run has finished yet."
    methods, instances = (counted(runs[name].n_unique(), name) for name in ("method", "instance"))
    size = f"The experiment has {counted(len(runs), 'run')} of {methods} on {instances}."
    return " ".join([size, *_conditions_by_source(study), *_parameters(runs)])


def _conditions_by_source(study: Study) -> Iterator[str]:
    """What one source records is never claimed for another's runs."""
    recorded = {
        "machine": pl.col("cpu_model").is_not_null().any().over("source", "method"),
        "time limit": pl.col("limit_is_known"),
    }
    key = ["source", *recorded]
    groups = study.runs.with_columns(**recorded).sort(key).partition_by(key)
    conditions = [[*_origin(runs), *_limits(runs)] for runs in groups]
    if all(own == conditions[0] for own in conditions):
        yield from [*_origin(study.runs), *_limits(study.runs)]
        return
    for runs, own in zip(groups, conditions, strict=True):
        methods = listed(runs["method"].unique().sort())
        source = study.sources[runs["source"][0]].name
        yield f"From {source}: {counted(len(runs), 'run')} of {methods}."
        yield from own
        if unknown := [name for name in recorded if not runs[name][0]]:
            yield f"No {' or '.join(unknown)} is recorded for them."


def _origin(runs: pl.DataFrame) -> Iterator[str]:
    software = [f"cutbench {build}" for build in origins.builds(runs)] + [
        f"{wording.product(name)} {version}".rstrip()
        for name, versions in origins.solver_versions(runs).items()
        for version in versions
    ]
    if software:
        yield f"The software was {listed(software, _MOST_LISTED)}."
    if processors := origins.processors(runs):
        machines = counted(max(runs["host"].drop_nulls().n_unique(), len(processors)), "machine")
        yield f"It ran on {machines} ({listed(processors, _MOST_LISTED)})."


def _limits(runs: pl.DataFrame) -> Iterator[str]:
    times = runs.filter("limit_is_known")["time_limit_s"].unique().sort()
    sizes = runs["memory_limit_bytes"].drop_nulls().unique().sort()
    is_ours = not runs["cutbench_version"].has_nulls()
    threads = runs["threads"].unique().sort().to_list()
    limits = ["one thread"] * is_ours
    if threads != [1]:
        limits = [f"{' or '.join(map(str, threads))} threads"]
    if len(times):
        limits.append(f"a time limit of {' or '.join(f'{time:,g} s' for time in times)}")
    if len(sizes):
        limits.append(f"a memory limit of {' or '.join(map(wording.size, sizes))}")
    if limits:
        yield f"Each run had {listed(limits)}."
    seeds = runs["seed"].unique().sort()
    if len(seeds) > 1:
        yield f"The random seeds were {listed(seeds, _MOST_LISTED)}."
    elif is_ours or seeds[0]:
        yield f"The random seed was {seeds[0]}."


def _parameters(runs: pl.DataFrame) -> Iterator[str]:
    given = runs.filter(~pl.col("parameters").is_in(["", "{}"]))
    users = given.group_by("parameters").agg(pl.col("method").unique().sort()).sort("parameters")
    for parameters, methods in users.iter_rows():
        everyone = len(methods) == runs["method"].n_unique()
        whose = "" if everyone else f" of {listed(methods)}"
        yield f"Solver parameters{whose}: {_settings(parameters)}."


def _settings(parameters: str) -> str:
    """A campaign stores them as JSON, by solver; another program's table may hold any text."""
    try:
        return "; ".join(
            f"{wording.product(solver)} {name} = {value}"
            for solver, values in json.loads(parameters).items()
            for name, value in values.items()
        )
    except (ValueError, AttributeError, RecursionError):
        return parameters
