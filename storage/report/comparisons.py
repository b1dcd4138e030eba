"""The tables that follow a solver's leaders, each on one question."""

from __future__ import annotations

from typing import Any

import polars as pl

from storage.report import wording
from storage.report.listing import Column, Listing, count, listing
from storage.statistics.analysis import SolverAnalysis


def comparisons(part: SolverAnalysis) -> list[Listing]:
    """All of them, those without rows too."""
    makers = (virtual_best, times_to_gaps, seeds, routes, speed_ups, effect_of_f, fallbacks)
    return [make(part) for make in makers]


def virtual_best(part: SolverAnalysis) -> Listing:
    return listing(
        "virtual-best",
        "The virtual best",
        "The SGM of choosing, with hindsight, the fastest ranked method for each instance, and its "
        "ratio to the leader's. With few seeds, some of that gain is luck.",
        part.virtual_best,
        Column("best of", "among"),
        *(count(name, name) for name in ("methods", "instances")),
        Column("SGM (s)", "time_s", wording.seconds),
        Column("ratio", "ratio", wording.fixed),
    )


def times_to_gaps(part: SolverAnalysis) -> Listing:
    rows: dict[str, dict[str, Any]] = {}
    columns: dict[float, list[Column]] = {}
    for row in part.times_to_gaps.iter_rows(named=True):
        gap, name = row["gap"], wording.gap_name(row["gap"])
        own = rows.setdefault(row["method"], {"method": row["method"], "kind": row["kind"]})
        own |= {f"reached {gap}": row["reached"], f"time {gap}": row["time_s"]}
        columns[gap] = [
            count(f"runs at {name}", f"reached {gap}"),
            Column(f"SGM to {name} (s)", f"time {gap}", wording.seconds),
        ]
    return listing(
        "time-to-gap",
        "Time to a given gap",
        "The runs that reached each gap, and the SGM of the time that they first did, over the "
        "instances on which any method reached any of them. A run that did not counts as the time "
        "limit.",
        pl.DataFrame(list(rows.values()) or {"method": []}),
        Column("method", "method"),
        *(column for pair in columns.values() for column in pair),
    )


def seeds(part: SolverAnalysis) -> Listing:
    return listing(
        "seeds",
        "Spread across seeds",
        "Over the instances that the method solved with any seed: how many only some seeds solved, "
        "and the SGM with the fastest and with the slowest seed of each. The spread is the slowest "
        "shifted time over the fastest.",
        part.seeds,
        *(Column("method", "method"), count("instances", "instances")),
        count("partly solved", "partly_solved"),
        Column("fastest (s)", "fastest_s", wording.seconds),
        Column("slowest (s)", "slowest_s", wording.seconds),
        Column("median spread", "median_spread", wording.fixed),
        Column("largest spread", "largest_spread", wording.fixed),
    )


def routes(part: SolverAnalysis) -> Listing:
    return listing(
        "routes",
        "Routes",
        "Which route ran, and the share of the model's variables that it solved in subproblems. A "
        "run that decomposed nothing is a direct solve.",
        part.routes,
        *(Column(name, name) for name in ("method", "route")),
        *(count(name, name) for name in ("runs", "solved")),
        count("direct solves", "direct"),
        Column("mean decomposed", "decomposed", wording.percent),
        Column("least decomposed", "least_decomposed", wording.percent),
    )


def speed_ups(part: SolverAnalysis) -> Listing:
    return listing(
        "speed-up",
        "Speed-up on several threads",
        "The time on the fewest threads over the time on more, where both solved the instance with "
        "the same seed: the geometric mean over the instances, and the range. Efficiency is that "
        "mean over the ratio of the threads.",
        part.speed_ups,
        *(Column(name, name) for name in ("method", "against")),
        *(count(name, name) for name in ("threads", "instances")),
        Column("speed-up", "speed_up", wording.fixed),
        Column("range", "least", wording.fixed, "most"),
        Column("efficiency", "efficiency", wording.percent),
    )


def effect_of_f(part: SolverAnalysis) -> Listing:
    return listing(
        "effect-of-f",
        "Effect of the strong constraints (F)",
        "Each method with F is paired with itself without F. The ratio is the geometric mean of "
        "shifted time with F over shifted time without, on the instances where either solved; "
        "below 1, F helps. The interval and p are as for the leaders.",
        part.effect_of_f,
        *(Column("family", "family"), count("pairs", "pairs")),
        *(count("solved without", "solved_without"), count("solved with", "solved_with")),
        count("instances", "instances"),
        Column("ratio", "ratio", wording.fixed),
        Column("interval", "ratio_low", wording.fixed, "ratio_high"),
        Column("p", "p_value", wording.p_value),
    )


def fallbacks(part: SolverAnalysis) -> Listing:
    return listing(
        "fallbacks",
        "Fallbacks",
        "Separations in which the family's own cut-generating problem gave no usable answer, so "
        "that the standard subproblem decided. The larger the share, the less the family's "
        "figures are its own.",
        part.fallbacks,
        Column("family", "family"),
        *(count(name, name) for name in ("runs", "separations", "fallbacks")),
        Column("share", "share", wording.percent),
        Column("worst run", "largest_share", wording.percent),
    )
