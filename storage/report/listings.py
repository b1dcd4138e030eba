"""The report's plain tables, described once for HTML and LaTeX."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from storage.report import wording
from storage.statistics.analysis import Analysis, SolverAnalysis
from storage.statistics.leaders import SHIFT_S

_MOST_ROWS = 500
_NAMES_SHOWN = 4


@dataclass(frozen=True)
class Column:
    label: str
    key: str
    write: Callable[[Any], str] | None = None
    """How to write the number; None for a column of text."""
    upto: str | None = None
    """The other end, where the column shows an interval."""

    def text(self, row: Mapping[str, Any]) -> str:
        value = row[self.key]
        if value is None:
            return wording.ABSENT
        if self.write is None:
            return str(value)
        if self.upto:
            return f"[{self.write(value)}, {self.write(row[self.upto])}]"
        return self.write(value)


@dataclass(frozen=True)
class Listing:
    name: str
    title: str
    caption: str
    columns: list[Column]
    rows: list[dict[str, Any]]


def _listing(name: str, title: str, caption: str, table: pl.DataFrame, *columns: Column) -> Listing:
    if len(table) > _MOST_ROWS:
        caption += f" These are the first {_MOST_ROWS} of {len(table):,} rows in {name}.csv."
    filled = [column for column in columns if table[column.key].null_count() < len(table)]
    return Listing(name, title, caption, filled, table.head(_MOST_ROWS).to_dicts())


def _count(label: str, key: str) -> Column:
    return Column(label, key, "{:,}".format)


def contradictions(analysis: Analysis) -> Listing:
    effect = pl.when("excluded").then(pl.lit("excluded")).otherwise(pl.lit("still counted"))
    seeds = analysis.study.runs["seed"].n_unique() > 1
    return _listing(
        "contradictions",
        "Contradictions",
        "A run that contradicts itself, its verification, a reference value or a direct method on "
        "its solver is excluded. Of two runs that only disagree with each other, one is wrong, "
        "but both are still counted.",
        analysis.contradictions.with_columns(effect=effect),
        *(Column(name, name) for name in ("instance", "method", "solver")),
        *[_count("seed", "seed")] * seeds,
        *(Column(name, name) for name in ("effect", "reason")),
    )


def missing(analysis: Analysis) -> Listing:
    names = pl.col("instance").unique(maintain_order=True)
    more = pl.when(names.len() > _NAMES_SHOWN).then(pl.lit(", ...")).otherwise(pl.lit(""))
    table = analysis.study.missing.group_by("solver", "method").agg(
        runs=pl.len(), instances=names.head(_NAMES_SHOWN).str.join(", ") + more
    )
    return _listing(
        "missing",
        "Missing runs",
        "Runs that have no result. The blocks and best values may change when they arrive.",
        table.sort("solver", "method"),
        *(Column("method", "method"), Column("solver", "solver"), _count("runs", "runs")),
        Column("instances", "instances"),
    )


def solver_ratios(analysis: Analysis) -> Listing:
    return _listing(
        "solver-ratios",
        "Time ratios between solvers",
        "Time on the solver over time on the other solver, for the runs that both solved: the "
        "ratio of the totals, and the median ratio. Above 1, the other solver is faster.",
        analysis.solver_ratios,
        *(Column(name.replace("_", " "), name) for name in ("method", "solver", "other_solver")),
        _count("runs", "runs"),
        Column("totals", "total_ratio", wording.fixed),
        Column("median", "median_ratio", wording.fixed),
    )


def leaders(part: SolverAnalysis) -> Listing:
    block = "A" if part.whole.instances["A"] else "B"
    instances = max(part.leaders["instances"].drop_nulls(), default=0)
    integral = " PDI: mean primal-dual integral." * bool(part.leaders["integral_s"].count())
    return _listing(
        "leaders",
        "Leaders",
        f"SGM: geometric mean time, shifted by {SHIFT_S:g} s, over the instances of block "
        f"{block} that every method ran ({instances:,}); an unsolved run counts as the time limit. "
        "Ratio: to the leader (bold). Intervals: 95%, by bootstrap. p: Wilcoxon's signed-rank test "
        "against the leader, with Holm's correction. Gap: mean final gap, at most "
        f"100%, over both blocks.{integral} Direct methods and baselines are in italics.",
        part.leaders,
        Column("method", "method"),
        *(_count(name, name) for name in ("runs", "valid", "solved")),
        Column("SGM (s)", "time_s", wording.seconds),
        Column("interval", "time_low_s", wording.seconds, "time_high_s"),
        Column("ratio", "ratio", wording.fixed),
        Column("interval", "ratio_low", wording.fixed, "ratio_high"),
        Column("p", "p_value", wording.p_value),
        Column("gap", "mean_gap", wording.percent),
        Column("PDI (s)", "integral_s", wording.seconds),
    )


def effect_of_f(part: SolverAnalysis) -> Listing:
    return _listing(
        "effect-of-f",
        "Effect of the strong constraints (F)",
        "Each method with F is paired with itself without F. The ratio is the geometric mean of "
        "shifted time with F over shifted time without, on the instances where either solved; "
        "below 1, F helps. The interval and p are as for the leaders.",
        part.effect_of_f,
        *(Column("family", "family"), _count("pairs", "pairs")),
        *(_count("solved without", "solved_without"), _count("solved with", "solved_with")),
        _count("instances", "instances"),
        Column("ratio", "ratio", wording.fixed),
        Column("interval", "ratio_low", wording.fixed, "ratio_high"),
        Column("p", "p_value", wording.p_value),
    )


def fallbacks(part: SolverAnalysis) -> Listing:
    return _listing(
        "fallbacks",
        "Fallbacks",
        "Separations in which the family's own cut-generating problem gave no usable answer, so "
        "that the standard subproblem decided. The larger the share, the less the family's "
        "figures are its own.",
        part.fallbacks,
        Column("family", "family"),
        *(_count(name, name) for name in ("runs", "separations", "fallbacks")),
        Column("share", "share", wording.percent),
        Column("worst run", "largest_share", wording.percent),
    )
