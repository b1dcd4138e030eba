"""The data from which the page's scripts draw."""

from __future__ import annotations

import shlex
from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from storage.reader import read_log
from storage.report import wording
from storage.statistics.analysis import Analysis, SolverAnalysis, Tables
from storage.statistics.blocks import MEASURES, SUMMARIES
from storage.statistics.instances import natural
from storage.statistics.leaders import SHIFT_S
from storage.statistics.profiles import PROFILES, score
from storage.statistics.study import Study
from storage.statistics.targets import time_to
from storage.statistics.validity import SHORTFALLS

_POINTS_IN_ALL = 200_000
_POINTS_PER_RUN = (4, 100)
_MOST_LOGS, _LOG_BYTES = 500, 4000
_BOUNDS = ("upper_bound", "lower_bound")


def page_data(analysis: Analysis, shown: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    """A run is sent once, though it is in its solver's view and in the pooled one."""
    if not analysis.solvers:
        return {"views": []}
    study = analysis.study
    runs = pl.concat(part.runs for part in analysis.solvers)
    measures = [
        {"name": name, "block": block, "title": wording.PROFILE_TITLES[name]}
        for block, names in PROFILES.items()
        for name in names
    ] + [
        {"name": time_to(gap), "block": None, "title": f"Time to a gap of {wording.gap_name(gap)}"}
        for gap in study.selection.gaps
    ]
    return {
        "colours": wording.COLOURS,
        "outcomes": wording.OUTCOMES,
        "shortfalls": SHORTFALLS,
        "measures": MEASURES,
        "labels": wording.MEASURES,
        "blocks": wording.BLOCKS,
        "shift": SHIFT_S,
        "profiles": measures,
        "folders": [
            source.store and shlex.quote(str(source.store.folder.resolve()))
            for source in study.sources
        ],
        "logs": _logs(study, runs),
        "runs": _runs(runs, study),
        "views": [_view(part, shown[part.solver]) for part in analysis.views],
    }


def _finite(*names: str, digits: int = 10) -> list[pl.Expr]:
    """JSON has no infinity."""
    return [pl.when(pl.col(n).is_finite()).then(pl.col(n).round_sig_figs(digits)) for n in names]


def _runs(runs: pl.DataFrame, study: Study) -> dict[str, list[Any]]:
    """By column, without those that are empty."""
    distances = {f"{bound}_distance": score(bound) for bound in _BOUNDS}
    runs = runs.with_columns(**distances).join(_traces(runs, study.samples), on="run", how="left")
    table = runs.select(
        *("run", "seed", "status", "outcome", "source", "run_id", "route", "threads", "host"),
        *_finite(*PROFILES["A1"], *PROFILES["B"], *distances, "peak_rss_bytes"),
        *_finite("decomposed", *map(time_to, study.selection.gaps), digits=6),
        pl.when(~pl.col("valid")).then("log"),
        pl.col("cpu_starved").cast(pl.Int8),
        pl.coalesce("contradiction", "disagreement", "message").str.head(1000).alias("remark"),
        "trace",
    )
    return {column.name: column.to_list() for column in table if column.count()}


def _logs(study: Study, runs: pl.DataFrame) -> dict[int, str]:
    """By run, the end of its log. If too many went wrong, each method and status gets its turn."""
    turn = pl.int_range(pl.len()).over("method", "status")
    failed = runs.filter(pl.col("outcome").is_in(SHORTFALLS)).drop_nulls("log")
    failed = failed.sort(pl.col("outcome") == "no_solution", turn).head(_MOST_LOGS)
    return {
        run: read_log(store.folder, log, _LOG_BYTES)
        for run, source, log in failed["run", "source", "log"].iter_rows()
        if (store := study.sources[source].store)
    }


def _view(part: SolverAnalysis, shown: Sequence[str]) -> dict[str, Any]:
    """Methods and instances are known by their places, which are those in the tables."""
    names = sorted(part.runs["instance"].unique(), key=natural)
    method = pl.col("method").cast(pl.Enum(part.methods)).to_physical()
    instance = pl.col("instance").cast(pl.Enum(names)).to_physical()
    instances = part.runs.group_by("instance").agg(
        pl.col("instance_block").first(), pl.col("reference_value").max()
    )
    runs = part.runs.sort(instance, method, "seed").select(
        *("run", instance, method, "block", "time_limit_s"),
        pl.col("awaited").cast(pl.Int8),
        *_finite("integral_s", digits=5),
    )
    return {
        "name": part.solver,
        "methods": part.methods,
        "kinds": part.leaders["kind"].to_list(),
        "shown": list(shown),
        "instances": instances.sort(instance).rows(),
        "whole": _tables(part.whole, method),
        "common": _tables(part.common, method),
        "curves": part.gap_curves.select(method, *_finite("time_s", "gap", digits=4)).rows(),
        "columns": runs.to_dict(as_series=False),
    }


def _tables(tables: Tables, method: pl.Expr) -> dict[str, Any]:
    figures = tables.statistics.select("block", "measure", "basis", method, *_finite(*SUMMARIES))
    return {
        "instances": tables.instances,
        "counts": tables.counts.select(method, *MEASURES).sort("method").to_dicts(),
        "leftOut": tables.left_out.with_columns(method).rows(),
        "statistics": figures.rows(),
    }


def _traces(runs: pl.DataFrame, samples: pl.DataFrame) -> pl.DataFrame:
    """An even choice of each run's samples, first and last included, within the page's budget."""
    fewest, most = _POINTS_PER_RUN
    points = min(max(_POINTS_IN_ALL // max(len(runs), 1), fewest), most)
    place, count = pl.int_range(pl.len()).over("run"), pl.len().over("run")

    def slot(at: pl.Expr) -> pl.Expr:
        return at * (points - 1) // (count - 1).clip(1)

    columns = [*_finite("time_s", digits=4), *_finite("upper_bound", "lower_bound", digits=7)]
    megabytes = (pl.col("rss_bytes") / 1e6).round_sig_figs(4)
    return (
        samples.filter(slot(place) != slot(place - 1))
        .group_by("run")
        .agg(trace=pl.concat_list(*columns, megabytes))
    )
