"""index.html: one file that holds its own styles, scripts and data."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl
from jinja2 import Environment, PackageLoader, StrictUndefined

from storage.report import listings, wording
from storage.report.conditions import setup_paragraph
from storage.statistics.analysis import Analysis, SolverAnalysis, Tables
from storage.statistics.blocks import MEASURES, SUMMARIES
from storage.statistics.profiles import PROFILES
from storage.statistics.validity import SHORTFALLS

_POINTS_IN_ALL = 200_000
_POINTS_PER_RUN = (4, 100)
_RUN_NUMBERS = ("time_s", "upper_bound", "lower_bound", "gap", "nodes", "subproblems")


def html_page(analysis: Analysis, shown: Mapping[str, Sequence[str]]) -> str:
    """`shown` holds, for each solver, the methods that the charts start with."""
    traces = _traces(analysis.study.runs, analysis.study.samples)
    data = {
        "colours": wording.COLOURS,
        "outcomes": wording.OUTCOMES,
        "shortfalls": SHORTFALLS,
        "measures": MEASURES,
        "labels": wording.MEASURES,
        "blocks": wording.BLOCKS,
        "profiles": PROFILES,
        "titles": wording.PROFILE_TITLES,
        "solvers": [_solver(part, shown[part.solver], traces) for part in analysis.solvers],
    }
    setup = setup_paragraph(analysis.study)
    return _render("index.html", analysis=analysis, data=data, setup=setup)


def html_summary(analysis: Analysis) -> str:
    """The notes and the leaders, as a fragment without scripts for a notebook."""
    return _render("summary.html", analysis=analysis)


def _render(template: str, **context: object) -> str:
    environment = Environment(
        loader=PackageLoader("storage.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals.update(listings=listings, wording=wording, order=_order)
    return environment.get_template(template).render(context)


def _order(value: float | None) -> str:
    """A number as the page's script reads it for sorting."""
    if value is None:
        return ""
    return repr(value) if math.isfinite(value) else "Infinity"


def _finite(*names: str, digits: int = 10) -> list[pl.Expr]:
    """JSON has no infinity."""
    return [pl.when(pl.col(n).is_finite()).then(pl.col(n).round_sig_figs(digits)) for n in names]


def _solver(part: SolverAnalysis, shown: Sequence[str], traces: pl.DataFrame) -> dict[str, Any]:
    """Methods and instances are sent once, and known by their places in those lists after that."""
    instances = part.runs.group_by("instance").agg(
        pl.col("instance_block").first(), pl.col("reference_value").max()
    )
    instances = instances.sort("instance")
    method = pl.col("method").cast(pl.Enum(part.methods)).to_physical()
    instance = pl.col("instance").cast(pl.Enum(instances["instance"])).to_physical()
    scores = part.scores.select("measure", method, instance, *_finite("score", "share", digits=12))
    runs = part.runs.join(traces, on="run", how="left").sort(instance, method, "seed")
    runs = runs.select(
        *(instance, method, "seed", "status", "outcome", "block"),
        *_finite(*_RUN_NUMBERS, "peak_rss_bytes"),
        *_finite("integral_s", digits=5),
        pl.coalesce("contradiction", "disagreement", "message").str.head(300).alias("remark"),
        "trace",
    )
    curves = part.gap_curves.select(method, *_finite("time_s", "gap", digits=4))
    return {
        "methods": part.methods,
        "kinds": part.leaders["kind"].to_list(),
        "shown": [part.methods.index(name) for name in shown],
        "instances": instances.rows(),
        "whole": _tables(part.whole, method),
        "common": _tables(part.common, method),
        "scores": {
            measure: rows.drop("measure").rows()
            for (measure,), rows in scores.group_by("measure", maintain_order=True)
        },
        "curves": curves.rows(),
        "runs": runs.to_dict(as_series=False),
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
