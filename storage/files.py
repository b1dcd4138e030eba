"""Files that appear whole or not at all."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from storage.errors import StoreError

TEMPORARY = ".cutbench-tmp"


def sync(path: Path) -> None:
    """Wait until a file's bytes, or a folder's names, are on the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_atomically(path: Path, content: bytes) -> None:
    temporary = path.with_name(f".{path.name}{TEMPORARY}")
    try:
        temporary.write_bytes(content)
        sync(temporary)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
    sync(path.parent)


def write_table(path: Path, table: pa.Table) -> None:
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression="zstd", write_page_checksum=True)
    write_atomically(path, sink.getvalue().to_pybytes())


def column_names(path: Path) -> list[str]:
    with _parquet(path) as parquet:
        return list(parquet.schema_arrow.names)


def read_table(path: Path, schema: pa.Schema, columns: Sequence[str] | None = None) -> pa.Table:
    """The file's rows in the given schema; columns newer than the file are null."""
    if columns is not None:
        schema = pa.schema([schema.field(name) for name in columns])
    with _parquet(path) as parquet:
        stored = set(parquet.schema_arrow.names)
        table = parquet.read([n for n in schema.names if n in stored], use_threads=False)
        arrays = [
            table[field.name] if field.name in stored else pa.nulls(len(table), field.type)
            for field in schema
        ]
        return pa.Table.from_arrays(arrays, schema=schema)


@contextmanager
def _parquet(path: Path) -> Iterator[pq.ParquetFile]:
    try:
        # One descriptor throughout: the writer may rename another file over this one meanwhile.
        with path.open("rb") as file:
            yield pq.ParquetFile(file, page_checksum_verification=True, pre_buffer=False)
    except FileNotFoundError:
        raise
    except (OSError, pa.ArrowException) as error:
        cause = " ".join(str(error).split())
        raise StoreError(f"{path}: damaged or unreadable: {cause}") from error
