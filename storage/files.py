"""Files that appear whole or not at all."""

from __future__ import annotations

import errno
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from storage.errors import DamageError, StoreError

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
    wanted = schema if columns is None else pa.schema([schema.field(name) for name in columns])
    with _parquet(path) as parquet:
        stored = set(parquet.schema_arrow.names)
        # The pages have checksums, but the footer, with the names and the number of rows, has none.
        if not stored or not stored.issuperset(schema.names[: len(stored)]):
            raise ValueError("it has other columns")
        table = parquet.read([n for n in wanted.names if n in stored], use_threads=False)
        if len(table) != parquet.metadata.num_rows:
            raise ValueError("it has lost rows")
        arrays = [
            table[field.name] if field.name in stored else pa.nulls(len(table), field.type)
            for field in wanted
        ]
        table = pa.Table.from_arrays(arrays, schema=wanted)
        table.validate(full=True)
        return table


@contextmanager
def _parquet(path: Path) -> Iterator[pq.ParquetFile]:
    """Reads the bytes first, so that a missing permission, say, is never taken for damage."""
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        raise
    except OSError as error:
        if error.errno == errno.EIO:
            raise DamageError(path, error.strerror) from error
        raise StoreError(f"{path}: cannot read: {error.strerror}") from error
    try:
        source = pa.BufferReader(content)
        yield pq.ParquetFile(source, page_checksum_verification=True, pre_buffer=False)
    except MemoryError:
        raise
    except (OSError, ValueError, pa.ArrowException) as error:
        raise DamageError(path, error if content else "it is empty") from error
