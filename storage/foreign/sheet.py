"""The cells of a table, however a spreadsheet saved them."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import polars as pl

from storage.errors import InputError

_DELIMITERS = ",;\t|"
_ROWS_ABOVE_HEADER = 100
_END = "\0"


@dataclass(frozen=True)
class Sheet:
    source: str
    cells: pl.DataFrame
    """The wanted columns under their plain names, and each row's `place` in the file."""
    delimiter: str = ","

    def refuse(self, wrong: pl.Expr, column: str, cause: str) -> None:
        """Raise an error about the first row that is wrong, if there is one."""
        for place, value in self.cells.filter(wrong).select("place", column).head(1).iter_rows():
            shown = "" if value is None else f" {str(value)[:60]!r}"
            raise InputError(f"{self.source}, {place}: {column}{shown} {cause}")


def sheet_of_text(
    source: str, text: str, required: Sequence[str], wanted: Collection[str]
) -> Sheet:
    delimiter, header_line, header = _find_header(source, text, required)
    positions = _positions(source, header, required, wanted)
    last_required = max(positions[name] for name in required)
    records = []
    for line, row in _rows(source, text, delimiter):
        is_comment = row[0].startswith("#") and len(row) <= last_required
        if line <= header_line or row == header or is_comment:
            continue
        if len(row) <= last_required or any(row[len(header) :]):
            raise InputError(
                f"{source}, line {line}: {len(row)} fields, but the header has {len(header)}"
            )
        row += [""] * (len(header) - len(row))
        records.append([f"line {line}", *(row[at] or None for at in positions.values())])
    schema = dict.fromkeys(["place", *positions], pl.String)
    return Sheet(source, pl.DataFrame(records, schema, orient="row"), delimiter)


def sheet_of_frame(
    source: str, table: pl.DataFrame, required: Sequence[str], wanted: Collection[str]
) -> Sheet:
    cells = {"place": pl.Series([f"row {n + 1}" for n in range(len(table))], dtype=pl.String)}
    for name, at in _positions(source, table.columns, required, wanted).items():
        column = table.to_series(at)
        kind = column.dtype
        if kind.is_nested() or kind.is_temporal() or kind in (pl.Binary, pl.Object):
            raise InputError(f"{source}: the column {name} holds neither numbers nor text")
        cells[name] = column if kind.is_numeric() else column.cast(pl.String)
    return Sheet(source, pl.DataFrame(cells))


def _plain(name: str) -> str:
    """`Time (s)` and ` TIME_S` are both `time_s`."""
    return "_".join(re.findall(r"[^\W_]+", name.casefold()))


def _rows(source: str, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold something, trimmed, each with the line on which it starts."""
    # An open quote swallows the rest of the file without complaint, and then this mark with it.
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if row == [_END]:
                return
            if row and row[-1].endswith(_END):
                raise csv.Error("the file ends inside a cell")
            if any(cells := [cell.strip().strip("\ufeff\u200b") for cell in row]):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{source}, line {line}: {error}; is a quote left open?") from None


def _find_header(source: str, text: str, required: Sequence[str]) -> tuple[str, int, list[str]]:
    """The delimiter, line and cells of the row that names the most required columns."""
    best, found = 0, None
    for delimiter in _DELIMITERS:
        with suppress(InputError):  # under the wrong delimiter, anything may happen
            for line, row in islice(_rows(source, text, delimiter), _ROWS_ABOVE_HEADER):
                if (named := len(set(map(_plain, row)).intersection(required))) > best:
                    best, found = named, (delimiter, line, row)
    if found is None:
        raise InputError(f"{source}: no header row with the columns {', '.join(required)}")
    return found


def _positions(
    source: str, header: Sequence[str], required: Sequence[str], wanted: Collection[str]
) -> dict[str, int]:
    names = [_plain(name) for name in header]
    if absent := [name for name in required if name not in names]:
        raise InputError(f"{source}: missing column{'s' * (len(absent) > 1)} {', '.join(absent)}")
    if twice := [name for name in wanted if names.count(name) > 1]:
        raise InputError(f"{source}: the column {twice[0]} appears twice")
    return {name: at for at, name in enumerate(names) if name in wanted}
