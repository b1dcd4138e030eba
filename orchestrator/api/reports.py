"""From campaign folders and tables of results to a report."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from numbers import Real
from pathlib import Path

import polars as pl

import instances
from benders.catalogue.groups import GROUPS
from instances.sets.catalog import known_value
from instances.text import read_text
from orchestrator.api.arguments import one_input_error
from orchestrator.core.durations import time_limit_seconds
from storage import InputError, Store
from storage.errors import printable
from storage.foreign.results import runs_of_frame, runs_of_parquet, runs_of_text
from storage.report.inventory import check_destination
from storage.report.result import Report
from storage.statistics.analysis import analyse
from storage.statistics.selection import Selection
from storage.statistics.sources import Source, campaign_source, table_source
from storage.statistics.study import study_of
from storage.statistics.targets import GAPS

__all__ = ["report"]

Results = str | os.PathLike[str] | Store | pl.DataFrame
Names = str | Iterable[str]

_PARQUET = b"PAR1"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@one_input_error()
def report(
    *sources: Results | Sequence[Results],
    out: str | os.PathLike[str] | None = None,
    methods: Names | None = None,
    instances: Names | None = None,
    solvers: Names | None = None,
    time_limit: float | str | timedelta | None = None,
    title: str | None = None,
    names: Mapping[str, str] | None = None,
    write: bool = True,
    force: bool = False,
    gaps: float | Iterable[float] | None = None,
) -> Report:
    """Compare the methods in some results. The answer holds the tables as Polars frames.

    Args:
        sources: Campaign folders, `Store`s, CSV or Parquet tables of runs, or frames of runs.
        out: The folder for the HTML, CSV, LaTeX and plots. By default it is `report` in the one
            campaign folder, beside the one table, or else in the working directory.
        methods: Keep only these: names, groups, or patterns such as `F_*`.
        instances: Keep only these: names or patterns.
        solvers: Keep only these: names or patterns.
        time_limit: Show campaigns as under this shorter limit: seconds, or text such as "10m".
        title: The heading, in place of the campaign's.
        names: By method, the name to show, in place of the campaign's.
        write: Whether to write the files. The frames come much sooner without them.
        force: Replace files in `out` that no report wrote, or that were edited since.
        gaps: The gaps to which the time is shown, as shares. By default 0.1, 0.01 and 0.001.
    """
    given = _flattened(sources)
    if not isinstance(title, str | None):
        raise InputError(f"title must be text, not {title!r:.60}")
    if not isinstance(names, Mapping | None):
        raise InputError(f"names must map methods to their display names, not {names!r:.60}")
    if not isinstance(out, str | os.PathLike | None):
        raise InputError(f"out must be a folder's path, not {out!r:.60}")
    selection = Selection(
        _patterns("methods", methods),
        _patterns("instances", instances),
        _patterns("solvers", solvers),
        None if time_limit is None else time_limit_seconds(time_limit),
        GROUPS,
        _gaps(gaps),
    )
    loaded = list(map(_load, _short_names(given), given))
    folder = _default_folder(given) if out is None else Path(out).expanduser()
    check_destination(folder)
    study = study_of(loaded, selection, _known_value, title=title, names=names)
    made = Report(analyse(study), folder, [one for one in given if isinstance(one, Path)])
    if write:
        made.write(force=force)
    return made


def summary(folder: Path) -> Report:
    """A campaign's report without its progress samples, which take longest to read."""
    source = campaign_source(folder.resolve().name, Store(folder))
    study = study_of([source], known_value=_known_value, with_samples=False)
    return Report(analyse(study), _default_folder([folder]))


def _flattened(sources: Iterable[Results | Sequence[Results]]) -> list[Path | pl.DataFrame]:
    given: list[Path | pl.DataFrame] = []
    for source in sources:
        if isinstance(source, pl.DataFrame):
            given.append(source)
        elif isinstance(source, Store):
            given.append(source.folder)
        elif isinstance(source, str | os.PathLike):
            given.append(Path(source).expanduser())
        elif isinstance(source, list | tuple):
            given += _flattened(source)
        else:
            kind = f"{type(source).__module__}.{type(source).__name__}".removeprefix("builtins.")
            raise InputError(f"a report needs paths, Stores or Polars frames, not {kind}")
    if not given:
        raise InputError("a report needs at least one campaign folder or table")
    return given


def _patterns(argument: str, given: Names | None) -> list[str]:
    if given is None:
        return []
    patterns = (
        list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    )
    if not all(isinstance(pattern, str) for pattern in patterns):
        raise InputError(f"{argument} must be a name or a list of names, not {given!r:.60}")
    return list(map(str, patterns))


def _gaps(given: float | Iterable[float] | None) -> Sequence[float]:
    if given is None:
        return GAPS
    gaps = list(given) if isinstance(given, Iterable) else [given]
    if not (gaps and all(isinstance(gap, Real) for gap in gaps)):
        raise InputError(f"gaps must be a number or a list of numbers, not {given!r:.60}")
    return sorted(set(map(float, gaps)), reverse=True)


def _short_names(given: Sequence[Path | pl.DataFrame]) -> list[str]:
    """For each source, as much of the end of its path as tells it from the others."""
    paths = [
        one.resolve().parts if isinstance(one, Path) else (f"table {number}",)
        for number, one in enumerate(given, 1)
    ]
    length = 1
    while len({path[-length:] for path in paths}) < len(set(paths)):
        length += 1
    return ["/".join(path[-length:]) for path in paths]


def _default_folder(given: Sequence[Path | pl.DataFrame]) -> Path:
    if len(given) == 1 and isinstance(path := given[0], Path):
        return (path if path.is_dir() else path.parent) / "report"
    return Path("report")


def _load(name: str, source: Path | pl.DataFrame) -> Source:
    if isinstance(source, pl.DataFrame):
        return table_source(name, runs_of_frame(name, source))
    if source.is_dir():
        return campaign_source(name, Store(source))
    if not source.exists():
        raise InputError(f"{source}: no such folder or file")
    return table_source(name, _read_table(source))


def _read_table(path: Path) -> pl.DataFrame:
    if path.is_file():  # a pipe can be read only once
        with path.open("rb") as file:
            start = file.read(4)
        if start == _PARQUET:
            return runs_of_parquet(path)
        if start in _WORKBOOKS:
            raise InputError(f"{path}: a workbook or an archive; save the sheet as CSV")
    try:
        text = read_text(path)
    except instances.InputError:
        if not path.is_file():
            raise
        text = read_text(path, fallback="cp1252")
        message = f"{path} is not UTF-8; its names are read as Windows-1252"
        warnings.warn(printable(message), instances.InputWarning, stacklevel=1)
    return runs_of_text(str(path), text)


def _known_value(digest: str) -> tuple[float, str, str] | None:
    known = known_value(digest)
    return None if known is None else (known.value, known.kind, known.source)
