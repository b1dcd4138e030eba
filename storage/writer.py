"""The driver's side of a campaign folder."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from numbers import Integral
from pathlib import Path
from types import MappingProxyType
from typing import Any, Self

import pyarrow as pa
import pyarrow.compute as pc

from storage import damage, lock, schema
from storage.errors import DamageError, InputError, StoreError, writing_to
from storage.files import TEMPORARY, read_table, sync, write_table
from storage.manifest import MANIFEST, holds_runs, new_manifest, read_manifest, write_manifest
from storage.parts import PartWriter, to_rows

__all__ = ["Writer"]

_RUNS_PER_PART = 512
_SAMPLES_PER_PART = 4096
_PARTS_PER_MERGE = 64
_KEY = ["run_id", "attempt"]


class Writer:
    """Creates or reopens a campaign folder, and holds its lock until closed.

    What is added becomes durable at the next `flush`, or sooner when much is waiting. A failed
    write raises StoreError, leaves the folder readable and can be tried again. Opening the folder
    checks its files, and sets the damaged ones aside.
    """

    _manifest: dict[str, Any]

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        _refuse_foreign(self.folder)
        with writing_to(self.folder):
            self.folder.mkdir(parents=True, exist_ok=True)
            self._lock = lock.acquire(self.folder)
            try:
                self._open()
            except BaseException:
                lock.release(self._lock)
                raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        with suppress(*([StoreError] if failure else [])):  # the first failure is the one to report
            self.close()

    @property
    def campaign_id(self) -> str:
        return self._manifest["campaign_id"]

    @property
    def metadata(self) -> dict[str, Any]:
        return dict(self._manifest["metadata"])

    @property
    def last_attempts(self) -> Mapping[str, int]:
        """By run_id, the highest attempt that has left a row or a progress sample."""
        return MappingProxyType(self._last_attempts)

    def set_metadata(self, metadata: Mapping[str, Any]) -> None:
        """Replace the manifest's metadata, at once."""
        manifest = self._manifest | {"metadata": dict(metadata)}
        with writing_to(self.folder):
            write_manifest(self.folder, manifest)
        self._manifest = manifest

    def set_plan(self, plan: Iterable[Mapping[str, Any]]) -> None:
        """Replace the list of planned runs, at once."""
        rows = to_rows(plan, pa.struct(schema.PLAN))
        with writing_to(self.folder):
            write_table(self.folder / "plan.parquet", pa.Table.from_struct_array(rows))

    def add_run(self, run: Mapping[str, Any]) -> None:
        """Record a finished run; `attempt` defaults to 1.

        A run keeps one row, that of its highest attempt, and the others go to attempts/. An attempt
        that is already stored is ignored, so a result may safely be delivered twice. A `design`
        with continuous entries is stored as `design` and `design_continuous`.
        """
        run_id, attempt = key = _key(run)
        row = to_rows([{**run, **_design_columns(run), "attempt": attempt}], self._runs.row_type)
        recorded = self._recorded.get(run_id, 0)
        if attempt == recorded or key in self._retired:
            return
        if attempt < recorded:
            self._attempts.add(row)
            self._retired.add(key)
            return
        if recorded:
            self.retire([run_id])
        self._runs.add(row)
        self._recorded[run_id] = attempt
        self._last_attempts[run_id] = max(attempt, self._last_attempts.get(run_id, 0))
        if self._runs.pending_rows >= _RUNS_PER_PART:
            self.flush()

    def add_progress(self, samples: Iterable[Mapping[str, Any]]) -> None:
        samples = [s if s.get("attempt") else {**s, "attempt": 1} for s in samples]
        rows = to_rows(samples, self._progress.row_type)
        for run_id, attempt in set(map(_key, samples)):
            if attempt > self._last_attempts.get(run_id, 0):
                start = {"run_id": run_id, "attempt": attempt}
                self._starts.add(to_rows([start], self._starts.row_type))
                self._last_attempts[run_id] = attempt
        self._progress.add(rows)
        if self._progress.pending_rows >= _SAMPLES_PER_PART:
            self.flush()

    def append_log(self, name: str, content: bytes) -> str:
        """Append to the log of that name, and return its path relative to the folder."""
        relative = f"logs/{_file_name(name)}"
        with writing_to(self.folder), (self.folder / relative).open("ab") as log:
            log.write(content)
        self._unsynced_logs.add(relative)
        return relative

    def retire(self, run_ids: Iterable[str]) -> None:
        """Move these runs' rows to attempts/, at once, so that they count as missing again."""
        leaving = pa.array([run_id for run_id in run_ids if run_id in self._recorded], pa.string())
        if not len(leaving):
            return
        self.flush()
        with writing_to(self.folder):
            for part in self._runs.parts:
                chosen = pc.is_in(self._runs.read(part, ["run_id"])["run_id"], leaving)
                if not pc.any(chosen).as_py():
                    continue
                # Copy, then remove: a crash in between loses nothing, and runs/ has the last word.
                table = self._runs.read(part)
                rows = table.filter(chosen)
                keys = _keys(rows)
                fresh = rows.filter([key not in self._retired for key in keys])
                if len(fresh):
                    self._attempts.add(fresh.to_struct_array().combine_chunks())
                self._retired.update(keys)
                self._attempts.flush()
                self._runs.replace(part, table.filter(pc.invert(chosen)))
                for run_id, _ in keys:
                    del self._recorded[run_id]

    def amend(self, by_digest: Mapping[str, Mapping[str, Any]]) -> None:
        """Set columns of the stored runs, at once. `by_digest` has their values by instance."""
        self.flush()
        names = sorted({"instance_digest"}.union(*by_digest.values()))
        with writing_to(self.folder):
            for part in self._runs.parts:
                rows = self._runs.read(part, names).to_pylist()
                amended = [row | dict(by_digest.get(row["instance_digest"], {})) for row in rows]
                if amended != rows:
                    table = self._runs.read(part)
                    for field in map(schema.RUNS.field, names):
                        column = pa.array([row[field.name] for row in amended], field.type)
                        table = table.set_column(schema.RUNS.names.index(field.name), field, column)
                    self._runs.replace(part, table)

    def flush(self) -> None:
        """Make all that was added durable: a run's log and samples before its row."""
        if self._lock.closed:
            raise ValueError("the writer is closed")
        with writing_to(self.folder):
            if self._unsynced_logs:
                for relative in [*self._unsynced_logs, "logs"]:
                    with suppress(FileNotFoundError):  # logs may be deleted to make room
                        sync(self.folder / relative)
                self._unsynced_logs.clear()
            for table in (self._starts, self._progress, self._attempts, self._runs):
                table.flush()
            self._progress.merge(at_least=_PARTS_PER_MERGE, at_most=_PARTS_PER_MERGE)

    def compact(self) -> None:
        """Merge the small progress parts now. The other tables are compact as they are written."""
        self.flush()
        with writing_to(self.folder):
            self._progress.merge(at_least=2, at_most=_PARTS_PER_MERGE)

    def close(self) -> None:
        if not self._lock.closed:
            try:
                self.flush()
            finally:
                lock.release(self._lock)

    def _open(self) -> None:
        folder = self.folder
        known = (folder / MANIFEST).exists() or holds_runs(folder)
        self._manifest = read_manifest(folder, damage.set_aside) if known else new_manifest()
        outdated = self._manifest["format_version"] < schema.FORMAT_VERSION
        if outdated or not (folder / MANIFEST).exists():
            # First, since an older cutbench would drop the new columns from a part that it extends.
            self._manifest["format_version"] = schema.FORMAT_VERSION
            write_manifest(folder, self._manifest)
        self._runs = PartWriter(folder / "runs", schema.RUNS, _RUNS_PER_PART)
        self._attempts = PartWriter(folder / "attempts", schema.RUNS, _RUNS_PER_PART)
        self._progress = PartWriter(folder / "progress", schema.PROGRESS, _SAMPLES_PER_PART)
        self._starts = PartWriter(folder / "starts", schema.STARTS, _SAMPLES_PER_PART)
        self._check_plan()
        if self._starts.lost_a_part:
            self._recover_starts()
        (folder / "logs").mkdir(exist_ok=True)
        sync(folder)

        self._unsynced_logs: set[str] = set()
        self._recorded = dict(_stored_keys(self._runs))
        self._retired = set(_stored_keys(self._attempts))
        seen = [*self._recorded.items(), *self._retired, *_stored_keys(self._starts)]
        self._last_attempts = dict(sorted(seen, key=lambda key: key[1]))

    def _check_plan(self) -> None:
        try:
            with suppress(FileNotFoundError):
                read_table(self.folder / "plan.parquet", schema.PLAN)
        except DamageError as error:
            damage.set_aside(error, self.folder)

    def _recover_starts(self) -> None:
        """The progress samples name the same attempts."""
        sampled: set[tuple[str, int]] = set()
        for part in self._progress.parts:
            sampled.update(_keys(self._progress.read(part, _KEY).group_by(_KEY).aggregate([])))
        lost = sorted(sampled.difference(_stored_keys(self._starts)))
        starts = (dict(zip(_KEY, key, strict=True)) for key in lost)
        self._starts.add(to_rows(starts, self._starts.row_type))
        self._starts.flush()


def _refuse_foreign(folder: Path) -> None:
    try:
        names = {path.name for path in folder.iterdir()}
    except FileNotFoundError:
        return
    except OSError as error:
        raise InputError(f"{folder}: cannot hold a campaign: {error.strerror}") from error
    if MANIFEST in names or holds_runs(folder):
        read_manifest(folder, on_damage=lambda *_: None)
    elif any(not name.endswith(TEMPORARY) for name in names - {lock.LOCK, "lost+found"}):
        raise InputError(f"{folder}: not empty and not a campaign folder: choose another")


def _key(record: Mapping[str, Any]) -> tuple[str, int]:
    if not record.get("run_id"):
        raise ValueError("a stored record needs a run_id")
    return record["run_id"], record.get("attempt") or 1


def _design_columns(run: Mapping[str, Any]) -> dict[str, Any]:
    """A design's leading 64-bit integers and the rest of it, if it has a rest."""
    design = run.get("design") or ()
    for place, value in enumerate(design):
        if not (isinstance(value, Integral) and abs(int(value)) < 2**63):
            return {"design": design[:place], "design_continuous": list(map(float, design[place:]))}
    return {}


def _keys(table: pa.Table) -> list[tuple[str, int]]:
    return list(zip(table["run_id"].to_pylist(), table["attempt"].to_pylist(), strict=True))


def _stored_keys(table: PartWriter) -> list[tuple[str, int]]:
    return [key for part in table.parts for key in _keys(table.read(part, _KEY))]


def _file_name(name: str) -> str:
    """The name itself if it is plain; otherwise a plain one that no other name gets."""
    if re.fullmatch(r"\w[\w.+-]{0,199}", name, re.ASCII):
        return name
    digest = hashlib.sha256(name.encode(errors="backslashreplace")).hexdigest()[:12]
    return digest + "-" + re.sub(r"[^\w.+-]", "_", name, flags=re.ASCII)[-150:]
