"""The main tables: the leaders, the instances, and the runs that are in doubt or missing."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import polars as pl

from storage.report import wording
from storage.report.listing import Column, Listing, count, listing
from storage.statistics.analysis import Analysis, SolverAnalysis
from storage.statistics.leaders import SHIFT_S
from storage.statistics.phrases import counted

_NAMES_SHOWN = 4
_STARVED = f" {wording.STARVED}: a run was short of CPU, so its time is too long."


def contradictions(analysis: Analysis) -> Listing:
    effect = pl.when("excluded").then(pl.lit("wrong, excluded")).otherwise(pl.lit("still counted"))
    seeds = analysis.study.runs["seed"].n_unique() > 1
    return listing(
        "contradictions",
        "Contradictions",
        "A run that contradicts itself, its verification, a reference value or a direct method on "
        "its solver is wrong, and excluded. Of two runs that only disagree with each other, one "
        "is wrong, but both are still counted.",
        analysis.contradictions.with_columns(effect=effect),
        *(Column(name, name) for name in ("instance", "method", "solver")),
        *[count("seed", "seed")] * seeds,
        *(Column(name, name) for name in ("effect", "reason")),
    )


def missing(analysis: Analysis) -> Listing:
    names = pl.col("instance").unique(maintain_order=True)
    more = pl.when(names.len() > _NAMES_SHOWN).then(pl.lit(", ...")).otherwise(pl.lit(""))
    table = analysis.study.missing.group_by("solver", "method").agg(
        runs=pl.len(), instances=names.head(_NAMES_SHOWN).str.join(", ") + more
    )
    return listing(
        "missing",
        "Missing runs",
        "Runs that have no result. The blocks and best values may change when they arrive.",
        table.sort("solver", "method"),
        *(Column("method", "method"), Column("solver", "solver"), count("runs", "runs")),
        Column("instances", "instances"),
    )


def failures(part: SolverAnalysis) -> Listing:
    table = part.runs.filter(pl.col("outcome").is_in(["failed", "wrong"])).select(
        *("run", "instance", "method", "seed", "status", "outcome"),
        reason=pl.coalesce("contradiction", "message").str.head(200),
    )
    return listing(
        "failures",
        "Failed and wrong runs",
        "Click a run for its id, its log and the command that repeats it.",
        table.sort(pl.col("status") == "unavailable", maintain_order=True),
        *(Column(name, name) for name in ("instance", "method")),
        count("seed", "seed"),
        *(Column(name, name) for name in ("status", "outcome", "reason")),
    )


def solver_ratios(analysis: Analysis) -> Listing:
    return listing(
        "solver-ratios",
        "Time ratios between solvers",
        "Time on the solver over time on the other solver, for the runs that both solved: the "
        "ratio of the totals, and the median ratio. Above 1, the other solver is faster.",
        analysis.solver_ratios,
        *(Column(name.replace("_", " "), name) for name in ("method", "solver", "other_solver")),
        count("runs", "runs"),
        Column("totals", "total_ratio", wording.fixed),
        Column("median", "median_ratio", wording.fixed),
    )


def leaders(part: SolverAnalysis) -> Listing:
    table = part.leaders
    in_a = (part.basis.restrict(part.runs)["instance_block"] == "A").any()
    size = counted(max(table["instances"].drop_nulls(), default=0), "instance")
    size += " of block A" * in_a
    caption = (
        f"SGM: geometric mean time, shifted by {SHIFT_S:g} s, over the {size} "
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
    if len(part.missing):
        caption += f" Partial results: {counted(len(part.missing), 'run')} not done."
    caption += _STARVED * bool(table["starved"].sum())
    in_print = ("runs", "solved", "missing")
    return listing(
        "leaders",
        "Leaders",
        f"{caption} Direct methods and baselines are in italics.",
        table.with_columns(bold=pl.when("leader").then(["method"]).otherwise([])),
        Column("method", "method"),
        *(replace(column, in_print=column.key in in_print) for column in _outcome_counts(part)),
        Column("SGM (s)", "time_s", wording.seconds, marked_if="starved"),
        Column("interval", "time_low_s", wording.seconds, "time_high_s", in_print=False),
        Column("ratio", "ratio", wording.fixed),
        Column("interval", "ratio_low", wording.fixed, "ratio_high"),
        Column("p", "p_value", wording.p_value),
        Column("gap", "mean_gap", wording.percent),
        Column("PDI (s)", "integral_s", wording.seconds),
        replace(count("fastest on", "fastest"), in_print=False),
    )


def outcomes(part: SolverAnalysis) -> Listing:
    """The leaders' counts of runs by themselves, for a page that is too narrow for both."""
    caption = " ".join(["Each run counts once.", *_meanings(part)])
    columns = Column("method", "method"), *_outcome_counts(part)
    return listing("outcomes", "How the runs ended", caption, part.leaders, *columns)


def _outcome_counts(part: SolverAnalysis) -> list[Column]:
    seen = [name for name in wording.OUTCOMES if name == "solved" or part.leaders[name].sum()]
    return [
        count("runs", "runs"),
        *(count(wording.OUTCOMES[name], name) for name in seen),
        *[count("not done", "missing")] * bool(part.leaders["missing"].sum()),
    ]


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
        row[f"starved{place}"] = cell["starved"]
        row["bold"] += [f"time{place}"] * bool(cell["fastest"])
    schema: dict[str, Any] = {"instance": pl.String, "bold": pl.List(pl.String)}
    for place in places.values():
        schema |= {f"time{place}": pl.Float64, f"words{place}": pl.String}
        schema[f"starved{place}"] = pl.Boolean
    caption = "Seconds to solve the instance, the fastest in bold, or else how the run ended."
    if part.runs["seed"].n_unique() > 1:
        caption += " Times are means over the seeds; otherwise the worst outcome is shown."
    if len(part.by_instance) < len(rows) * len(places):
        caption += f" {wording.ABSENT}: not run."
    caption += _STARVED * part.by_instance["starved"].any()
    return listing(
        "instances",
        "Results by instance",
        caption,
        pl.DataFrame(list(rows.values()), schema),
        Column("instance", "instance"),
        *(
            Column(
                method,
                f"time{place}",
                wording.seconds,
                otherwise=f"words{place}",
                marked_if=f"starved{place}",
            )
            for method, place in places.items()
        ),
    )
