"""How each method did on each instance."""

from __future__ import annotations

import re

import polars as pl

from storage.statistics.blocks import OUTCOME, SOLVED
from storage.statistics.validity import OUTCOMES


def by_instance(runs: pl.DataFrame) -> pl.DataFrame:
    """One solver's runs, with a method's `seeds` on an instance in one row.

    `time_s` is their mean time if all solved it. `outcome` is their worst, `affected` counts the
    seeds that had it, and `status` and the mean `gap` are of those. `starved` says that any was.
    """
    badness = OUTCOME.replace_strict({name: place for place, name in enumerate(OUTCOMES)})
    order = sorted(runs["instance"].unique(), key=natural)
    return (
        runs.with_columns(worst=badness == badness.max().over("instance", "method"))
        .group_by("instance", "method")
        .agg(
            pl.col("outcome", "status").filter("worst").first(),
            pl.col("gap").filter("worst").mean(),
            time_s=pl.when(SOLVED.all()).then(pl.col("time_s").mean()),
            affected=pl.col("worst").sum(),
            seeds=pl.len(),
            starved=pl.col("cpu_starved").any(),
        )
        .sort(pl.col("instance").cast(pl.Enum(order)), "method")
    )


def natural(name: str) -> tuple[str, str]:
    """r2 comes before r10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name
