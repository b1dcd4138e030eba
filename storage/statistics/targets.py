"""The time that runs take to reach a given gap."""

from __future__ import annotations

from collections.abc import Sequence

import polars as pl

from storage.statistics.basis import Basis, attempted
from storage.statistics.blocks import VALID
from storage.statistics.columns import gap
from storage.statistics.leaders import SHIFT_S, shifted_mean

GAPS = (0.1, 0.01, 0.001)


def time_to(target: float) -> str:
    """The name of the runs' column for this gap."""
    return f"time_to_gap_{target!r}_s"


def with_times_to(runs: pl.DataFrame, samples: pl.DataFrame, gaps: Sequence[float]) -> pl.DataFrame:
    """Add a column for each gap. It is null unless the run is valid, sampled, and got there."""
    time = pl.col("time_s")
    by_run = samples.with_columns(gap=gap()).group_by("run")
    firsts = by_run.agg(time.filter(pl.col("gap") <= g).min().alias(time_to(g)) for g in gaps)
    return runs.join(firsts, on="run", how="left", maintain_order="left").with_columns(
        pl.when(VALID & pl.col("is_sampled") & (pl.col("gap") <= g))
        .then(pl.min_horizontal(time_to(g), time))
        .alias(time_to(g))
        for g in gaps
    )


def times_to_gaps(runs: pl.DataFrame, basis: Basis, gaps: Sequence[float]) -> pl.DataFrame:
    """By ranked method and gap: the runs that `reached` it, and their shifted geometric mean time.

    That is over the instances where any method reached any of the gaps, so that the times to
    different gaps can be compared. A run that did not reach a gap takes the limit.
    """
    runs = basis.restrict(attempted(runs)).filter(pl.col("is_sampled").all().over("method"))
    time, method = pl.col("reached_s"), ["solver", "method", "kind", "gap"]
    return (
        pl.concat(
            runs.select(*method[:3], "instance", "time_limit_s", gap=g, reached_s=time_to(g))
            for g in gaps
        )
        .filter(time.count().over("instance") > 0)
        .group_by(*method, "instance")
        .agg(
            runs=pl.len(),
            reached=time.count(),
            log_time=(time.fill_null(pl.col("time_limit_s")) + SHIFT_S).log().mean(),
        )
        .group_by(method)
        .agg(
            pl.len().alias("instances"),
            pl.col("runs", "reached").sum(),
            time_s=shifted_mean(pl.col("log_time")),
        )
        .sort("gap", descending=True)
    )
