"""Performance profiles (Dolan and Moré, 2002).

A profile depends on the runs of the methods shown and on no others, so that it is the same whether
they are ticked on the page or chosen by a filter. The page's profile.js computes it alike.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from storage.statistics.blocks import SOLVED, VALID, mean_of_seeds, relative_difference
from storage.statistics.columns import BENDERS, LOWER, UPPER
from storage.statistics.validity import VALID_OUTCOMES, outcome

PROFILES = {
    "A1": ("time_s", "nodes", "subproblems", "subproblem_time_s", "cuts", "optimality_cuts"),
    "B": ("gap", "lower_bound", "upper_bound"),
}


@dataclass(frozen=True)
class Profile:
    steps: pl.DataFrame
    """`method`, `tau` and `rho`."""
    instances: int
    incomplete: int
    """The instances that are left out because a method has not run them, or not with every seed."""


def with_best_bounds(runs: pl.DataFrame) -> pl.DataFrame:
    """Add the best bounds that any valid run found for the instance."""
    valid = outcome().is_in(VALID_OUTCOMES)
    return runs.with_columns(
        best_upper=pl.when(valid).then(UPPER).min().over("instance"),
        best_lower=pl.when(valid).then(LOWER).max().over("instance"),
    )


def score(measure: str) -> pl.Expr:
    """What a profile compares, or null. For a bound that is its distance to the best."""
    value = pl.col(measure)
    if measure == "upper_bound":
        value = relative_difference(UPPER, pl.min_horizontal("best_upper", UPPER))
    elif measure == "lower_bound":
        value = relative_difference(-LOWER, -pl.max_horizontal("best_lower", LOWER))
    counts = SOLVED if measure in PROFILES["A1"] else VALID
    return pl.when(counts & pl.col(measure).is_finite() & value.is_finite()).then(value)


def profile(runs: pl.DataFrame, measure: str, methods: Sequence[str]) -> Profile:
    """The profile of these methods, among one solver's runs."""
    runs = runs.filter(pl.col("method").is_in(methods), pl.col("status") != "unavailable")
    method, value = pl.col("method"), pl.col("score")
    decides = BENDERS | ~BENDERS.any()
    is_solved = (SOLVED & decides).any().over("instance")
    is_complete = method.n_unique().over("instance") == method.n_unique()
    if measure in PROFILES["A1"]:
        in_block = is_solved
    elif measure in PROFILES["B"]:
        has_optimum = VALID.any() | (pl.col("outcome") != "no_optimum").all()
        in_block = ~is_solved & has_optimum.over("instance")
        is_complete &= ~(pl.col("awaited") & decides).any().over("instance")
    else:  # the time to a gap
        in_block = score(measure).is_not_null().any().over("instance")
    incomplete = runs.filter(in_block & ~is_complete)["instance"].n_unique()
    runs = runs.filter(in_block & is_complete)
    instances, best = runs["instance"].n_unique(), value.min().over("instance")
    steps = (
        runs.with_columns(score=score(measure))
        .group_by("method", "instance")
        .agg(score=mean_of_seeds("score"), share=value.count() / pl.len())
        .with_columns(tau=pl.when(value == best).then(1.0).otherwise(value / best))
        .filter(pl.col("tau").is_finite())
        .group_by("method", "tau")
        .agg(pl.col("share").sum())
        .sort("method", "tau")
        .select("method", "tau", rho=pl.col("share").cum_sum().over("method") / instances)
    )
    return Profile(steps, instances, incomplete)
