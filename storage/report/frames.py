"""An analysis as data frames, all solvers together: what the CSV files hold."""

from __future__ import annotations

import polars as pl

from storage.report import wording
from storage.statistics.analysis import Analysis, SolverAnalysis
from storage.statistics.blocks import SUMMARIES
from storage.statistics.columns import COUNTERS, KEY

_STATISTICS = ["solver", "block", "measure", "basis", "method", "n", *SUMMARIES]
_RUNS = [
    *("solver", "instance", "method", "identifier", "variant", "seed", "status", "outcome"),
    *("block", "time_s", "upper_bound", "lower_bound", "gap", "integral_s", *COUNTERS),
    *("peak_rss_bytes", "contradiction", "threads", "route", "decomposed", "cpu_starved", "run_id"),
]


def frames(analysis: Analysis) -> dict[str, pl.DataFrame]:
    """By the name of its file, each table."""
    parts, pooled = analysis.solvers, [analysis.pooled] if analysis.pooled else []
    return {
        "statistics": _stacked([part.whole.statistics for part in parts], _STATISTICS),
        "statistics-common": _stacked([part.common.statistics for part in parts], _STATISTICS),
        "leaders": _stacked([part.leaders for part in parts]),
        "instances": _stacked([_instances_by_methods(part) for part in parts]),
        "leaders-all-solvers": _stacked([part.leaders for part in pooled]),
        "instances-all-solvers": _stacked([_instances_by_methods(part) for part in pooled]),
        "virtual-best": _stacked([part.virtual_best for part in analysis.views]),
        "time-to-gap": _stacked([part.times_to_gaps for part in analysis.views]),
        "seeds": _stacked([part.seeds for part in parts]),
        "routes": _stacked([part.routes for part in parts]),
        "speed-up": _stacked([part.speed_ups for part in parts]),
        "outcomes": _stacked([part.runs.select(_RUNS) for part in parts]),
        "effect-of-f": _stacked([part.effect_of_f for part in parts]),
        "fallbacks": _stacked([part.fallbacks for part in parts]),
        "solver-ratios": analysis.solver_ratios,
        "contradictions": analysis.contradictions,
        "missing": analysis.study.missing.select(KEY),
    }


def _stacked(parts: list[pl.DataFrame], columns: list[str] | None = None) -> pl.DataFrame:
    return pl.concat(parts, how="diagonal") if parts else pl.DataFrame(schema=columns)


def _instances_by_methods(part: SolverAnalysis) -> pl.DataFrame:
    """A cell holds the time in seconds if the method solved the instance, or else how it ended."""
    cells = {
        (cell["instance"], cell["method"]): (
            wording.shortfall(cell) if cell["time_s"] is None else f"{cell['time_s']:.6g}"
        )
        for cell in part.by_instance.iter_rows(named=True)
    }
    instances = list(dict.fromkeys(instance for instance, _ in cells))
    columns = {"solver": [part.solver] * len(instances), "instance": instances}
    for method in part.methods:
        header = f"{method} (method)" if method in columns else method
        columns[header] = [cells.get((instance, method)) for instance in instances]
    return pl.DataFrame(columns, dict.fromkeys(columns, pl.String))
