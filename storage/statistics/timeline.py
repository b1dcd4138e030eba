"""What the progress samples tell: bounds over time, and the campaign under a shorter limit."""

from __future__ import annotations

import math

import numpy as np
import polars as pl

from storage.statistics.blocks import SOLVED, VALID
from storage.statistics.columns import COUNTERS, LOWER, UPPER, known_bounds

_STATE = ["upper_bound", "lower_bound", *COUNTERS]
NO_SAMPLES = pl.DataFrame(
    schema={"run": pl.UInt32, **dict.fromkeys(["time_s", *_STATE, "rss_bytes"], pl.Float64)}
)

_TIME, _LIMIT = pl.col("time_s"), pl.col("time_limit_s")
_RESOLUTION = 1.02
_CURVE_POINTS = 80


def thin(samples: pl.DataFrame, limit: float = math.inf) -> pl.DataFrame:
    """Of each run's samples up to the limit, the last in every step of 2% of the elapsed time."""
    return (
        samples.select(pl.col(name).cast(kind) for name, kind in NO_SAMPLES.schema.items())
        .filter(limit >= _TIME)
        .sort("run", "time_s", maintain_order=True)
        .group_by("run", _TIME.log(_RESOLUTION).floor().alias("step"), maintain_order=True)
        .agg(pl.col("time_s", *_STATE).last(), pl.col("rss_bytes").max())
        .select(NO_SAMPLES.columns)
        .with_columns(known_bounds())
    )


def shorten(runs: pl.DataFrame, samples: pl.DataFrame, limit: float) -> pl.DataFrame:
    """Stop every run that took longer, in the state of the last of the samples within the limit."""
    late = (limit < _TIME).fill_null(False) & (pl.col("status") != "unavailable")
    last = samples.group_by("run").agg(
        pl.col(_STATE).drop_nulls().last(), peak_rss_bytes=pl.col("rss_bytes").max()
    )
    stopped = (
        runs.filter(late)
        .drop(*_STATE, "peak_rss_bytes")
        .join(last, on="run", how="left")
        .with_columns(
            *known_bounds(),
            pl.lit(None, pl.Float64).alias("fallbacks"),
            status=pl.lit("time_limit"),
            time_s=pl.lit(limit, pl.Float64),
        )
    )
    both = pl.concat([runs.filter(~late), stopped.select(runs.columns)])
    return both.with_columns(time_limit_s=pl.lit(limit, pl.Float64)).sort("run")


def open_gap() -> pl.Expr:
    """The gap between 0 and 1 that the primal-dual integral uses (Berthold, 2013)."""
    return (
        pl.when(UPPER.is_infinite() | LOWER.is_infinite())
        .then(1.0)
        .when(UPPER <= LOWER)
        .then(0.0)
        .otherwise(((UPPER - LOWER) / pl.max_horizontal(UPPER.abs(), LOWER.abs())).clip(0, 1))
    )


def gap_changes(runs: pl.DataFrame, samples: pl.DataFrame) -> pl.DataFrame:
    """Each `change` of a valid run's gap, which starts at 1. An invalid run's stays there."""
    valid = runs.filter(VALID)
    ends = valid.select("run", end=pl.min_horizontal(_TIME, _LIMIT))
    during = samples.join(ends, on="run", maintain_order="left").filter(pl.col("end") > _TIME)
    final = valid.select(
        "run",
        pl.min_horizontal(_TIME, _LIMIT),
        gap=pl.when(SOLVED).then(0.0).otherwise(open_gap()),
    )
    run, gap = pl.col("run"), pl.col("gap")
    before = pl.when(run == run.shift()).then(gap.shift()).otherwise(1.0)
    return (
        pl.concat([during.select("run", "time_s", gap=open_gap()), final])
        .sort("run", "time_s", maintain_order=True)
        .select("run", "time_s", change=gap - before)
        .filter(pl.col("change") != 0)
    )


def with_integrals(runs: pl.DataFrame, changes: pl.DataFrame) -> pl.DataFrame:
    """Add `integral_s`, the primal-dual integral up to the time limit, where there are samples."""
    saved = (
        changes.join(runs.select("run", _LIMIT), on="run")
        .group_by("run")
        .agg(saved=(-pl.col("change") * (_LIMIT - _TIME)).sum())
    )
    return (
        runs.join(saved, on="run", how="left", maintain_order="left")
        .with_columns(
            integral_s=pl.when("is_sampled").then((_LIMIT - pl.col("saved").fill_null(0)).clip(0))
        )
        .drop("saved")
    )


def mean_gap_curves(runs: pl.DataFrame, changes: pl.DataFrame) -> pl.DataFrame:
    """Each method's mean `gap` over these runs, on a logarithmic grid of `time_s`."""
    weight = 1 / pl.len().over("method", "instance") / pl.col("instance").n_unique().over("method")
    changes = changes.join(runs.select("run", "method", weight=weight), on="run")
    if changes.is_empty():
        return pl.DataFrame(schema={"method": pl.String, "time_s": pl.Float64, "gap": pl.Float64})
    first, end = (
        changes["time_s"].to_numpy().min(),
        max(runs["time_limit_s"].to_numpy().max(), 1e-3),
    )
    grid = np.geomspace(np.clip(first / 2, end / 1e6, end / 10), end, _CURVE_POINTS)
    moves = (
        changes.with_columns(time_s=grid[np.searchsorted(grid, changes["time_s"].to_numpy())])
        .group_by("method", "time_s")
        .agg((pl.col("change") * pl.col("weight")).sum())
    )
    gap = (1 + pl.col("change").fill_null(0).cum_sum().over("method")).clip(0, 1)
    return (
        runs.select(pl.col("method").unique())
        .join(pl.DataFrame({"time_s": grid}), how="cross")
        .join(moves, on=["method", "time_s"], how="left")
        .sort("method", "time_s")
        .select("method", "time_s", gap=gap)
    )
