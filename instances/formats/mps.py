"""Checking an MPS file, and restating it in a form that HiGHS cannot misread.

Left alone, HiGHS minimises under `OBJSENSE MAXIMIZE`, drops a column called `name`, skips
undefined rows and repeated entries, and gives no line numbers.
"""

from __future__ import annotations

import io
import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from instances.errors import InputError
from instances.formats.lines import Line, is_number
from instances.limits import INFINITY

_SECTIONS = {"ROWS", "LAZYCONS", "USERCUTS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}
_WITH_ARGUMENT = {"NAME", "OBJSENSE", "OBJNAME"}
_REFUSED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION"), "a quadratic objective is"),
    **dict.fromkeys(("QCMATRIX", "CSECTION"), "quadratic constraints are"),
    **dict.fromkeys(("SOS", "SETS"), "SOS constraints are"),
    "INDICATORS": "indicator constraints are",
    "GENCONS": "general constraints are",
    "PWLOBJ": "a piecewise-linear objective is",
}
_GIVEN = math.nan
_BOUNDS = {
    "LO": {"LO": _GIVEN},
    "LI": {"LO": _GIVEN},
    "UP": {"UP": _GIVEN},
    "UI": {"UP": _GIVEN},
    "FX": {"LO": _GIVEN, "UP": _GIVEN},
    "FR": {"LO": -INFINITY, "UP": INFINITY},
    "MI": {"LO": -INFINITY},
    "PL": {"UP": INFINITY},
    "BV": {"LO": 0.0, "UP": 1.0},
}
_FIXED = re.compile(r" (.{2}) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) *")
_Restated = tuple[str, list[str], list[str], str]


def restate(path: str, text: str) -> _Restated:
    """The model as free MPS with plain names, and the file's own names of its columns."""
    try:
        return _Model(path).read(text, str.split)
    except InputError:
        with suppress(InputError):  # Only fixed columns allow spaces in names.
            return _Model(path).read(text, _fixed_fields)
        raise


def _fixed_fields(content: str) -> list[str]:
    match = _FIXED.fullmatch(content.rstrip().ljust(61))
    if match is None:
        return content.split()
    return [field.strip() for field in match.groups() if not field.isspace()]


class _Model:
    def __init__(self, path: str) -> None:
        self.path = path
        self.sense = ""
        self.objective: Line | None = None
        self.rows: dict[str, str] = {}
        self.columns: dict[str, dict[str, float]] = {}
        self.integers: set[str] = set()
        self.in_marker = False
        self.sides: dict[str, dict[str, float]] = {"RHS": {}, "RANGES": {}}
        self.bounds: dict[tuple[str, str], tuple[float, Line]] = {}
        self.set_names: dict[str, str] = {}

    def read(self, text: str, split: Callable[[str], list[str]]) -> _Restated:
        section, line, hint = "", Line(self.path, 1, []), None
        for position, content in enumerate(io.StringIO(text), 1):
            if content.upper().startswith("*SENSE:MAX"):
                hint = Line(self.path, position, [])
            if content.lstrip().startswith("*") or not (fields := split(content)):
                continue
            line = Line(self.path, position, fields[: [*fields, "$"].index("$", 1)])
            word, alone = fields[0].upper(), len(line.fields) == 1
            unindented = not content[0].isspace()
            if word in _REFUSED and (alone or unindented):
                raise line.error(f"{_REFUSED[word]} not supported; the model must be a MILP")
            if word in _SECTIONS and alone:
                section = word
            elif word in _WITH_ARGUMENT and (not self.rows or (unindented and len(fields) < 3)):
                section = word
                if not alone and word != "NAME":
                    self._data(section, replace(line, fields=fields[1:]))
            else:
                self._data(section, line)
            if section == "ENDATA":
                if hint and not self.sense:
                    raise hint.error("only this comment says to maximise; add OBJSENSE MAX")
                kept = self._kept_rows()
                rows = [name for name in kept if kept[name] != "cost"]
                objective = next((name for name in kept if kept[name] == "cost"), "")
                return "\n".join(self._render(line)), list(self.columns), rows, objective
        raise line.error("the file ends before ENDATA")

    def _data(self, section: str, line: Line) -> None:
        match section:
            case "OBJSENSE":
                word = " ".join(line.fields).upper()
                if not re.fullmatch("(MIN|MAX)(IMI[SZ]E)?", word):
                    raise line.error(f"the objective sense is {word[:30]!r}, not MIN or MAX")
                self.sense = word[:3]
            case "OBJNAME":
                self.objective = line
            case "ROWS" | "LAZYCONS" | "USERCUTS":
                self._row(line)
            case "COLUMNS":
                self._column(line)
            case "RHS" | "RANGES":
                named = len(line.fields) % 2
                self._check_set(section, line, line.fields[:named])
                self._entries(line, named, self.sides[section], _limit)
            case "BOUNDS":
                self._bound(line)
            case _:
                raise line.error(f"expected an MPS section, found {line.fields[0][:30]!r}")

    def _row(self, line: Line) -> None:
        kind, name = line.expect(2, "a row (type, name)").fields
        if kind.upper() not in ("N", "E", "L", "G"):
            raise line.error(f"the row type is {kind[:30]!r}, not N, E, L or G")
        if name in self.rows:
            raise line.error(f"the row {name!r} is defined twice")
        self.rows[name] = kind.upper()

    def _column(self, line: Line) -> None:
        name, *rest = line.fields
        words = [field.strip("'\"").upper() for field in rest]
        if words in (["MARKER", "INTORG"], ["MARKER", "INTEND"]):
            if self.in_marker == (words[1] == "INTORG"):
                raise line.error("the markers INTORG and INTEND must alternate")
            self.in_marker = not self.in_marker
            return
        if name in self.columns and (name in self.integers) != self.in_marker:
            raise line.error(f"the column {name!r} is both inside and outside the integer markers")
        if self.in_marker:
            self.integers.add(name)
        self._entries(line, 1, self.columns.setdefault(name, {}), _coefficient)

    def _entries(
        self, line: Line, start: int, entries: dict[str, float], read: Callable[[Line, int], float]
    ) -> None:
        if len(line.fields) - start not in (2, 4):
            raise line.error("expected a section, or one or two pairs of a row and a value")
        for column in range(start, len(line.fields), 2):
            row = line.fields[column]
            if row not in self.rows:
                raise line.error(f"the row {row[:30]!r} is not defined under ROWS")
            if row in entries:
                raise line.error(f"a second value for the row {row!r}")
            entries[row] = read(line, column + 1)

    def _bound(self, line: Line) -> None:
        kind, *rest = line.fields
        kind = kind.upper()
        if kind in ("SC", "SI"):
            raise line.error("semi-continuous and semi-integer variables are not supported")
        if kind not in _BOUNDS:
            raise line.error(f"expected a section or a bound type, found {kind[:30]!r}")
        valued = _GIVEN in _BOUNDS[kind].values()
        if not 1 + valued <= len(rest) <= 3:
            raise line.error(f"expected a column{' and a value' * valued} for the bound {kind}")
        named = len(rest) == 3 or (not valued and len(rest) == 2 and rest[1] in self.columns)
        self._check_set("BOUNDS", line, rest[:named])
        if (name := rest[named]) not in self.columns:
            raise line.error(f"the column {name[:30]!r} is not defined under COLUMNS")
        if kind in ("LI", "UI", "BV"):
            self.integers.add(name)
        for side, implied in _BOUNDS[kind].items():
            value = _limit(line, -1) if valued else implied
            if self.bounds.setdefault((name, side), (value, line))[0] != value:
                raise line.error(f"the column {name!r} already has another bound on that side")

    def _check_set(self, section: str, line: Line, name: list[str]) -> None:
        if name and len(line.fields) > 1 and self.set_names.setdefault(section, *name) != name[0]:
            raise line.error(f"a second {section} set, {name[0][:30]!r}; solvers differ on those")

    def _kept_rows(self) -> dict[str, str]:
        """Plain names for the objective and the constraints; other N rows mean nothing."""
        free = [name for name, kind in self.rows.items() if kind == "N"]
        if self.objective:
            if self.objective.fields[0] not in free:
                raise self.objective.error("OBJNAME does not name a row of type N")
            free = self.objective.fields
        constraints = (name for name, kind in self.rows.items() if kind != "N")
        names = {name: f"r{number}" for number, name in enumerate(constraints, 1)}
        return names | dict.fromkeys(free[:1], "cost")

    def _render(self, end: Line) -> Iterator[str]:
        if not self.columns:
            raise end.error("the model has no variables")
        rows = self._kept_rows()
        columns = {name: f"c{number}" for number, name in enumerate(self.columns, 1)}
        yield from ("NAME model", "OBJSENSE", f" {self.sense or 'MIN'}", "ROWS", " N cost")
        yield from (f" {self.rows[row]} {rows[row]}" for row in rows if rows[row] != "cost")
        yield "COLUMNS"
        for name, entries in self.columns.items():
            kept = {"cost": 0.0} | {rows[row]: entries[row] for row in entries if row in rows}
            body = [f" {columns[name]} {row} {value!r}" for row, value in kept.items()]
            if name in self.integers:
                body = [" m 'MARKER' 'INTORG'", *body, " m 'MARKER' 'INTEND'"]
            yield from body
        for section, entries in self.sides.items():
            yield section
            yield from (f" set {rows[row]} {entries[row]!r}" for row in entries if row in rows)
        yield "BOUNDS"
        for (name, side), (value, line) in self.bounds.items():
            if side == "UP" and value < 0 and (name, "LO") not in self.bounds:
                raise line.error("solvers differ on a negative upper bound alone; add LO or MI")
            yield f" {side} set {columns[name]} {value!r}"
        yield "ENDATA\n"


def _fortran(field: str) -> str:
    plain = field.replace("D", "e").replace("d", "e")
    return plain if is_number(plain) else field


def _coefficient(line: Line, column: int) -> float:
    return Line(line.path, line.position, [_fortran(line.fields[column])]).number(0, "value")


def _limit(line: Line, column: int) -> float:
    """A right-hand side, range or bound, which may be infinite."""
    field = _fortran(line.fields[column])
    if is_number(field) or re.fullmatch("[+-]?inf(inity)?", field, re.I | re.A):
        return max(-INFINITY, min(float(field), INFINITY))
    return _coefficient(line, column)
