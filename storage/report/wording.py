"""How every format names a measure, writes a number and colours a method."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from storage.statistics.analysis import SolverAnalysis
from storage.statistics.phrases import counted

MEASURES = {
    "time_s": "time",
    "nodes": "nodes",
    "subproblems": "subproblems",
    "feasibility_cuts": "feasibility cuts",
    "optimality_cuts": "optimality cuts",
    "cuts": "cuts",
    "subproblem_time_s": "time in subproblems",
    "peak_rss_bytes": "peak memory",
    "gap": "gap",
    "upper_bound": "upper bound",
    "lower_bound": "lower bound",
}
PROFILE_TITLES = {name: label.capitalize() for name, label in MEASURES.items()} | {
    "upper_bound": "Distance to the best upper bound",
    "lower_bound": "Distance to the best lower bound",
}
BLOCKS = {
    "A1": "solved runs on instances that a Benders method solved",
    "A2": "unsolved runs on instances that a Benders method solved",
    "B": "runs on instances that no Benders method solved",
}
_PRODUCTS = {"scip": "SCIP", "highs": "HiGHS", "gurobi": "Gurobi", "cplex": "CPLEX"}
OUTCOMES = {
    "solved": "solved",
    "feasible": "not proved",
    "no_optimum": "infeasible or unbounded",
    "no_solution": "no solution yet",
    "failed": "failed",
    "wrong": "wrong",
}
OUTCOME_MEANINGS = {
    "feasible": "reached the time limit with a solution",
    "no_solution": "reached the time limit without a solution",
    "failed": "ended in an error or a crash, ran out of memory, or had no solver",
    "wrong": "contradicts a check or a known value",
}
COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"),
    *("#56b4e9", "#332288", "#882255", "#999933", "#555555"),
)
LEVEL = 0.05
ABSENT = "–"


def fixed(value: float | None) -> str:
    """Two decimals, as in the paper, unless the number is too long for that."""
    if value is None:
        return ABSENT
    if not math.isfinite(value):
        return "undef"
    if abs(value) >= 1e6:
        return f"{value:.1e}".replace("e+0", "e").replace("e+", "e")
    return f"{value:z.{0 if abs(value) >= 1000 else 2}f}"


def seconds(value: float | None) -> str:
    return f"{value:.3f}" if value is not None and 0 < value < 0.1 else fixed(value)


def percent(value: float | None) -> str:
    if value is None:
        return ABSENT
    return "<0.01%" if 0 < value < 5e-5 else f"{value:.2%}"


def p_value(value: float | None) -> str:
    if value is None:
        return ABSENT
    return "<0.001" if value < 0.001 else f"{value:.3f}"


def size(number: float) -> str:
    """Bytes, in the largest unit in which they are a short number."""
    units = {"GB": 1e9, "GiB": 2**30, "MB": 1e6, "MiB": 2**20}
    short = (unit for unit, one in units.items() if number >= one and not number * 100 % one)
    unit = next(short, "GB")
    return f"{number / units[unit]:,.5g} {unit}"


def shortfall(cell: Mapping[str, Any]) -> str:
    """How a method ended on an instance that not all its seeds solved."""
    words = cell["status"] if cell["outcome"] == "no_optimum" else OUTCOMES[cell["outcome"]]
    if cell["outcome"] == "feasible":
        gap = cell["gap"]
        words = f"gap {percent(gap) if gap < 10 else '>1000%'}" if gap < math.inf else "gap undef"
    if cell["affected"] < cell["seeds"]:
        words += f" ({cell['affected']} of {cell['seeds']})"
    return words


def extent(part: SolverAnalysis) -> str:
    """The size of one solver's experiment."""
    sizes, instances = part.whole.instances, part.runs["instance"].n_unique()
    blocks = f"{sizes['A']:,} in block A, {sizes['B']:,} in block B"
    if rest := instances - sum(sizes.values()):
        blocks += f", {rest:,} infeasible or unbounded"
    seeds = part.runs["seed"].n_unique()
    return (
        f"{counted(len(part.runs), 'run')} of {counted(len(part.methods), 'method')} on "
        f"{counted(instances, 'instance')} ({blocks}), "
        + (f"{seeds} seeds, " if seeds > 1 else "")
        + f"time limit {max(part.runs['time_limit_s']):g} s."
    )


def verdict(part: SolverAnalysis) -> str:
    """Who leads, and how far the tests bear that out."""
    table = part.leaders
    benders = table.filter(kind="benders")
    if benders.is_empty():
        return "No Benders method was run, so there is no block A and no relative difference."
    if not part.whole.instances["A"]:
        return "No Benders method solved an instance."
    leader = benders.filter("leader")
    if leader.is_empty() or not leader["solved"][0]:
        return "No instance of block A was run by every method, so none is named the leader."
    is_unopposed = len(benders) > 1 and benders["time_s"].count() == 1
    standing = "is the only ranked Benders method" if is_unopposed else "leads the Benders methods"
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


def product(solver: str) -> str:
    """A solver, or a pair of them, as its makers spell it."""
    return "+".join(_PRODUCTS.get(name, name) for name in solver.split("+"))
