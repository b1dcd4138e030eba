"""Numbers, and lines of them, as a spreadsheet saves them in any country's notation."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator, Sequence

from instances.errors import InputError

Row = tuple[int, list[str]]
"""A line's number and its fields."""

_PARTING_COMMA = re.compile(r"(?<![0-9]),|,(?![0-9])|^[^\s,]*+,\S*+$")
_QUOTED = re.compile(r'"[^"]*"')


class Notation:
    """A decimal mark. Thousands may be grouped by the other mark, by spaces or by apostrophes."""

    def __init__(self, decimal: str, grouping: str) -> None:
        self.decimal = decimal
        groups = rf"(?:[{grouping}][0-9]{{3}})+|(?:[\s'’][0-9]{{3}})+"
        whole, fraction = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:{groups})", rf"[{decimal}][0-9]"
        number = rf"[+-]?(?:(?:{whole})(?:{fraction}*)?|{fraction}+)(?:[eE][+-]?[0-9]+)?"
        self._number, self._grouping = re.compile(number), re.compile(rf"[{grouping}\s'’]")

    def fits(self, cell: str) -> bool:
        return self._number.fullmatch(cell) is not None

    def plain(self, cell: str) -> str | None:
        """The number with a decimal point and without grouping, if the cell holds one."""
        return self._grouping.sub("", cell).replace(",", ".") if self.fits(cell) else None


POINT, COMMA = Notation(".", ","), Notation(",", ".")


class UnclearNumber(ValueError):
    """A cell that leaves a table's notation in doubt. The message follows the cell's text."""

    def __init__(self, cell: str, cause: str) -> None:
        super().__init__(cause)
        self.cell = cell


def notation_of(cells: Iterable[str], usual: Notation | None) -> Notation:
    """A table's one notation, from the numbers that can be read in only one.

    Without those it is the `usual` one, if that makes each 1,234 or 1.234 a decimal.
    """
    evidence: dict[Notation, list[str]] = {POINT: [], COMMA: []}
    doubtful = None
    for cell in cells:
        if "." not in cell and "," not in cell:
            continue
        point, comma = POINT.fits(cell), COMMA.fits(cell)
        if point != comma:
            evidence[POINT if point else COMMA].append(cell)
        elif point and not (usual and usual.decimal in cell):
            doubtful = doubtful or cell
    most, fewest = sorted(evidence, key=lambda notation: -len(evidence[notation]))
    if evidence[fewest]:
        cause = f"is not a number in the notation of {evidence[most][0][:30]}, which occurs too"
        raise UnclearNumber(evidence[fewest][0], f"{cause}; use one decimal mark throughout")
    if evidence[most]:
        return most
    if doubtful:
        cause = "may have a decimal mark or a thousands separator; write thousands without grouping"
        raise UnclearNumber(doubtful, f"{cause}, or give one number another count of decimals")
    return usual or POINT


def plain_rows(path: str, lines: Sequence[tuple[int, str]]) -> Iterator[Row]:
    """The cells of numbered lines, with decimal points and without grouping."""
    delimiter = _delimiter([content for _, content in lines[:2]])
    rows = [(position, _cells(content, delimiter)) for position, content in lines]
    # Semicolons come from the countries where a point groups thousands.
    usual = None if delimiter == ";" else POINT
    try:
        notation = notation_of((field for _, fields in rows for field in fields), usual)
    except UnclearNumber as error:
        position = next(position for position, fields in rows if error.cell in fields)
        raise InputError(f"{path}, line {position}: {error.cell[:30]!r} {error}") from None
    for position, fields in rows:
        yield position, [notation.plain(field) or field for field in fields]


def _delimiter(start: list[str]) -> str:
    """What parts the cells of a file that starts with these lines; a space stands for any blank."""
    unquoted = [_QUOTED.sub("0", content) for content in start]
    if any(";" in content for content in unquoted):
        return ";"
    return "," if any(map(_PARTING_COMMA.search, unquoted)) else " "


def _cells(content: str, delimiter: str) -> list[str]:
    cells = content.split(None if delimiter == " " else delimiter)
    if delimiter == "," and '"' in content and len(content) < csv.field_size_limit():
        cells = next(csv.reader([content], skipinitialspace=True))
    fields = []
    for cell in cells:
        cell = cell.strip().strip('"')
        fields += [cell] if POINT.fits(cell) or COMMA.fits(cell) else cell.split() or [""]
    # Empty cells at either end are padding. One between others stays, so that nothing shifts.
    filled = [place for place, field in enumerate(fields) if field]
    return fields[filled[0] : filled[-1] + 1] if filled else [""]
