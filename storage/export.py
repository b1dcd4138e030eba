"""A campaign's rows as one file."""

from __future__ import annotations

import io
from pathlib import Path

import polars as pl

from storage.errors import InputError, writing_to
from storage.files import write_atomically
from storage.manifest import refuse_inside_store
from storage.spreadsheet import to_csv


def as_csv(rows: pl.DataFrame) -> bytes:
    """A design becomes its values with spaces between them."""
    lists = pl.col(pl.List(pl.Int64)).cast(pl.List(pl.String)).list.join(" ")
    return to_csv(rows.with_columns(lists))


def export_to(path: Path, rows: pl.DataFrame) -> None:
    suffix = path.suffix.lower()
    if suffix not in (".csv", ".parquet"):
        raise InputError(f"{path}: the name must end in .csv or .parquet")
    if path.is_dir():
        raise InputError(f"{path}: is a folder, not a file")
    refuse_inside_store(path)
    if suffix == ".csv":
        content = as_csv(rows)
    else:
        buffer = io.BytesIO()
        rows.write_parquet(buffer)
        content = buffer.getvalue()
    with writing_to(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content)
