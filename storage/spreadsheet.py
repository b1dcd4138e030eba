"""CSV in which text stays text: a spreadsheet would run a cell that looks like a formula."""

from __future__ import annotations

import re

import polars as pl

# Apostrophes that already lead such a cell get one more, so that reading undoes writing exactly.
_FORMULA = r"('*(?:\s*[=+\-@]|[\t\r]))"


def to_csv(table: pl.DataFrame, undefined: str | None = None) -> bytes:
    """With `undefined`, that word stands for every number that is not finite."""
    guarded = table.with_columns(pl.col(pl.String).str.replace(f"^{_FORMULA}", "'${1}"))
    if undefined:
        guarded = guarded.with_columns(
            pl.when(~pl.col(name).is_finite())
            .then(pl.lit(undefined))
            .otherwise(pl.col(name).cast(pl.String))
            .alias(name)
            for name in table.select(pl.col(pl.Float64)).columns
        )
    header = [re.sub(f"^{_FORMULA}", r"'\1", name) for name in table.columns]
    return guarded.rename(dict(zip(table.columns, header, strict=True))).write_csv().encode()


def unguarded(column: str) -> pl.Expr:
    """The text as it was before `to_csv`."""
    return pl.col(column).str.replace(f"^'{_FORMULA}", "${1}")
