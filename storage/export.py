"""A campaign's rows as one file, which takes the place of no file but an earlier export."""

from __future__ import annotations

import io
from collections.abc import Callable
from pathlib import Path

import polars as pl

from storage import schema
from storage.errors import InputError, StoreError, writing_to
from storage.files import column_names, write_atomically
from storage.manifest import refuse_inside_store
from storage.spreadsheet import to_csv

_LAST_COLUMN_OF_FORMAT_1 = "log"
_LONGEST_HEADER = 10_000


def as_csv(rows: pl.DataFrame) -> bytes:
    """A design becomes its values with spaces between them."""
    lists = pl.col(pl.List(pl.Int64), pl.List(pl.Float64))
    return to_csv(rows.with_columns(lists.cast(pl.List(pl.String)).list.join(" ")))


def export_to(path: Path, rows: pl.DataFrame, force: bool = False) -> None:
    """Write runs as CSV or Parquet, by the path's suffix."""
    suffix = path.suffix.lower()
    if suffix == ".csv":
        content = as_csv(rows)
    elif suffix == ".parquet":
        buffer = io.BytesIO()
        rows.write_parquet(buffer)
        content = buffer.getvalue()
    else:
        raise InputError(f"{path}: the name must end in .csv or .parquet")
    write_export(path, content, force, _holds_exported_runs)


def write_export(
    path: Path,
    content: bytes,
    force: bool = False,
    is_earlier_export: Callable[[Path], bool] = lambda path: False,
) -> None:
    """Write the file. Without `force`, one that is there must be the same or an earlier export."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder, not a file")
    refuse_inside_store(path)
    with writing_to(path):
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is not an ordinary file")
        if path.exists() and not (force or is_earlier_export(path) or path.read_bytes() == content):
            raise InputError(f"{path}: already exists; choose another --out, or add --force")
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content)


def _holds_exported_runs(path: Path) -> bool:
    """Whether the file has exactly the columns that this or an earlier version exports."""
    if path.suffix.lower() == ".csv":
        with path.open(encoding="ascii", errors="replace") as file:
            names = file.readline(_LONGEST_HEADER).rstrip("\n").split(",")
    else:
        try:
            names = column_names(path)
        except StoreError:
            return False
    return _LAST_COLUMN_OF_FORMAT_1 in names and names == schema.RUNS.names[: len(names)]
