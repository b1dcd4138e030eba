"""How every format names a measure, writes a number and colours a method."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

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
ABSENT = "–"
STARVED = "†"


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


def gap_name(gap: float) -> str:
    return f"{100 * gap:g}%"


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


def product(solver: str) -> str:
    """A solver, or a pair of them, as its makers spell it."""
    return "+".join(_PRODUCTS.get(name, name) for name in solver.split("+"))
