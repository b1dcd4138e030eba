"""Two methods head to head. The page's duel.js computes the same for any two."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import polars as pl

from storage.statistics.basis import attempted
from storage.statistics.blocks import SOLVED
from storage.statistics.inference import signed_rank_test
from storage.statistics.leaders import SHIFT_S, log_time


@dataclass(frozen=True)
class HeadToHead:
    points: pl.DataFrame
    """By `instance`: `time_s` and whether every seed `solved` it, and both with `_second`."""
    wins: tuple[int, int]
    p_value: float


def head_to_head(runs: pl.DataFrame, first: str, second: str) -> HeadToHead:
    """Over the instances that both methods ran and either solved."""
    one, other = (
        attempted(runs)
        .filter(method=method)
        .group_by("instance")
        .agg(log_time=log_time().mean(), solved=SOLVED.all(), ever=SOLVED.any())
        .with_columns(time_s=pl.col("log_time").exp() - SHIFT_S)
        for method in (first, second)
    )
    points = one.join(other, on="instance", suffix="_second")
    points = points.filter(pl.col("ever") | pl.col("ever_second")).sort("instance")
    lead = np.round((points["log_time_second"] - points["log_time"]).to_numpy(), 12)
    return HeadToHead(points, (int(sum(lead > 0)), int(sum(lead < 0))), signed_rank_test(lead))
