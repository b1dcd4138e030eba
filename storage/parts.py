"""A table kept as a folder of Parquet parts.

Rows are appended by renaming a longer copy over the last part, until that part is full. A row is
therefore in exactly one file at every moment, and frequent small writes leave few files.

A part is named for the range of part numbers that it holds. Merging writes the wide part before it
removes the narrow ones, and a part inside another's range does not count.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import pyarrow as pa

from storage import damage
from storage.errors import DamageError, InputError
from storage.files import TEMPORARY, column_names, read_table, sync, write_table

T = TypeVar("T")

_NAME = re.compile(r"part-(\d+)-(\d+)\.parquet")
_PART_BYTES = 4 << 20


class Part(NamedTuple):
    first: int
    last: int

    @property
    def name(self) -> str:
        return f"part-{self.first:08}-{self.last:08}.parquet"


def read_parts(folder: Path, read: Callable[[Path], T]) -> list[T]:
    """Apply `read` to each sound part in order, starting over if the writer moves some."""
    parts = _current(folder)
    while True:
        tables = []
        try:
            for part in parts:
                try:
                    tables.append(read(folder / part.name))
                except DamageError as error:
                    damage.skip(error, folder.parent)
            return tables
        except FileNotFoundError:
            before, parts = parts, _current(folder)
            if parts == before:
                raise


def to_rows(records: Iterable[Mapping[str, Any]], row_type: pa.StructType) -> pa.StructArray:
    """Convert now, so that a bad record fails its sender and not a later flush."""
    records = list(records)
    if unknown := set().union(*records).difference(row_type.names):
        raise ValueError(f"the store has no column {', '.join(sorted(unknown))}")
    try:
        return pa.array(records, row_type)
    except UnicodeError:  # a file name or a solver's message that is not UTF-8
        return pa.array([{k: _printable(v) for k, v in r.items()} for r in records], row_type)


class PartWriter:
    """Appends rows to one table. Only the holder of the folder's lock may make one."""

    def __init__(self, folder: Path, schema: pa.Schema, part_rows: int) -> None:
        self.folder, self.schema, self._part_rows = folder, schema, part_rows
        self.row_type = pa.struct(schema)
        self._pending: list[pa.StructArray] = []
        self.pending_rows = 0

        folder.mkdir(exist_ok=True)
        self.lost_a_part = False
        sound: set[Part] = set()
        # Setting a merged part aside may uncover narrow ones that a crash has left behind.
        while unchecked := sorted(set(_current(folder)) - sound):
            sound.update(part for part in unchecked if self._brought_up_to_date(part))
        self.parts = _current(folder)
        for leftover in folder.glob(f".*{TEMPORARY}"):
            leftover.unlink()
        for merged in _listing(folder).difference(self.parts):
            (folder / merged.name).unlink()
        if not self.parts:  # an empty part, so that a glob finds the columns
            write_table(folder / Part(0, 0).name, schema.empty_table())
            self.parts = [Part(0, 0)]
        self._tail = self.read(self.parts[-1])

    def read(self, part: Part, columns: list[str] | None = None) -> pa.Table:
        return read_table(self.folder / part.name, self.schema, columns)

    def add(self, rows: pa.StructArray) -> None:
        self._pending.append(rows)
        self.pending_rows += len(rows)

    def flush(self) -> None:
        """Write the added rows. After a failure, those not yet written are still pending."""
        while self.pending_rows:
            part, tail = self.parts[-1], self._tail
            if len(tail) >= self._part_rows or tail.nbytes >= _PART_BYTES:
                part, tail = Part(part.last + 1, part.last + 1), self.schema.empty_table()
            rows, room = pa.concat_arrays(self._pending), self._part_rows - len(tail)
            tail = pa.concat_tables([tail, pa.Table.from_struct_array(rows[:room])])
            tail = tail.combine_chunks()
            write_table(self.folder / part.name, tail)
            if part != self.parts[-1]:
                self.parts.append(part)
            self._tail, self._pending = tail, [rows[room:]]
            self.pending_rows = len(self._pending[0])

    def replace(self, part: Part, table: pa.Table) -> None:
        write_table(self.folder / part.name, table)
        if part == self.parts[-1]:
            self._tail = table

    def merge(self, at_least: int, at_most: int) -> None:
        """Merge the newest full parts that were never merged, if there are enough of them."""
        start = end = len(self.parts) - 1
        while start and self.parts[start - 1].first == self.parts[start - 1].last:
            start -= 1
        while end - start >= at_least:
            narrow = self.parts[start : min(start + at_most, end)]
            wide = Part(narrow[0].first, narrow[-1].last)
            tables = [table for table in map(self._read_if_sound, narrow) if table is not None]
            merged = pa.concat_tables([self.schema.empty_table(), *tables])
            write_table(self.folder / wide.name, merged)
            self.parts[start : start + len(narrow)] = [wide]
            for part in narrow:
                (self.folder / part.name).unlink(missing_ok=True)
            sync(self.folder)
            start, end = start + 1, len(self.parts) - 1

    def _read_if_sound(self, part: Part) -> pa.Table | None:
        """Its rows; or None, once it has been set aside."""
        try:
            return self.read(part)
        except DamageError as error:
            damage.set_aside(error, self.folder.parent)
            self.lost_a_part = True
            return None

    def _brought_up_to_date(self, part: Part) -> bool:
        """Give a sound part today's columns, as a glob reads only parts that have the same."""
        if (table := self._read_if_sound(part)) is None:
            return False
        names = column_names(path := self.folder / part.name)
        if len(names) > len(self.schema):  # the manifest would have said so, had it not been lost
            raise InputError(f"{path}: written by a newer cutbench: upgrade cutbench")
        if names != self.schema.names:
            write_table(path, table)
        return True


def _listing(folder: Path) -> set[Part]:
    matches = (_NAME.fullmatch(path.name) for path in folder.iterdir()) if folder.is_dir() else ()
    return {Part(int(match[1]), int(match[2])) for match in matches if match}


def _current(folder: Path) -> list[Part]:
    # A listing taken during a merge may miss both the old parts and the new one.
    listing = _listing(folder)
    while (again := _listing(folder)) != listing:
        listing = again
    parts: list[Part] = []
    for part in sorted(listing, key=lambda part: (part.first, -part.last)):
        if not parts or part.last > parts[-1].last:
            parts.append(part)
    return parts


def _printable(value: Any) -> Any:
    return value.encode(errors="backslashreplace").decode() if isinstance(value, str) else value
