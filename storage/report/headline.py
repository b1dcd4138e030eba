"""The sentences that open a solver's part of the report: its size, and who wins."""

from __future__ import annotations

import polars as pl

from storage.report.wording import seconds
from storage.statistics.analysis import SolverAnalysis
from storage.statistics.phrases import counted, listed

LEVEL = 0.05
_KINDS = {"direct": "direct method", "baseline": "baseline"}


def extent(part: SolverAnalysis) -> str:
    """The size of one solver's experiment."""
    sizes, instances = part.whole.instances, part.runs["instance"].n_unique()
    blocks = f"{sizes['A']:,} in block A, {sizes['B']:,} in block B"
    if undecided := part.runs.filter(instance_block="open")["instance"].n_unique():
        blocks += f", {undecided:,} in neither until more runs are done"
    if rest := instances - sum(sizes.values()) - undecided:
        blocks += f", {rest:,} infeasible or unbounded"
    seeds = part.runs["seed"].n_unique()
    return (
        f"{counted(len(part.runs), 'run')} of {counted(len(part.methods), 'method')} on "
        f"{counted(instances, 'instance')} ({blocks}), "
        + (f"{seeds} seeds, " if seeds > 1 else "")
        + f"time limit{'s' * (len(part.limits) > 1)} {listed(f'{t:g} s' for t in part.limits)}."
    )


def verdict(part: SolverAnalysis) -> str:
    """Who wins, and how far the tests bear that out."""
    return " ".join(filter(None, [_yardstick_ahead(part), _leader(part), _undecomposed(part)]))


def _yardstick_ahead(part: SolverAnalysis) -> str:
    """Says so if a direct method or a baseline beats every Benders method, in time or in number."""
    ranked = part.leaders.filter(pl.col("method").is_in(part.basis.ranked))
    ranked = ranked.join(_instances_solved(part), on="method", maintain_order="left")
    benders, others = ranked.filter(kind="benders"), ranked.filter(pl.col("kind") != "benders")
    if benders.is_empty() or not others["count"].sum():
        return ""
    first, most = ranked.row(0, named=True), others.row(others["count"].arg_max() or 0, named=True)
    best_count = max(benders["count"])
    if first["kind"] != "benders" and first["count"] and first["time_s"] < benders["time_s"][0]:
        text = (
            f"The {_KINDS[first['kind']]} {first['method']} is faster than every Benders method, "
            f"with a shifted geometric mean of {seconds(first['time_s'])} s."
        )
        if first["count"] < best_count:
            text += f" But it solved {_of(first['count'])}, and a Benders method {_of(best_count)}."
        return text
    if most["count"] > best_count:
        return (
            f"The {_KINDS[most['kind']]} {most['method']} solved {_of(most['count'])}, and no "
            f"Benders method more than {_of(best_count)}."
        )
    return ""


def _instances_solved(part: SolverAnalysis) -> pl.DataFrame:
    """By ranked method. An instance counts with the share of the seeds that solved it."""
    cells = part.basis.restrict(part.runs).group_by("method", "instance")
    shares = cells.agg(pl.col("solved").mean())
    return shares.group_by("method").agg(count=pl.col("solved").sum().round(9))


def _of(instances: float) -> str:
    return f"{round(instances, 1):,g} instance{'s' * (instances != 1)}"


def _undecomposed(part: SolverAnalysis) -> str:
    """A leader's fame as a Benders method must not rest on direct solves unsaid."""
    leader = part.leaders.filter("leader")["method"].to_list()
    runs = part.runs.filter(pl.col("method").is_in(leader))
    if not (direct := (runs["decomposed"] == 0).sum()):
        return ""
    return f"In {direct:,} of its {counted(len(runs), 'run')}, {leader[0]} decomposed nothing."


def _leader(part: SolverAnalysis) -> str:
    table = part.leaders
    benders = table.filter(kind="benders")
    if benders.is_empty():
        return "No Benders method was run, so there is no block A and no relative difference."
    if not part.whole.instances["A"]:
        return f"No Benders method solved an instance{' so far' * (len(part.missing) > 0)}."
    leader = benders.filter("leader")
    if leader.is_empty() or not leader["solved"][0]:
        return "No instance of block A was run by every method, so none is named the leader."
    standing = "leads the Benders methods"
    if benders["time_s"].count() == 1:
        standing = f"is the only {'ranked ' * (len(benders) > 1)}Benders method on {part.solver}"
    text = (
        f"{leader['method'][0]} {standing}, with a shifted geometric mean of "
        f"{seconds(leader['time_s'][0])} s over {counted(leader['instances'][0], 'instance')}."
    )
    if (rivals := benders["p_value"].drop_nulls()).is_empty():
        return text
    # The smallest p that the test can give is that of all differences having one sign.
    if table["p_value"].count() * 2.0 ** (1 - leader["instances"][0]) >= LEVEL:
        return f"{text} That is too few for any difference to be significant."
    return (
        f"{text} It differs significantly (adjusted p < {LEVEL}) from "
        f"{(rivals < LEVEL).sum()} of the {counted(len(rivals), 'other')}."
    )
