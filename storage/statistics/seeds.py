"""How much of a method's time is luck."""

from __future__ import annotations

import polars as pl

from storage.statistics.basis import attempted
from storage.statistics.blocks import SOLVED
from storage.statistics.leaders import log_time, shifted_mean


def spread_across_seeds(runs: pl.DataFrame) -> pl.DataFrame:
    """By method, over the instances that it ran with several seeds and solved with any."""
    spread = pl.col("slowest") - pl.col("fastest")
    return (
        attempted(runs)
        .group_by("solver", "method", "kind", "instance")
        .agg(fastest=log_time().min(), slowest=log_time().max(), seeds=pl.len(), hits=SOLVED.sum())
        .filter(pl.col("seeds") > 1, pl.col("hits") > 0)
        .group_by("solver", "method", "kind")
        .agg(
            instances=pl.len(),
            partly_solved=(pl.col("hits") < pl.col("seeds")).sum(),
            fastest_s=shifted_mean(pl.col("fastest")),
            slowest_s=shifted_mean(pl.col("slowest")),
            median_spread=spread.exp().median(),
            largest_spread=spread.max().exp(),
        )
    )
