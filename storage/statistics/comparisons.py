"""Comparisons across the grain of the blocks: by F, solver, threads, route and family."""

from __future__ import annotations

import numpy as np
import polars as pl

from storage.statistics.basis import attempted
from storage.statistics.blocks import SOLVED
from storage.statistics.columns import family
from storage.statistics.inference import holm, interval, resampled_means, signed_rank_test
from storage.statistics.leaders import log_time

_EFFECT = {
    "solver": pl.String,
    "family": pl.String,
    **dict.fromkeys(["pairs", "solved_without", "solved_with", "instances"], pl.Int64),
    **dict.fromkeys(["ratio", "ratio_low", "ratio_high", "p_value"], pl.Float64),
}


def effect_of_f(runs: pl.DataFrame) -> pl.DataFrame:
    """For each family, the shifted time of `F_X` over that of `X`, where either solved."""
    key, identifier = (
        ["solver", "instance", "seed", "identifier", "variant", "threads"],
        pl.col("identifier"),
    )
    runs = attempted(runs).select(*key, "solved", log_time=log_time())
    strong = runs.filter(identifier.str.starts_with("F_"))
    strong = strong.with_columns(identifier.str.strip_prefix("F_"))
    pairs = runs.join(strong, on=key, suffix="_with", nulls_equal=True)
    rows = []
    for (solver, name), own in pairs.group_by("solver", family().alias("family")):
        changes = (
            own.filter(SOLVED | pl.col("solved_with"))
            .group_by("instance")
            .agg(change=(pl.col("log_time_with") - pl.col("log_time")).mean())
            .sort("instance")["change"]
            .to_numpy()
        )
        figures = [np.nan] * 4
        if len(changes):
            ratios = np.exp([changes.mean(), *interval(resampled_means(changes))])
            figures = [*ratios, signed_rank_test(changes)]
        solved = own["solved"].sum(), own["solved_with"].sum()
        rows.append((solver, name, len(own), *solved, len(changes), *figures))
    table = pl.DataFrame(rows, schema=_EFFECT, orient="row").fill_nan(None)
    adjusted = [
        part.with_columns(p_value=holm(part["p_value"].to_numpy()))
        for part in table.drop_nulls("p_value").partition_by("solver")
    ]
    untested = table.filter(pl.col("p_value").is_null())
    return pl.concat([*adjusted, untested]).sort("solver", "ratio", "family", nulls_last=True)


def solver_ratios(runs: pl.DataFrame) -> pl.DataFrame:
    """For each method, its time on `solver` over that on `other_solver`, where both solved."""
    solved = runs.filter(SOLVED).select("method", "instance", "seed", "solver", "time_s")
    own, other = pl.col("time_s"), pl.col("time_s_right")
    return (
        solved.join(solved, on=["method", "instance", "seed"])
        .filter(pl.col("solver") > pl.col("solver_right"))
        .group_by("solver", pl.col("solver_right").alias("other_solver"), "method")
        .agg(
            runs=pl.len(),
            total_ratio=own.sum() / other.sum(),
            median_ratio=pl.when(own == other).then(1.0).otherwise(own / other).median(),
        )
        .sort("solver", "other_solver", "method")
    )


def speed_ups(runs: pl.DataFrame) -> pl.DataFrame:
    """Each method against itself on the fewest threads, over the runs that both solved."""
    setting = ["solver", "own_solver", "identifier", "parameters"]
    threads, time = pl.col("threads"), pl.col("time_s")
    runs = runs.with_columns(
        pl.col("parameters").replace(["", "{}"], None),
    ).with_columns(fewest=threads == threads.min().over(setting))
    solved = runs.filter(SOLVED, time > 0).select(
        *setting, "instance", "seed", "method", "threads", "time_s", "fewest"
    )
    pairs = solved.filter(~pl.col("fewest")).join(
        solved.filter("fewest"), on=[*setting, "instance", "seed"], nulls_equal=True
    )
    key = ["solver", "method", "threads", "against", "threads_right"]
    gain, speed_up = pl.col("gain"), pl.col("gain").mean().exp()
    return (
        pairs.rename({"method_right": "against"})
        .group_by(*key, "instance")
        .agg(gain=(pl.col("time_s_right") / time).log().mean())
        .group_by(key)
        .agg(instances=pl.len(), speed_up=speed_up, least=gain.min().exp(), most=gain.max().exp())
        .with_columns(efficiency=pl.col("speed_up") * pl.col("threads_right") / threads)
        .drop("threads_right")
        .sort("solver", "against", "threads", "method")
    )


def routes(runs: pl.DataFrame) -> pl.DataFrame:
    """How often a method took each of its routes, and how much it decomposed there."""
    decomposed = pl.col("decomposed")
    return (
        runs.filter(pl.col("route") != "")
        .group_by("solver", "method", "route")
        .agg(
            runs=pl.len(),
            solved=SOLVED.sum(),
            direct=(decomposed == 0).sum(),
            decomposed=decomposed.mean(),
            least_decomposed=decomposed.min(),
        )
        .sort("solver", "method", -pl.col("runs").cast(pl.Int64), "route")
    )


def fallback_shares(runs: pl.DataFrame) -> pl.DataFrame:
    """How often each family left a candidate to the standard subproblem, over all its runs."""
    fallbacks, separations = pl.col("fallbacks"), pl.col("separations")
    return (
        runs.filter(separations > 0, fallbacks.is_not_null())
        .group_by("solver", family().alias("family"))
        .agg(
            runs=pl.len(),
            separations=separations.sum().cast(pl.Int64),
            fallbacks=fallbacks.sum().cast(pl.Int64),
            share=fallbacks.sum() / separations.sum(),
            largest_share=(fallbacks / separations).max(),
        )
        .sort("solver", -pl.col("share"), "family")
    )
