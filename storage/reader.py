"""Reading a campaign folder, also while its driver writes."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import polars as pl
import pyarrow as pa

from storage import damage
from storage.errors import DamageError, StoreError
from storage.files import read_table
from storage.lock import is_locked
from storage.manifest import read_manifest
from storage.parts import read_parts
from storage.schema import PLAN, PROGRESS, RUNS

__all__ = ["Store"]

_KEY = ["run_id", "attempt"]


class Store:
    """A read-only view of a campaign folder. Each call reads what is on the disk at that moment.

    A damaged file is left out, with a warning.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        self.campaign_id: str = read_manifest(self.folder, damage.skip)["campaign_id"]

    def __repr__(self) -> str:
        return f"Store({os.fspath(self.folder)!r})"

    @property
    def metadata(self) -> dict[str, Any]:
        """What the driver recorded about the campaign: settings, shuffle seed and so on."""
        return read_manifest(self.folder, damage.skip)["metadata"]

    def is_locked(self) -> bool:
        """Whether a driver is working on the folder."""
        return is_locked(self.folder)

    def runs(self, columns: Sequence[str] | None = None) -> pl.DataFrame:
        """One row for each finished run, with all columns or those named."""
        read = None if columns is None else list(dict.fromkeys([*columns, "run_id"]))
        runs = self._read("runs", RUNS, read)
        # A run that was retired and repeated during this call may have been seen twice.
        runs = runs.filter(pl.col("run_id").is_last_distinct())
        return runs if columns is None else runs.select(columns)

    def attempts(self) -> pl.DataFrame:
        """The earlier rows of runs that were repeated."""
        attempts = self._read("attempts", RUNS)
        return attempts.join(self.runs(_KEY), on=_KEY, how="anti", maintain_order="left")

    def plan(self) -> pl.DataFrame:
        """The runs that the campaign is meant to hold, finished or not."""
        try:
            return pl.DataFrame(read_table(self.folder / "plan.parquet", PLAN))
        except FileNotFoundError:
            pass
        except DamageError as error:
            damage.skip(error, self.folder)
        return pl.DataFrame(PLAN.empty_table())

    def log(self, run_id: str, last_bytes: int | None = None) -> str:
        """What the finished run `run_id` printed, or only its `last_bytes`; empty without a log."""
        names = self.runs(["run_id", "log"]).filter(run_id=run_id)["log"].drop_nulls()
        return read_log(self.folder, names[0], last_bytes) if len(names) else ""

    def progress(
        self,
        *,
        recorded_only: bool = True,
        thin: Callable[[pl.DataFrame], pl.DataFrame] = lambda samples: samples,
    ) -> pl.DataFrame:
        """Progress samples in order of arrival.

        They are those of the attempts in `runs()`, or else of all attempts: running, lost and
        retired too. `thin` filters or aggregates each file as it is read, which lets a long
        campaign's samples pass through little memory.
        """
        if not recorded_only:
            return self._read("progress", PROGRESS, each=thin)
        keys = self.runs(_KEY)
        return self._read(
            "progress",
            PROGRESS,
            each=lambda part: thin(part.join(keys, on=_KEY, how="semi", maintain_order="left")),
        )

    def _read(
        self,
        table: str,
        layout: pa.Schema,
        columns: Sequence[str] | None = None,
        each: Callable[[pl.DataFrame], pl.DataFrame] = lambda part: part,
    ) -> pl.DataFrame:
        def read(path: Path) -> pl.DataFrame:
            return each(pl.DataFrame(read_table(path, layout, columns)))

        try:
            parts = read_parts(self.folder / table, read)
        except OSError as error:
            raise StoreError(f"{error.filename}: cannot read: {error.strerror}") from error
        empty = pl.DataFrame(layout.empty_table()).select(columns or layout.names)
        return pl.concat(parts or [each(empty)], rechunk=True)


def read_log(folder: Path, name: str, last_bytes: int | None = None) -> str:
    """The log that a row's `log` names, or only its end; empty if it is not among the folder's."""
    path = (folder / name).resolve()
    if path.parent != (folder / "logs").resolve() or not path.is_file():
        return ""
    with path.open("rb") as file:
        file.seek(0 if last_bytes is None else max(path.stat().st_size - last_bytes, 0))
        return file.read().decode(errors="replace")
