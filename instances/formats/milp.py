"""MPS and LP files, read by HiGHS."""

from __future__ import annotations

import re
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from instances.arrays import from_arrays
from instances.errors import InputError, InputWarning, printable
from instances.formats import mps
from instances.model import LinearModel
from instances.problem import Problem

_SMALLEST_COEFFICIENT = 1e-12
_DROPPED = "at/below tolerance"
# HiGHS adds up repeated terms, and from_arrays rounds the bounds of integer variables inwards.
_HARMLESS = ("appears more than once in this constraint", "fractional", "inconsistent bounds")
# Gurobi writes names such as x[1,-2], which HiGHS takes for quadratic terms. While it reads,
# the signs in such an index are swapped for characters that are private in Unicode.
_INDEX = re.compile(r"(?<=\w)(?:\[[^\s\[\]^*]*\])+")
_HIDE = {ord(sign): 0xE000 + ord(sign) for sign in "[]+-:/<=>"}
_SHOW = {hidden: sign for sign, hidden in _HIDE.items()}


def parse_model(path: str, text: str, format: str) -> LinearModel:
    """The model in the text of an "mps" or "lp" file; `path` is only for messages."""
    import highspy  # A solver's library is loaded only by the work that needs it.

    names: list[str] = []
    rows: list[str] = []
    objective = ""
    if format == "mps":
        text, names, rows, objective = mps.restate(path, text)
    else:
        text = _INDEX.sub(lambda index: index[0].translate(_HIDE), text)
    model = _load(highspy, path, text, format)
    lp, kinds = model.lp_, highspy.HighsVarType
    names = names or [column.translate(_SHOW) for column in lp.col_names_]
    if not names:
        raise InputError(f"{path}: the model has no variables")
    if model.hessian_.dim_:
        raise InputError(f"{path}: a quadratic objective is not supported; it must be linear")
    integrality = lp.integrality_ or [kinds.kContinuous] * len(names)
    for column, kind in zip(names, integrality, strict=True):
        if kind not in (kinds.kContinuous, kinds.kInteger):
            raise InputError(f"{path}: {column!r} is semi-continuous, which is not supported")
    stored = lp.a_matrix_
    matrix = sparse.csc_array(
        (np.array(stored.value_), np.array(stored.index_, dtype=int), stored.start_),
        shape=(lp.num_row_, lp.num_col_),
    )
    return LinearModel(
        cost=np.array(lp.col_cost_),
        matrix=matrix.tocsr(),
        integer=np.array([kind == kinds.kInteger for kind in integrality]),
        row_lower=np.array(lp.row_lower_),
        row_upper=np.array(lp.row_upper_),
        lower=np.array(lp.col_lower_),
        upper=np.array(lp.col_upper_),
        names=names,
        row_names=rows or list(lp.row_names_),
        offset=lp.offset_,
        maximise=lp.sense_ == highspy.ObjSense.kMaximize,
        objective_name=objective,
    )


def parse(path: str, text: str, format: str, name: str) -> Problem:
    model = parse_model(path, text, format)
    try:
        return from_arrays(
            model.cost,
            model.matrix,
            integer=model.integer,
            row_lower=model.row_lower,
            row_upper=model.row_upper,
            lower=model.lower,
            upper=model.upper,
            offset=model.offset,
            maximise=model.maximise,
            names=model.names,
            name=name,
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _load(highspy: Any, path: str, text: str, format: str) -> Any:
    """HiGHS's model. A warning mostly means that it skipped something, so it is an error."""
    highs = highspy.Highs()
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("small_matrix_value", _SMALLEST_COEFFICIENT)
    with tempfile.TemporaryDirectory(prefix="cutbench-") as folder:
        copy, log = Path(folder, f"model.{format}"), Path(folder, "log")
        copy.write_text(text, "utf-8")
        highs.setOptionValue("log_file", str(log))
        failed = highs.readModel(str(copy)) == highspy.HighsStatus.kError
        highs.setOptionValue("log_file", "")
        report = log.read_text("utf-8", "replace").translate(_SHOW)
    for complaint in re.split(r"^(?:ERROR|WARNING): *", report, flags=re.M)[1:]:
        cause = " ".join(complaint.partition("\n")[0].split()).removesuffix(" by HiGHS")
        place = re.search(r"--> .*:(\d+):\d+$", complaint, re.M)
        where = f"{path}, line {place[1]}" if place else path
        if _DROPPED in cause:
            message = f"{path}: read coefficients of {_SMALLEST_COEFFICIENT:g} or less as 0"
            warnings.warn(printable(message), InputWarning, stacklevel=2)
        elif not any(phrase in cause for phrase in _HARMLESS):
            raise InputError(f"{where}: {cause.replace(' is ignored', ' is not allowed')[:200]}")
    if failed:
        raise InputError(f"{path}: not a valid {format.upper()} file")
    return highs.getModel()
