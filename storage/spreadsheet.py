"""CSV in which text stays text: a spreadsheet would run a cell that looks like a formula."""

from __future__ import annotations

import polars as pl

# Apostrophes that already lead such a cell get one more, so that reading undoes writing exactly.
_FORMULA = r"('*(?:\s*[=+\-@]|[\t\r]))"


def to_csv(table: pl.DataFrame) -> bytes:
    guarded = table.with_columns(pl.col(pl.String).str.replace(f"^{_FORMULA}", "'${1}"))
    return guarded.write_csv().encode()


def unguarded(column: str) -> pl.Expr:
    """The text as it was before `to_csv`."""
    return pl.col(column).str.replace(f"^'{_FORMULA}", "${1}")
