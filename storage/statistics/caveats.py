"""What a reader must know about the runs before trusting or publishing the figures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import polars as pl

from storage.statistics.columns import gap
from storage.statistics.origins import mixed_origins
from storage.statistics.phrases import counted, listed
from storage.statistics.validity import outcome

_LOOSE_GAP = 1e-3
_GUROBI = (
    "The licence that comes with the gurobipy package forbids publishing benchmark results. Check "
    "the terms of your own Gurobi licence before you publish times, counts or comparisons."
)


def caveats(runs: pl.DataFrame, missing: pl.DataFrame, sources: Sequence[str]) -> list[str]:
    """`sources` holds the names that the runs' column `source` refers to."""
    ran = runs.filter(pl.col("status") != "unavailable")
    used_gurobi = ran["solver"].str.contains("(?i)gurobi").any()
    return [
        *_without_result(runs, missing),
        *_unconfirmed(runs),
        *_unequal_conditions(runs),
        *_unrecorded(ran, sources),
        *mixed_origins(ran),
        *[_GUROBI] * used_gurobi,
    ]


def _without_result(runs: pl.DataFrame, missing: pl.DataFrame) -> Iterator[str]:
    if len(missing):
        methods, instances = missing["method"].n_unique(), missing["instance"].n_unique()
        yield (
            f"Partial results: {len(missing):,} of {counted(len(runs) + len(missing), 'run')} "
            f"missing ({counted(methods, 'method')}, {counted(instances, 'instance')})."
        )
    if empty := len(runs.filter(outcome() == "no_solution")):
        yield (
            f"No solution yet at the time limit: {counted(empty, 'run')}. The blocks leave such a "
            "run out, which can flatter its method there; in the mean gap it counts as 100%."
        )
    if len(failed := runs.filter(outcome() == "failed")):
        statuses = failed["status"].replace("optimal", "optimal without a solution")
        counts = statuses.value_counts().sort("status").iter_rows()
        yield f"Failed runs: {', '.join(f'{n:,} {name}' for name, n in counts)}."


def _unconfirmed(runs: pl.DataFrame) -> Iterator[str]:
    if unchecked := runs.filter(~pl.col("checkable"))["instance"].n_unique():
        where = counted(unchecked, "instance")
        yield f"No direct method or reference value checks the bounds on {where}."
    if loose := len(runs.filter(pl.col("status") == "optimal", gap() > _LOOSE_GAP)):
        yield f"Called optimal without a gap below {_LOOSE_GAP:.1%}: {counted(loose, 'run')}."


def _unequal_conditions(runs: pl.DataFrame) -> Iterator[str]:
    if len(limits := runs["time_limit_s"].unique().sort()) > 1:
        yield (
            f"The runs had different time limits ({listed(f'{limit:g} s' for limit in limits)}), "
            "so they are not strictly comparable. An unsolved run counts as its instance's longest."
        )
    if runs["memory_limit_bytes"].filter(runs["limit_is_known"]).n_unique() > 1:
        yield "The runs had different memory limits, so they are not strictly comparable."
    if len(threads := runs["threads"].unique().sort()) > 1:
        yield (
            f"The runs had different numbers of threads ({listed(threads)}). Times are wall times, "
            "and a method with more than one thread says so in its name."
        )
    if starved := int(runs["cpu_starved"].sum()):
        yield f"Short of CPU, so their times are too long: {counted(starved, 'run')}."


def _unrecorded(runs: pl.DataFrame, sources: Sequence[str]) -> Iterator[str]:
    guessed = runs.filter(~pl.col("limit_is_known")).select("source", "time_limit_s")
    for source, limit in guessed.unique().sort("source").iter_rows():
        where = f" in {sources[source]}" * (len(sources) > 1)
        yield f"No time_limit_s is given{where}, so the limit is taken to be {limit:g} s."
    unplaced = runs.filter(pl.col("cpu_model").is_null().all().over("source", "method"))
    if len(unplaced) and (len(unplaced) < len(runs) or runs["source"].n_unique() > 1):
        yield (
            "The machines may differ, so times may not be comparable: none is recorded for "
            f"{listed(unplaced['method'].unique().sort())} in "
            f"{listed(sources[source] for source in unplaced['source'].unique().sort())}."
        )
