"""A table's columns of numbers, in whatever notation it has, with blanks and infinities."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from instances.formats.spreadsheet import COMMA, POINT, UnclearNumber, notation_of
from storage.foreign.sheet import Sheet

_BLANK = ["", "-", "na", "n/a", "#n/a", "nan", "none", "null"]
_INFINITE = {sign + word: sign + word for sign in ("", "+", "-") for word in ("inf", "infinity")}


def with_numbers(sheet: Sheet, columns: Sequence[str]) -> Sheet:
    """The sheet with these columns as floats."""
    cells = {name: _cleaned(name) for name in columns if sheet.cells[name].dtype == pl.String}
    texts = [
        text
        for cell in cells.values()
        for text in sheet.cells.select(cell).to_series().drop_nulls().unique(maintain_order=True)
    ]
    try:
        notation = notation_of(texts, COMMA if sheet.delimiter == ";" else POINT)
    except UnclearNumber as error:
        for name, cell in cells.items():
            sheet.refuse(cell == error.cell, name, str(error))
        raise
    plain = _INFINITE | {text: number for text in texts if (number := notation.plain(text))}
    converted = sheet.cells
    for name, cell in cells.items():
        read = cell.replace_strict(plain, default=None, return_dtype=pl.String)
        cause = f"is not a number (the table's decimal mark is '{notation.decimal}')"
        sheet.refuse(cell.is_not_null() & read.is_null(), name, cause)
        converted = converted.with_columns(read)
    return replace(sheet, cells=converted.with_columns(pl.col(columns).cast(pl.Float64)))


def _cleaned(name: str) -> pl.Expr:
    # A spreadsheet takes -inf for a formula, and saves it as =-inf.
    cell = pl.col(name).str.to_lowercase().str.replace_many({"−": "-", "–": "-", "∞": "inf"})
    cell = cell.str.strip_chars().str.strip_chars_start("='")
    return pl.when(~cell.is_in(_BLANK)).then(cell).alias(name)
