"""Writing a model as MPS or LP. Every number reads back exactly."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import compress

import numpy as np

from instances.formats.lp_sections import FIRST_WORDS
from instances.formats.mps import SECTIONS
from instances.model import LinearModel
from instances.problem import Mask

SIGNATURE = "Written by cutbench"
"""The comment on a file's first line."""
CONSTANT = "Constant"
"""In LP, a variable fixed at 1 carries the objective's constant: Gurobi reads no other form."""
CONSTANT_NOTE = f"\\ {CONSTANT} is no variable of the model\n"

_LONGEST_NAME = 240
_TERMS_IN_LINE = 2
_MPS_START = re.compile(r"[*$'\"]|$")
_LP_FORBIDDEN = re.compile(r"[^A-Za-z0-9_!#$%&(),.;?@{}~]")
_LP_START = re.compile(r"[0-9.;,]|e(?![a-df-z_])|inf|nan|$", re.I)
_LP_KEYWORDS = {*FIRST_WORDS, CONSTANT.lower(), "free", "s.t"}
_MPS_KEYWORDS = {*map(str.lower, SECTIONS), "marker", "rng", "bnd"}
"""Some solvers obey these wherever they stand. The last two name our sets of ranges and bounds."""


def render_mps(model: LinearModel, name: str) -> str:
    lower, upper = model.row_lower, model.row_upper
    with np.errstate(invalid="ignore"):
        model = _prepared(model, (lower < upper) & (lower + (upper - lower) == upper), _mps_name)
    return "\n".join(_mps_lines(model, _mps_name(name))) + "\n"


def render_lp(model: LinearModel, name: str) -> str:
    model = _prepared(model, np.zeros(len(model.row_names), dtype=bool), _lp_name)
    return "\n".join(_lp_lines(model, _mps_name(name))) + "\n"


def _mps_name(name: str) -> str:
    name = "".join(sign if sign.isprintable() and not sign.isspace() else "_" for sign in name)
    return "_" + name if _MPS_START.match(name) or name.lower() in _MPS_KEYWORDS else name


def _lp_name(name: str) -> str:
    name = _LP_FORBIDDEN.sub("_", name.replace("[", "(").replace("]", ")"))
    return "_" + name if _LP_START.match(name) or name.lower() in _LP_KEYWORDS else name


def _distinct(names: list[str], legal: Callable[[str], str]) -> list[str]:
    """A name that the format allows stays. The others get the nearest one that is free."""
    nearest = [legal(name)[:_LONGEST_NAME] for name in names]
    kept = {name for name, near in zip(names, nearest, strict=True) if name == near}
    given: dict[str, None] = {}
    for number, (name, near) in enumerate(zip(names, nearest, strict=True)):
        while near in given or (near != name and near in kept):
            near += f"_{number}"
        given[near] = None
    return list(given)


def _prepared(model: LinearModel, ranges: Mask, legal: Callable[[str], str]) -> LinearModel:
    """With legal names and no free row. A row with two sides becomes two, unless among `ranges`."""
    lower, upper = model.row_lower, model.row_upper
    whole = (ranges & np.isfinite(upper - lower)) | (lower == upper)
    copies = np.where(whole, 1, np.isfinite(lower).astype(int) + np.isfinite(upper))
    rows = np.repeat(np.arange(len(copies)), copies)
    second = np.diff(rows, prepend=-1) == 0
    row_names = [model.row_names[row] for row in rows.tolist()]
    *row_names, objective = _distinct([*row_names, model.objective_name or "cost"], legal)
    return replace(
        model,
        matrix=model.matrix[rows],
        row_lower=np.where((copies[rows] == 2) & ~second, -np.inf, lower[rows]),
        row_upper=np.where(second, np.inf, upper[rows]),
        names=_distinct(list(model.names), legal),
        row_names=row_names,
        objective_name=objective,
    )


def _number(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


def _rows(model: LinearModel) -> Iterable[tuple[str, float, float]]:
    return zip(model.row_names, model.row_lower.tolist(), model.row_upper.tolist(), strict=True)


def _bounded(model: LinearModel) -> Iterator[tuple[str, float, float]]:
    """Readers differ on an integer variable's default bounds, so those are always written."""
    for column in np.flatnonzero(
        (model.lower != 0) | np.isfinite(model.upper) | model.integer
    ).tolist():
        yield model.names[column], model.lower[column], model.upper[column]


def _mps_lines(model: LinearModel, title: str) -> Iterator[str]:
    yield from (f"* {SIGNATURE}", f"NAME {title}")
    if model.maximise:
        yield from ("OBJSENSE", "    MAX")
    yield from ("ROWS", f" N  {model.objective_name}")
    for name, lower, upper in _rows(model):
        yield f" {'E' if lower == upper else 'L' if lower == -np.inf else 'G'}  {name}"
    yield "COLUMNS"
    yield from _mps_columns(model)
    yield "RHS"
    if model.offset:
        yield f"    RHS  {model.objective_name}  {_number(-model.offset)}"
    for name, lower, upper in _rows(model):
        if side := upper if lower == -np.inf else lower:
            yield f"    RHS  {name}  {_number(side)}"
    if ranges := [(name, up - low) for name, low, up in _rows(model) if 0 < up - low < np.inf]:
        yield "RANGES"
        yield from (f"    RNG  {name}  {_number(width)}" for name, width in ranges)
    yield "BOUNDS"
    for name, lower, upper in _bounded(model):
        yield f" MI BND  {name}" if lower == -np.inf else f" LO BND  {name}  {_number(lower)}"
        yield f" PL BND  {name}" if upper == np.inf else f" UP BND  {name}  {_number(upper)}"
    yield "ENDATA"


def _mps_columns(model: LinearModel) -> Iterator[str]:
    matrix, marked = model.matrix.tocsc(), False
    starts, rows, values = matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()
    for column, name in enumerate(model.names):
        if model.integer[column] != marked:
            marked = not marked
            yield f"    MARKER  'MARKER'  '{'INTORG' if marked else 'INTEND'}'"
        entries = range(starts[column], starts[column + 1])
        if model.cost[column] or not entries:
            yield f"    {name}  {model.objective_name}  {_number(model.cost[column])}"
        yield from (
            f"    {name}  {model.row_names[rows[k]]}  {_number(values[k])}" for k in entries
        )
    if marked:
        yield "    MARKER  'MARKER'  'INTEND'"


def _lp_lines(model: LinearModel, title: str) -> Iterator[str]:
    yield from (f"\\ {SIGNATURE}", f"\\ {title}")
    if model.offset:
        yield CONSTANT_NOTE.rstrip()
    yield "Maximize" if model.maximise else "Minimize"
    # Every variable stands in the objective, which keeps their order.
    costs = [_term(cost, name) for cost, name in zip(model.cost, model.names, strict=True)]
    yield _sum(model.objective_name, costs + [_term(model.offset, CONSTANT)] * bool(model.offset))
    yield "Subject To"
    starts, columns = model.matrix.indptr.tolist(), model.matrix.indices.tolist()
    values = model.matrix.data.tolist()
    for row, (name, lower, upper) in enumerate(_rows(model)):
        entries = range(starts[row], starts[row + 1])
        terms = [_term(values[k], model.names[columns[k]]) for k in entries]
        sense = "=" if lower == upper else "<=" if lower == -np.inf else ">="
        side = _number(upper if lower == -np.inf else lower)
        yield f"{_sum(name, terms or [_term(0, model.names[0])])} {sense} {side}"
    yield "Bounds"
    for name, lower, upper in _bounded(model):
        yield f" {_number(lower)} <= {name} <= {'+inf' if upper == np.inf else _number(upper)}"
    if model.offset:
        yield f" {CONSTANT} = 1"
    if model.integer.any():
        yield "General"
        yield from (f" {name}" for name in compress(model.names, model.integer))
    yield "End"


def _term(coefficient: float, name: str) -> str:
    return f"{'-' if coefficient < 0 else '+'} {_number(abs(coefficient))} {name}"


def _sum(name: str, terms: list[str]) -> str:
    starts = range(0, len(terms), _TERMS_IN_LINE)
    return f" {name}: " + "\n   ".join(" ".join(terms[k : k + _TERMS_IN_LINE]) for k in starts)
