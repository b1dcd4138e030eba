"""Quick loops for the plain lines that make up nearly all of a large MPS file.

Each takes lines until one needs any thought, and gives that one back, untouched, to the reader in
`mps.py`. They only ever do what that reader would, and it alone reports faults.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from math import inf, isnan

from instances.formats.mps_content import ROW_SECTIONS, Content
from instances.formats.mps_lines import Splitter
from instances.limits import INFINITY, MAX_MAGNITUDE

NumberedLine = tuple[int, str]
Lines = Iterator[NumberedLine]

_FIXED_BOUNDS = {"FR": (-inf, inf), "MI": (-inf, None), "PL": (None, inf), "BV": (None, None)}


def _rows(found: Content, lines: Lines, split: Splitter) -> NumberedLine | None:
    rows, kinds = found.rows, found.kinds
    for position, line in lines:
        match split(line):
            case ["L" | "G" | "E" as kind, name] if name not in rows and name != "$":
                rows[name] = len(kinds)
                kinds.append(kind)
            case _:
                return position, line
    return None


def _columns(found: Content, lines: Lines, split: Splitter) -> NumberedLine | None:
    rows, columns, marked, entries = found.rows, found.columns, found.marked, found.entries
    add_row, add_value = entries.rows.append, entries.values.append
    last, largest = "", MAX_MAGNITUDE
    for position, line in lines:
        fields = split(line)
        try:
            if second := len(fields) == 5:
                name, row_name, digits, other_name, other_digits = fields
                other_row, other = rows[other_name], float(other_digits)
                if not abs(other) < largest or "_" in other_digits or not other_digits.isascii():
                    return position, line
            else:
                name, row_name, digits = fields
            row, value = rows[row_name], float(digits)
        except (KeyError, ValueError):
            return position, line
        if not abs(value) < largest or "_" in digits or not digits.isascii():
            return position, line
        if name != last:
            if name[0] == "*":
                return position, line
            last, column = name, columns.setdefault(name, len(marked))
            if column == len(marked):
                marked.append(found.in_marker)
            elif marked[column] != found.in_marker:
                return position, line
            entries.start_run(column)
        add_row(row)
        add_value(value)
        if second:
            add_row(other_row)
            add_value(other)
    return None


def _right_hand_sides(found: Content, lines: Lines, split: Splitter) -> NumberedLine | None:
    rows, sides, set_name = found.rows, found.sides["RHS"], found.set_names.get("RHS")
    for position, line in lines:
        fields = split(line)
        if len(fields) not in (3, 5) or fields[0] != set_name or line[0] == "*":
            return position, line
        for place in range(1, len(fields), 2):  # Reading a first pair again does no harm.
            row, value = rows.get(fields[place]), _finite(fields[place + 1])
            if row is None or value is None or not isnan(sides[row]):
                return position, line
            sides[row] = value
    return None


def _bounds(found: Content, lines: Lines, split: Splitter) -> NumberedLine | None:
    columns, declared, set_name = found.columns, found.declared, found.set_names.get("BOUNDS")
    lowers, uppers = declared.lower, declared.upper
    for position, line in lines:
        match split(line):
            case ["UP" | "LO" | "FX" as kind, group, name, digits]:
                if (value := _finite(digits)) is None:
                    return position, line
                lower, upper = None if kind == "UP" else value, None if kind == "LO" else value
            case [kind, group, name] if kind in _FIXED_BOUNDS:
                lower, upper = _FIXED_BOUNDS[kind]
            case _:
                return position, line
        column = columns.get(name)
        if column is None or group != set_name:
            return position, line
        if not (lower is None or isnan(lowers[column])) or not (
            upper is None or isnan(uppers[column])
        ):
            return position, line
        declared.lines[column] = position
        if lower is not None:
            lowers[column] = lower
        if upper is not None:
            uppers[column] = upper
        if kind == "BV":
            declared.binary[column] = True
    return None


def _finite(digits: str) -> float | None:
    try:
        value = float(digits)
    except ValueError:
        return None
    return value if abs(value) < INFINITY and "_" not in digits and digits.isascii() else None


LOOPS: dict[str, Callable[[Content, Lines, Splitter], NumberedLine | None]] = {
    **dict.fromkeys(ROW_SECTIONS, _rows),
    "COLUMNS": _columns,
    "RHS": _right_hand_sides,
    "BOUNDS": _bounds,
}
"""By section."""
