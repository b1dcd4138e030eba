"""Numbers as different locales write them. One decimal mark holds for a whole table."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from storage.foreign.sheet import Sheet

_BLANK = ["", "-", "na", "n/a", "#n/a", "nan", "none", "null"]
_OTHER = {".": ",", ",": "."}
_SPACES = r"\s'’"
_EITHER_WAY = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"


def with_numbers(sheet: Sheet, columns: Sequence[str]) -> Sheet:
    """The sheet with these columns as floats."""
    written = [name for name in columns if sheet.cells[name].dtype == pl.String]
    cells = {name: _cleaned(name) for name in written}
    mark = _decimal_mark(sheet, cells)
    for name, cell in cells.items():
        cause = f"is not a number (the table's decimal mark is '{mark}')"
        sheet.refuse(~cell.str.contains(_number(mark)), name, cause)
    digits = (
        cell.str.replace_all(f"[{_OTHER[mark]}{_SPACES}]", "").str.replace(",", ".")
        for cell in cells.values()
    )
    converted = sheet.cells.with_columns(digits).with_columns(pl.col(columns).cast(pl.Float64))
    return replace(sheet, cells=converted)


def _cleaned(name: str) -> pl.Expr:
    # A spreadsheet takes -inf for a formula, and saves it as =-inf.
    cell = pl.col(name).str.to_lowercase().str.replace_many({"−": "-", "–": "-", "∞": "inf"})
    cell = cell.str.strip_chars().str.strip_chars_start("='")
    return pl.when(~cell.is_in(_BLANK)).then(cell).alias(name)


def _number(mark: str) -> str:
    point = re.escape(mark)
    whole = rf"([0-9]+|[1-9][0-9]{{0,2}}([{_OTHER[mark]}{_SPACES}][0-9]{{3}})+)"
    return rf"^[+-]?(inf|infinity|({whole}({point}[0-9]*)?|{point}[0-9]+)(e[+-]?[0-9]+)?)$"


def _decimal_mark(sheet: Sheet, cells: dict[str, pl.Expr]) -> str:
    """The mark under which more cells are numbers; failing that, the delimiter's usual one."""
    usual = "," if sheet.delimiter == ";" else "."
    readable = {
        mark: sum(
            sheet.cells.select(cell.str.contains(_number(mark)).sum()).item()
            for cell in cells.values()
        )
        for mark in _OTHER
    }
    if readable["."] != readable[","]:
        return max(readable, key=readable.__getitem__)
    for name, cell in cells.items():
        doubtful = cell.str.contains(_EITHER_WAY) & cell.str.contains(_OTHER[usual], literal=True)
        cause = "may have a decimal mark or a thousands separator; save the table with commas "
        sheet.refuse(doubtful, name, cause + "between fields and no thousands separators")
    return usual
