"""A plain table, described once for HTML and LaTeX."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from storage.report import wording

_MOST_ROWS = 500


@dataclass(frozen=True)
class Column:
    label: str
    key: str
    write: Callable[[Any], str] | None = None
    """How to write the number; None for a column of text."""
    upto: str | None = None
    """The other end, where the column shows an interval."""
    otherwise: str | None = None
    """The words that stand in where there is no number."""
    in_print: bool = True
    """False for a column that only a screen has room for."""
    marked_if: str | None = None
    """The flag that says that a run behind the cell was short of CPU."""

    def text(self, row: Mapping[str, Any]) -> str:
        return self._unmarked(row) + wording.STARVED * bool(self.marked_if and row[self.marked_if])

    def _unmarked(self, row: Mapping[str, Any]) -> str:
        value = row[self.key]
        if value is None:
            return (self.otherwise and row[self.otherwise]) or wording.ABSENT
        if self.write is None:
            return str(value)
        if self.upto:
            return f"[{self.write(value)}, {self.write(row[self.upto])}]"
        return self.write(value)


@dataclass(frozen=True)
class Listing:
    name: str
    title: str
    caption: str
    columns: list[Column]
    rows: list[dict[str, Any]]
    """A row may also have its method's `kind`, and under `bold` the keys of its bold cells."""


def listing(name: str, title: str, caption: str, table: pl.DataFrame, *columns: Column) -> Listing:
    if len(table) > _MOST_ROWS:
        caption += f" These are the first {_MOST_ROWS} of {len(table):,} rows; CSV has them all."
    filled = [column for column in columns if column.otherwise or table[column.key].count()]
    return Listing(name, title, caption, filled, table.head(_MOST_ROWS).to_dicts())


def count(label: str, key: str) -> Column:
    return Column(label, key, "{:,}".format)
