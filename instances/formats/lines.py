"""Lines of numbers that know where they came from, so that every error can say so."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

from instances.errors import InputError
from instances.formats import spreadsheet
from instances.limits import MAX_COUNT, MAX_MAGNITUDE
from instances.text import lines_of

# Stricter than float(), which takes "nan", "1_0" and the digits of other scripts.
NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
# A spreadsheet's errors, such as #N/A, are bad cells and not comments.
_COMMENT = re.compile(r"#(?!N/A\b|DIV/0!|VALUE!|REF!|NUM!|NAME\?).*")
_HAS_NUMBER = re.compile(r"(?<!\w)\d")
_BLANK = re.compile(r'[\s,;"]*')
_CELLS = re.compile(r'[\s,;"]*+(?:[0-9]++(?:\.[0-9]*+)?(?:[\s,;"]++|$))+')
_TITLE_LINES = 5


def is_number(field: str) -> bool:
    return NUMBER.fullmatch(field) is not None


def format_line(*values: float) -> str:
    """Right-aligned numbers that read back exactly."""
    return "".join(f" {repr(float(value) + 0.0).removesuffix('.0'):>7}" for value in values)


@dataclass(frozen=True, slots=True)
class Line:
    path: str
    position: int
    fields: list[str]

    @property
    def where(self) -> str:
        return f"{self.path}, line {self.position}"

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.where}: {cause}")

    def expect(self, count: int, what: str) -> Line:
        if len(self.fields) != count:
            raise self.error(f"expected {count} values for {what}, found {len(self.fields)}")
        return self

    def number(self, column: int, what: str) -> float:
        field = self.fields[column]
        if not is_number(field):
            hint = "; write decimals with a point and no grouping" if "," in field else ""
            raise self.error(f"the {what} is {field[:30]!r}, not a finite number{hint}")
        value = float(field)
        if abs(value) >= MAX_MAGNITUDE:
            raise self.error(f"the {what} is {field[:30]}, beyond the limit of {MAX_MAGNITUDE:g}")
        return value

    def amount(self, column: int, what: str) -> float:
        value = self.number(column, what)
        if value < 0:
            raise self.error(f"the {what} is negative ({value:g})")
        return value

    def integer(self, column: int, what: str, low: int = 1, high: int = MAX_COUNT) -> int:
        value = self.number(column, what)
        if not (value.is_integer() and low <= value <= high):
            raise self.error(
                f"the {what} is {value:.15g}, not a whole number from {low} to {high:,}"
            )
        return int(value)

    def index(self, column: int, what: str, count: int) -> int:
        """A reference that the file counts from 1, counted from 0."""
        return self.integer(column, what, 1, count) - 1


class Lines:
    """A file's lines, without blank lines, `#` comments, the title and headings without numbers.

    Memory follows what the file holds, and not what it claims.
    """

    def __init__(self, path: str, text: str) -> None:
        self.path = path
        self._position = 0
        self._rest = self._split(text)

    def _split(self, text: str) -> Iterator[Line]:
        lines = self._contents(text)
        start = list(islice(lines, 1))
        rows: Iterator[spreadsheet.Row]
        if start and _CELLS.fullmatch(start[0][1]) and any(mark in text for mark in ",;\"'’"):
            rows = spreadsheet.plain_rows(self.path, [*start, *lines])
        else:
            rows = ((position, content.split()) for position, content in chain(start, lines))
        for position, fields in rows:
            self._position = position
            yield Line(self.path, position, fields)

    def _contents(self, text: str) -> Iterator[tuple[int, str]]:
        titles, started = _TITLE_LINES, False
        for position, line in enumerate(lines_of(text), 1):
            if not line:
                continue
            content = _COMMENT.sub("", line).strip()
            if _BLANK.fullmatch(content) or (started and not _HAS_NUMBER.search(content)):
                continue
            if titles and not (is_number(content.split(None, 1)[0]) or _CELLS.fullmatch(content)):
                self._position = position
                titles -= 1
                continue
            titles, started = 0, True
            yield position, content

    def __iter__(self) -> Iterator[Line]:
        return self._rest

    def take(self, what: str) -> Line:
        line = next(self._rest, None)
        if line is None:
            raise self.ends_before(what)
        return line

    def row(self, count: int, what: str) -> Line:
        return self.take(what).expect(count, what)

    def ends_before(self, what: str) -> InputError:
        return InputError(f"{self.path}, line {self._position or 1}: the file ends before {what}")

    def finish(self, announced: str) -> None:
        line = next(self._rest, None)
        if line is not None:
            raise line.error(f"more lines than the {announced} that the header announces")
