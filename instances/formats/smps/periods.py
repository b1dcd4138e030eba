"""The time file, which gives each row and variable its stage."""

from __future__ import annotations

import numpy as np

from instances.checks import checked
from instances.errors import InputError
from instances.formats.lines import Line
from instances.formats.mps_content import MpsModel
from instances.formats.smps.records import Records
from instances.problem import Indices
from instances.stochastic.programme import Core

_SECTIONS = ("TIME", "NAME", "PERIODS", "ROWS", "COLUMNS")
_MAX_STAGES = 1000


def parse(records: Records, model: MpsModel) -> tuple[Core, list[str]]:
    """The model with its stages, and their names."""
    lines: dict[str, list[Line]] = {"PERIODS": [], "ROWS": [], "COLUMNS": []}
    section = ""
    for header, line in records.read(_SECTIONS):
        section = header or section
        if not header:
            if section not in lines:
                raise line.error(f"expected PERIODS in a time file, found {line.fields[0][:30]!r}")
            lines[section].append(line)
    listed = {" ".join(line.fields[1:]) for line in lines["ROWS"] + lines["COLUMNS"]}
    names = _period_names(records.path, lines["PERIODS"], listed)
    if listed:
        rows = _listed(records.path, lines["ROWS"], "row", model, names)
        columns = _listed(records.path, lines["COLUMNS"], "variable", model, names)
    else:
        starts = lines["PERIODS"]
        rows, columns = _from_starts(starts, "row", model), _from_starts(starts, "variable", model)
    core = Core(checked(model), model.rhs, rows, columns, len(names))
    _check_order(records.path, core, names)
    return core, names


def _period_names(path: str, lines: list[Line], listed: set[str]) -> list[str]:
    """`listed` holds the periods that the sections ROWS and COLUMNS name, if there are any."""
    if not 2 <= len(lines) <= _MAX_STAGES:
        raise InputError(f"{path}: expected 2 to {_MAX_STAGES} periods, found {len(lines):,}")
    names: list[str] = []
    for line in lines:
        if listed:
            endings = (" ".join(line.fields[start:]) for start in range(len(line.fields)))
            name = next((ending for ending in endings if ending in listed), line.fields[-1])
        else:
            if len(line.fields) < 2:
                line.expect(3, "a period (variable, row, name)")
            name = " ".join(line.fields[2:]) or str(len(names) + 1)
        if name in names:
            raise line.error(f"the period {name[:30]!r} is defined twice")
        names.append(name)
    return names


def _numbers(kind: str, model: MpsModel) -> tuple[dict[str, int], list[int]]:
    """Each name's place in the core file, and the places of those that the model keeps."""
    declared = model.declared_rows if kind == "row" else model.names
    places = {name: place for place, name in enumerate(declared)}
    return places, [places[name] for name in (model.row_names if kind == "row" else model.names)]


def _place(line: Line, name: str, kind: str, places: dict[str, int]) -> int:
    if name not in places:
        raise line.error(f"the core file has no {kind} {name[:30]!r}")
    return places[name]


def _from_starts(lines: list[Line], kind: str, model: MpsModel) -> Indices:
    """Each line names its period's first variable and row. Equal starts leave a period empty."""
    places, kept = _numbers(kind, model)
    starts = [_place(line, line.fields[kind == "row"], kind, places) for line in lines]
    if kind == "row" and starts[0] not in kept:
        starts[0] = 0  # The objective, which may stand anywhere.
    for line, before, start in zip(lines[1:], starts, starts[1:], strict=False):
        if start < before:
            raise line.error(f"the periods' {kind}s are not in the order of the core file")
    return np.searchsorted(starts[1:], kept, side="right")


def _listed(path: str, lines: list[Line], kind: str, model: MpsModel, names: list[str]) -> Indices:
    places, kept = _numbers(kind, model)
    stages = np.full(len(places), -1)
    for line in lines:
        name, period = line.fields[0], " ".join(line.fields[1:])
        if period not in names:
            raise line.error(f"the period {period[:30]!r} is not defined under PERIODS")
        stages[_place(line, name, kind, places)] = names.index(period)
    if missing := [place for place in kept if stages[place] < 0]:
        raise InputError(f"{path}: the {kind} {list(places)[missing[0]]!r} has no period")
    return stages[kept]


def _check_order(path: str, core: Core, names: list[str]) -> None:
    rows, columns = core.model.matrix.tocoo().coords
    early = np.flatnonzero(core.row_stages[rows] < core.column_stages[columns])
    if early.size:
        row, column = rows[early[0]], columns[early[0]]
        raise InputError(
            f"{path}: the row {core.model.row_names[row]!r} of {names[core.row_stages[row]]} "
            f"holds {core.model.names[column]!r} of the later {names[core.column_stages[column]]}"
        )
