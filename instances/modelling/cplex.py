"""A cplex.Cplex, whose variables are column numbers."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path
from typing import Any

from instances.formats import mps, unsupported
from instances.modelling.conversion import (
    Builder,
    Conversion,
    Variable,
    refuse_any,
    warn_of_lazy_callback,
)
from instances.text import read_text

_LAZY_ROWS = re.compile(r"^LAZYCONS\n((?: .*\n)+)", re.M)


def convert(model: Any) -> Conversion:
    columns, objective = model.variables, model.objective
    refuse_any(
        {
            unsupported.QUADRATIC_OBJECTIVE: objective.get_num_quadratic_variables(),
            unsupported.QUADRATIC_CONSTRAINTS: model.quadratic_constraints.get_num(),
            unsupported.SOS: model.SOS.get_num(),
            unsupported.INDICATORS: model.indicator_constraints.get_num(),
            unsupported.PIECEWISE: model.pwl_constraints.get_num(),
            unsupported.SEMI_CONTINUOUS: (
                columns.get_num_semicontinuous() + columns.get_num_semiinteger()
            ),
            unsupported.OBJECTIVES: model.multiobj.get_num() - 1,
        }
    )
    if _has_lazy_callback(model):
        warn_of_lazy_callback("the model has a callback that may reject solutions")
    builder = Builder()
    _add_variables(builder, columns)
    _add_rows(builder, model.linear_constraints)
    if model.linear_constraints.advanced.get_num_lazy_constraints():
        _add_lazy_rows(builder, model)
    maximise = objective.get_sense() == objective.sense.maximize
    linear = builder.model(enumerate(objective.get_linear()), objective.get_offset(), maximise)
    return Conversion(linear, model.get_problem_name())


def _has_lazy_callback(model: Any) -> bool:
    from cplex.callbacks import IncumbentCallback, LazyConstraintCallback

    registered = getattr(getattr(model, "_env", None), "_callbacks", ())
    legacy = any(isinstance(one, IncumbentCallback | LazyConstraintCallback) for one in registered)
    return legacy or getattr(model, "_genericcallback", None) is not None


def _names(things: Any) -> list[str]:
    from cplex.exceptions import CplexSolverError, error_codes

    try:
        return list(things.get_names())
    except CplexSolverError as error:
        if error.args[2] != error_codes.CPXERR_NO_NAMES:
            raise
        return [""] * things.get_num()


def _add_variables(builder: Builder, columns: Any) -> None:
    mixed = columns.get_num_integer() + columns.get_num_binary()
    kinds = columns.get_types() if mixed else "C" * columns.get_num()
    parts = _names(columns), kinds, columns.get_lower_bounds(), columns.get_upper_bounds()
    for column, (name, kind, lower, upper) in enumerate(zip(*parts, strict=True)):
        if kind == "B":
            lower, upper = max(lower, 0), min(upper, 1)
        builder.add_variable(column, Variable(name, kind != "C", lower, upper))


def _add_rows(builder: Builder, rows: Any) -> None:
    parts = (
        _names(rows),
        rows.get_rows(),
        rows.get_senses(),
        rows.get_rhs(),
        rows.get_range_values(),
    )
    for name, row, sense, rhs, size in zip(*parts, strict=True):
        ranged = min(rhs, rhs + size), max(rhs, rhs + size)
        lower, upper = {"L": (None, rhs), "G": (rhs, None), "E": (rhs, rhs), "R": ranged}[sense]
        builder.add_row(name, zip(row.ind, row.val, strict=True), lower, upper)


def _add_lazy_rows(builder: Builder, model: Any) -> None:
    """CPLEX gives lazy constraints back only in a file, where they are the last rows."""
    import cplex

    with cplex.Cplex(model) as copy, tempfile.TemporaryDirectory(prefix="cutbench-") as folder:
        for silence in (copy.set_results_stream, copy.set_warning_stream, copy.set_log_stream):
            silence(None)
        path = Path(folder, "lazy.mps")
        copy.write(str(path), "rew")  # With generic names, whatever the model's own are like.
        written = mps.parse(str(path), read_text(path, fallback="latin-1"))
        copy.write(str(path), "mps")
        listed = _LAZY_ROWS.search(read_text(path, fallback="latin-1"))
    count = model.linear_constraints.advanced.get_num_lazy_constraints()
    names = [line.split(None, 1)[1].strip() for line in listed[1].splitlines()] if listed else []
    for number, row in enumerate(range(len(written.row_names) - count, len(written.row_names))):
        entries = written.matrix[[row]]
        terms = zip(entries.indices, entries.data, strict=True)
        name = names[number] if len(names) == count else f"lazy{number}"
        builder.add_row(name, terms, written.row_lower[row], written.row_upper[row])
