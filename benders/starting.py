"""Reading a start: a design by name or position, a solution file, or an earlier result."""

import json
import os
import sys
import warnings
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from itertools import islice
from numbers import Real
from pathlib import Path
from typing import Any, cast

import numpy as np

from benders.catalogue.method import Method
from benders.core.result import Result
from benders.core.tolerances import NEARLY_WHOLE
from instances import InputError, InputWarning, Problem
from instances.names import ByName, finder
from instances.network_data import NetworkData
from instances.problem import SCENARIO_MARK, Vector
from instances.text import read_text

Start = Result | Mapping[str, float] | Sequence[float] | Vector | str | os.PathLike[str]


def starting_point(
    problem: Problem, start: Start | None, method: Method
) -> tuple[Vector | None, object]:
    """The start's values, and what an earlier run kept for a method that can use it again."""
    if start is None:
        return None, None
    accel = method.family.name == "Accel"
    values = given_values(problem, start, "the start")
    if values is None:
        warnings.warn("the start holds no solution", InputWarning, stacklevel=4)
    elif not accel:
        _require(problem, values, problem.normal_form.design_columns, "the start")
    return values, start._pool if accel and isinstance(start, Result) else None


def given_values(problem: Problem, given: Start, what: str) -> Vector | None:
    """A value for each variable of the lossless model: NaN where unknown, but not in stage one.

    It is None for a result or a file without a solution. `what` begins each error's message.
    """
    source: Any = given
    flows = None
    if isinstance(given, Result):
        source = given.values or given.design
    elif isinstance(given, str | os.PathLike):
        (source, flows), what = _read(Path(given)), os.fspath(given)
    if source is None:
        return None
    values = np.full(problem.model.column_starts[-1], np.nan)
    if hasattr(source, "items"):
        _place_by_name(problem, source, values, what, strict=not isinstance(given, Result))
    else:
        _place_in_order(problem, source, values, what)
        if flows and problem.network is not None:
            values = _with_flows(problem, problem.network, values, flows)
    _require(problem, values, np.arange(len(problem.model.first.cost)), what)
    y = values[integer := problem.model.integer]
    values[integer] = np.where(np.abs(y - y.round()) <= NEARLY_WHOLE, y.round(), y)
    return values


def _require(problem: Problem, values: Vector, columns: np.ndarray, what: str) -> None:
    if len(missing := columns[np.isnan(values[columns])]):
        more = f" and {len(missing) - 1:,} more" * (len(missing) > 1)
        raise InputError(f"{what} has no value for {problem.model.names[missing[0]]!r}{more}")


def _place_by_name(problem: Problem, source: Any, values: Vector, what: str, strict: bool) -> None:
    names = problem.model.names
    if isinstance(source, ByName):  # There can be millions of names, too many to walk.
        first = len(problem.model.first.cost)
        if len(source) == len(names) and source.names[:first] == names[:first]:
            values[:] = source.numbers
            return
        wanted = [names[column] for column in problem.normal_form.design_columns.tolist()]
        source = {name: source[name] for name in wanted if name in source}
    find = finder(names)
    for name, value in source.items():
        if (place := find(str(name))) is not None:
            values[place] = _number(value, f"{what}: {name!r}")
        elif strict and SCENARIO_MARK not in str(name):  # It may stem from other scenarios.
            near = get_close_matches(str(name)[:200], list(islice(names, 5000)), n=1)
            advice = f"; did you mean {near[0]!r}?" if near else ""
            raise InputError(f"{what}: {problem.name} has no variable {name!r:.60}{advice}")


def _place_in_order(problem: Problem, source: Any, values: Vector, what: str) -> None:
    if not (isinstance(source, list | tuple | range) or np.ndim(source) == 1):
        kinds = "values by name or in order, a solution file or a Result"
        raise InputError(f"{what} must be {kinds}, not {source!r:.60}")
    columns = problem.normal_form.design_columns
    first = columns[columns < len(problem.model.first.cost)]
    if len(source) not in (len(columns), len(first)):
        raise InputError(f"{what} has {len(source):,} values, not {len(columns):,}")
    numbers = [_number(value, f"{what}: value {n}") for n, value in enumerate(source, 1)]
    values[columns if len(source) == len(columns) else first] = numbers


def _with_flows(problem: Problem, network: NetworkData, values: Vector, records: Any) -> Vector:
    """They spare a large LP. Records that do not fit this network are left out, all together."""
    form, flows = problem.normal_form, np.zeros((len(network.supply), *network.unit_cost.shape))
    try:
        for record in records:
            place = (int(record[key]) - 1 for key in ("scenario", "arc", "commodity"))
            flows[tuple(place)] = record["flow"]
    except (LookupError, TypeError, ValueError, OverflowError):
        return values
    return form.values(values[form.design_columns], [table.ravel() for table in flows])


def _number(value: Any, where: str) -> float:
    if not (isinstance(value, Real | np.bool_) and abs(cast(float, value)) <= sys.float_info.max):
        raise InputError(f"{where} must be a finite number, not {value!r:.60}")
    return float(value)


def _read(path: Path) -> tuple[Any, Any]:
    """The values that `--solution` or `--json` wrote, or a bare design; and a network's flows."""
    content = read_json(path)
    if not isinstance(content, dict) or isinstance(content.get("design", 0), Real):
        return content, None
    design, flows = content["design"], content.get("flows")
    if isinstance(design, dict) and isinstance(flows, dict):
        return flows | design, None
    if isinstance(design, list):
        return [arc.get("open") if isinstance(arc, dict) else arc for arc in design], flows
    return design, None


def read_json(path: Path) -> Any:
    text = read_text(path)
    try:
        return json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{path}: the JSON is nested too deeply") from None
