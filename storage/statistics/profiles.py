"""Performance profiles (Dolan and Moré, 2002)."""

from __future__ import annotations

from collections.abc import Sequence

import polars as pl

from storage.statistics.blocks import INSTANCE, cost, relative_difference

PROFILES = {
    "A1": ("time_s", "nodes", "subproblems", "subproblem_time_s", "cuts", "optimality_cuts"),
    "B": ("gap", "lower_bound", "upper_bound"),
}


def profile_scores(values: pl.DataFrame) -> pl.DataFrame:
    """What the profiles compare. A bound's score is its distance to the best of any method."""
    best = cost().min().over(*INSTANCE, "measure")
    is_bound = pl.col("measure").is_in(["lower_bound", "upper_bound"])
    distance = pl.when(pl.col("value").is_finite()).then(relative_difference(cost(), best))
    wanted = pl.any_horizontal(
        (pl.col("block") == block) & pl.col("measure").is_in(measures)
        for block, measures in PROFILES.items()
    )
    return (
        values.filter(wanted)
        .select(
            *INSTANCE,
            *("measure", "method", "share"),
            score=pl.when(is_bound).then(distance).otherwise("value"),
        )
        .filter(pl.col("score").is_finite())
    )


def profile(
    scores: pl.DataFrame, measure: str, methods: Sequence[str], instances: int
) -> pl.DataFrame:
    """The steps (`method`, `tau`, `rho`) of one solver's profile among these methods."""
    score = pl.col("score")
    best = score.min().over("instance")
    return (
        scores.filter(pl.col("measure") == measure, pl.col("method").is_in(methods))
        .with_columns(tau=pl.when(score == best).then(1.0).otherwise(score / best))
        .filter(pl.col("tau").is_finite())
        .group_by("method", "tau")
        .agg(pl.col("share").sum())
        .sort("method", "tau")
        .select("method", "tau", rho=pl.col("share").cum_sum().over("method") / instances)
    )
