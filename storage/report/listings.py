"""The report's plain tables, described once for HTML and LaTeX."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from storage.report import wording
from storage.statistics.analysis import Analysis, SolverAnalysis
from storage.statistics.leaders import SHIFT_S
from storage.statistics.phrases import counted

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
    otherwise: str | None = None
    """The words that stand in where there is no number."""
    in_print: bool = True
    """False for a column that only a screen has room for."""

    def text(self, row: Mapping[str, Any]) -> str:
        value = row[self.key]
        if value is None:
            return (self.otherwise and row[self.otherwise]) or wording.ABSENT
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
    """A row may also have its method's `kind`, and under `bold` the keys of its bold cells."""


def _listing(name: str, title: str, caption: str, table: pl.DataFrame, *columns: Column) -> Listing:
    if len(table) > _MOST_ROWS:
        caption += f" These are the first {_MOST_ROWS} of {len(table):,} rows in {name}.csv."
    filled = [column for column in columns if column.otherwise or table[column.key].count()]
    return Listing(name, title, caption, filled, table.head(_MOST_ROWS).to_dicts())


def _count(label: str, key: str) -> Column:
    return Column(label, key, "{:,}".format)


def contradictions(analysis: Analysis) -> Listing:
    effect = pl.when("excluded").then(pl.lit("wrong, excluded")).otherwise(pl.lit("still counted"))
    seeds = analysis.study.runs["seed"].n_unique() > 1
    return _listing(
        "contradictions",
        "Contradictions",
        "A run that contradicts itself, its verification, a reference value or a direct method on "
        "its solver is wrong, and excluded. Of two runs that only disagree with each other, one "
        "is wrong, but both are still counted.",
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
    table = part.leaders
    timed = part.runs.filter(pl.col("instance").is_in(part.basis.instances))
    block = "A" if (timed["instance_block"] == "A").any() else "B"
    size = counted(max(table["instances"].drop_nulls(), default=0), "instance")
    caption = (
        f"SGM: geometric mean time, shifted by {SHIFT_S:g} s, over the {size} of block {block} "
        "that every ranked method ran; an unsolved run counts as the time limit. Ratio: to the "
        "leader (bold). Intervals: 95%, by bootstrap. p: Wilcoxon's signed-rank test against the "
        "leader, with Holm's correction. Gap: mean final gap over both blocks; at most 100%, as "
        "for a run without a solution."
    )
    if table["integral_s"].count():
        caption += " PDI: mean primal-dual integral."
    if len(part.basis.ranked) < len(part.basis.ran):
        caption += (
            " A method without an SGM ran too few of those instances; its ratio is over the ones "
            "that it ran."
        )
    return _listing(
        "leaders",
        "Leaders",
        f"{caption} Direct methods and baselines are in italics.",
        table.with_columns(bold=pl.when("leader").then(["method"]).otherwise([])),
        Column("method", "method"),
        *(replace(column, in_print=column.key == "solved") for column in _outcome_counts(part)),
        Column("SGM (s)", "time_s", wording.seconds),
        Column("interval", "time_low_s", wording.seconds, "time_high_s", in_print=False),
        Column("ratio", "ratio", wording.fixed),
        Column("interval", "ratio_low", wording.fixed, "ratio_high"),
        Column("p", "p_value", wording.p_value),
        Column("gap", "mean_gap", wording.percent),
        Column("PDI (s)", "integral_s", wording.seconds),
    )


def outcomes(part: SolverAnalysis) -> Listing:
    """The leaders' counts of runs by themselves, for a page that is too narrow for both."""
    caption = " ".join(["Each run counts once.", *_meanings(part)])
    columns = Column("method", "method"), *_outcome_counts(part)
    return _listing("outcomes", "How the runs ended", caption, part.leaders, *columns)


def _outcome_counts(part: SolverAnalysis) -> list[Column]:
    seen = [name for name in wording.OUTCOMES if name == "solved" or part.leaders[name].sum()]
    return [_count("runs", "runs"), *(_count(wording.OUTCOMES[name], name) for name in seen)]


def _meanings(part: SolverAnalysis) -> list[str]:
    return [
        f"{wording.OUTCOMES[name].capitalize()}: {meaning}."
        for name, meaning in wording.OUTCOME_MEANINGS.items()
        if part.leaders[name].sum()
    ]


def instances(part: SolverAnalysis) -> Listing:
    """Methods are known by their places here, since they may have any name."""
    places = {method: place for place, method in enumerate(part.methods)}
    rows: dict[str, dict[str, Any]] = {}
    fastest = pl.col("time_s") == pl.col("time_s").min().over("instance")
    for cell in part.by_instance.with_columns(fastest=fastest).iter_rows(named=True):
        row = rows.setdefault(cell["instance"], {"instance": cell["instance"], "bold": []})
        place = places[cell["method"]]
        row |= {f"time{place}": cell["time_s"], f"words{place}": wording.shortfall(cell)}
        row["bold"] += [f"time{place}"] * bool(cell["fastest"])
    schema: dict[str, Any] = {"instance": pl.String, "bold": pl.List(pl.String)}
    for place in places.values():
        schema |= {f"time{place}": pl.Float64, f"words{place}": pl.String}
    caption = "Seconds to solve the instance, the fastest in bold, or else how the run ended."
    if part.runs["seed"].n_unique() > 1:
        caption += " Times are means over the seeds; otherwise the worst outcome is shown."
    return _listing(
        "instances",
        "Results by instance",
        caption,
        pl.DataFrame(list(rows.values()), schema),
        Column("instance", "instance"),
        *(
            Column(method, f"time{place}", wording.seconds, otherwise=f"words{place}")
            for method, place in places.items()
        ),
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
