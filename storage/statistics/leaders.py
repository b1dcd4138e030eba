"""The order of the methods: shifted geometric mean times, and whether the lead is real."""

from __future__ import annotations

import numpy as np
import polars as pl

from storage.statistics.blocks import SOLVED, VALID, count_runs
from storage.statistics.inference import holm, interval, resampled_means, signed_rank_test

SHIFT_S = 1.0
_TIMES = ("time_s", "time_low_s", "time_high_s", "ratio", "ratio_low", "ratio_high", "p_value")


def log_time() -> pl.Expr:
    """log(time + shift), where a run that did not solve its instance takes the whole limit."""
    charged = pl.when(SOLVED).then("time_s").otherwise("time_limit_s")
    return (charged + SHIFT_S).log()


def attempted(runs: pl.DataFrame) -> pl.DataFrame:
    """The runs that say something about a method: its solver was there, and so is an optimum."""
    return runs.filter(pl.col("status") != "unavailable", pl.col("instance_block").is_not_null())


def comparable(runs: pl.DataFrame) -> pl.DataFrame:
    """One solver's attempted runs on the instances that all of its methods attempted."""
    runs, methods = attempted(runs), pl.col("method").n_unique()
    return runs.filter(methods.over("instance") == methods)


def rank_methods(runs: pl.DataFrame) -> pl.DataFrame:
    """One solver's methods, best first. The first Benders method is the `leader`."""
    cells = (
        comparable(runs)
        .group_by("method", "instance", "instance_block")
        .agg(
            log_time=log_time().mean(),
            mean_gap=pl.when(VALID).then(pl.col("gap").clip(0, 1)).otherwise(1.0).mean(),
            integral_s=pl.col("integral_s").mean(),
        )
        .sort("method", "instance")
    )
    in_a = cells.filter(pl.col("instance_block") == "A")
    timed = cells if in_a.is_empty() else in_a
    means = cells.group_by("method").agg(pl.col("mean_gap", "integral_s").mean())
    times = timed.group_by("method").agg(pl.col("log_time").mean().round(12), instances=pl.len())
    table = (
        count_runs(runs)
        .join(means, on="method", how="left")
        .join(times, on="method", how="left")
        .sort("log_time", "mean_gap", -pl.col("solved").cast(pl.Int64), "method", nulls_last=True)
    )
    ranked = table.drop_nulls("log_time")
    leader = [*ranked.filter(kind="benders")["method"], *ranked["method"], None][0]
    return (
        table.join(_against_leader(timed, leader), on="method", how="left", maintain_order="left")
        .with_columns(leader=pl.col("method").eq_missing(pl.lit(leader, pl.String)))
        .select(
            *("solver", "method", "kind", "leader", "runs", "valid", "solved", "failed"),
            *("A1", "A2", "B", "instances", *_TIMES, "mean_gap", "integral_s"),
        )
    )


def _against_leader(cells: pl.DataFrame, leader: str | None) -> pl.DataFrame:
    if leader is None:
        return pl.DataFrame(schema={"method": pl.String, **dict.fromkeys(_TIMES, pl.Float64)})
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
    return pl.DataFrame({"method": methods, **columns}).fill_nan(None)
