"""The order of the methods: shifted geometric mean times, and whether the lead is real."""

from __future__ import annotations

import numpy as np
import polars as pl

from storage.statistics.basis import Basis, attempted
from storage.statistics.blocks import SOLVED, VALID, count_runs
from storage.statistics.columns import BENDERS
from storage.statistics.inference import holm, interval, resampled_means, signed_rank_test

SHIFT_S = 1.0
_RATIOS = ("ratio", "ratio_low", "ratio_high")
_TIMES = ("time_s", "time_low_s", "time_high_s", *_RATIOS, "p_value")
_COLUMNS = (
    *("solver", "method", "kind", "leader", "runs", "valid", "solved", "failed", "A1", "A2", "B"),
    *("instances", *_TIMES, "mean_gap", "integral_s"),
    *("feasible", "no_optimum", "no_solution", "wrong", "missing", "starved", "fastest"),
)


def log_time() -> pl.Expr:
    """log(time + shift), where a run that did not solve its instance takes the whole limit."""
    charged = pl.when(SOLVED).then("time_s").otherwise("time_limit_s")
    return (charged + SHIFT_S).log()


def shifted_mean(logarithms: pl.Expr) -> pl.Expr:
    """The shifted geometric mean, from values of `log_time`."""
    return logarithms.mean().exp() - SHIFT_S


def timed(runs: pl.DataFrame, basis: Basis) -> pl.DataFrame:
    """The rows that the mean times are over: those of block A, or all if that is empty."""
    ranked = basis.restrict(runs)
    in_a = ranked.filter(pl.col("instance_block") == "A")
    return ranked if in_a.is_empty() else in_a


def rank_methods(runs: pl.DataFrame, basis: Basis, missing: pl.DataFrame) -> pl.DataFrame:
    """One solver's methods, best first. The first Benders method is the `leader`."""
    cells = (
        attempted(runs)
        .group_by("method", "instance", "instance_block")
        .agg(
            solved=SOLVED.any(),
            log_time=log_time().mean(),
            mean_gap=pl.when(VALID).then(pl.col("gap").clip(0, 1)).otherwise(1.0).mean(),
            integral_s=pl.col("integral_s").mean(),
        )
        .sort("method", "instance")
    )
    compared = timed(cells, basis)
    is_fastest = SOLVED & (pl.col("log_time") == pl.col("log_time").min().over("instance"))
    means = (
        basis.restrict(cells)
        .with_columns(fastest=is_fastest)
        .group_by("method")
        .agg(pl.col("mean_gap", "integral_s").mean(), pl.col("fastest").sum())
    )
    times = compared.group_by("method").agg(pl.col("log_time").mean().round(12))
    most_first = -pl.col("solved", "valid").cast(pl.Int64)
    table = (
        count_runs(runs)
        .join(means, on="method", how="left")
        .join(times, on="method", how="left")
        .join(missing.group_by("method").agg(missing=pl.len()), on="method", how="left")
        .with_columns(pl.col("missing").fill_null(0))
        .sort("log_time", "mean_gap", most_first, "method", nulls_last=True)
    )
    placed = table.drop_nulls("log_time")
    leader = [*placed.filter(kind="benders")["method"], *placed["method"], None][0]
    figures = [_against_leader(compared, leader)]
    for own in cells.filter(~pl.col("method").is_in(basis.ranked)).partition_by("method"):
        figures.append(_on_shared_instances(own, compared.filter(pl.col("method").is_in([leader]))))
    return (
        table.join(
            pl.concat(figures, how="diagonal"), on="method", how="left", maintain_order="left"
        )
        .with_columns(leader=pl.col("method").eq_missing(pl.lit(leader, pl.String)))
        .select(_COLUMNS)
    )


def virtual_best(runs: pl.DataFrame, basis: Basis, leaders: pl.DataFrame) -> pl.DataFrame:
    """What choosing the fastest ranked method for each instance, with hindsight, would give."""
    cells = (
        timed(attempted(runs), basis)
        .group_by("solver", "method", "kind", "instance")
        .agg(log_time=log_time().mean())
    )
    among = pl.concat(
        [
            cells.filter(BENDERS).with_columns(among=pl.lit("Benders methods")),
            cells.filter((~BENDERS).any()).with_columns(among=pl.lit("all methods")),
        ]
    )
    leader = leaders.filter("leader")["time_s"].max()
    return (
        among.filter(pl.col("method").n_unique().over("among") > 1)
        .with_columns(methods=pl.col("method").n_unique().over("among"))
        .group_by("solver", "among", "methods", "instance")
        .agg(pl.col("log_time").min())
        .group_by("solver", "among", "methods")
        .agg(instances=pl.len(), time_s=shifted_mean(pl.col("log_time")))
        .with_columns(ratio=pl.col("time_s") / pl.lit(leader, pl.Float64))
        .sort("methods")
    )


def _on_shared_instances(own: pl.DataFrame, leader: pl.DataFrame) -> pl.DataFrame:
    """Of a method that is not ranked, only the paired ratio is comparable with anything."""
    both = pl.concat([own, leader]).filter(pl.col("instance").is_duplicated())
    figures = _against_leader(both, both["method"][-1] if len(both) else None)
    return figures.head(1).select("method", "instances", *_RATIOS)


def _against_leader(cells: pl.DataFrame, leader: str | None) -> pl.DataFrame:
    """The times of methods that have the same instances, in the same order."""
    schema = {"method": pl.String, "instances": pl.UInt32, **dict.fromkeys(_TIMES, pl.Float64)}
    if leader is None:
        return pl.DataFrame(schema=schema)
    methods = cells["method"].unique(maintain_order=True).to_list()
    logs = cells["log_time"].to_numpy().reshape(len(methods), -1).T
    first = methods.index(leader)
    others = [column for column in range(len(methods)) if column != first]
    p_values = np.full(len(methods), np.nan)
    p_values[others] = holm(
        np.array([signed_rank_test(logs[:, m] - logs[:, first]) for m in others])
    )
    mean, resampled = np.exp(logs.mean(axis=0)) - SHIFT_S, np.exp(resampled_means(logs)) - SHIFT_S
    with np.errstate(divide="ignore", invalid="ignore"):  # a foreign table's times can be 0
        ratios = mean / mean[first], *interval(resampled / resampled[:, [first]])
    columns = dict(zip(_TIMES, (mean, *interval(resampled), *ratios, p_values), strict=True))
    return pl.DataFrame({"method": methods, "instances": len(logs), **columns}, schema).fill_nan(
        None
    )
