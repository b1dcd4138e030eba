"""Lines of numbers as a spreadsheet saves them, in any country's notation."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from instances.errors import InputError

Row = tuple[int, list[str]]
"""A line's number and its fields."""

_PARTING_COMMA = re.compile(r"(?<![0-9]),|,(?![0-9])|^[^\s,]*+,\S*+$")
_QUOTED = re.compile(r'"[^"]*"')
_SPACED_GROUPS = re.compile(r"[+-]?[1-9][0-9]{0,2}(?:[ \u202f'’][0-9]{3})+(?:[.,][0-9]*)?")


@dataclass(frozen=True)
class _Notation:
    decimal: str
    grouping: str

    def fits(self, field: str) -> bool:
        whole = rf"[1-9][0-9]{{0,2}}(?:[{self.grouping}][0-9]{{3}})+|[0-9]*"
        number = rf"[+-]?(?:{whole})(?:[{self.decimal}][0-9]*)?(?:[eE][+-]?[0-9]+)?"
        return re.fullmatch(number, field) is not None

    def plain(self, field: str) -> str:
        if not self.fits(field):
            return field
        return field.replace(self.grouping, "").replace(self.decimal, ".")


_POINT, _COMMA = _Notation(".", ","), _Notation(",", ".")


def plain_rows(path: str, lines: Sequence[tuple[int, str]]) -> Iterator[Row]:
    """The cells of numbered lines, with decimal points and without grouping."""
    delimiter = _delimiter([content for _, content in lines[:2]])
    rows = [(position, _cells(content, delimiter)) for position, content in lines]
    notation = _notation(path, rows, delimiter)
    for position, fields in rows:
        yield position, [field if field.isdigit() else notation.plain(field) for field in fields]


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
        if _SPACED_GROUPS.fullmatch(cell):
            cell = re.sub(r"[\s'’]", "", cell)
        fields += cell.split() or [""]
    # Empty cells at either end are padding. One between others stays, so that nothing shifts.
    filled = [place for place, field in enumerate(fields) if field]
    return fields[filled[0] : filled[-1] + 1] if filled else [""]


def _notation(path: str, rows: list[Row], delimiter: str) -> _Notation:
    """The file's notation, from the numbers that can be read in only one."""
    evidence: dict[_Notation, str] = {}
    doubtful = None
    for position, fields in rows:
        for field in fields:
            fitting = [] if field.isdigit() else [n for n in (_POINT, _COMMA) if n.fits(field)]
            if len(fitting) == 1:
                evidence.setdefault(fitting[0], field)
            # Semicolons come from the countries where a point groups thousands.
            elif fitting and ("," in field or ("." in field and delimiter == ";")):
                doubtful = doubtful or (position, field)
            if len(evidence) > 1:
                raise InputError(
                    f"{path}, line {position}: both {evidence[_POINT][:30]} and "
                    f"{evidence[_COMMA][:30]} occur; write decimals with a point and no grouping"
                )
    if doubtful and not evidence:
        position, field = doubtful
        raise InputError(
            f"{path}, line {position}: {field} may have decimals or thousands; "
            "write thousands without grouping, or give one number another count of decimals"
        )
    return next(iter(evidence), _POINT)
