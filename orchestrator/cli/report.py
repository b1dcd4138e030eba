"""`cutbench report`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    import polars as pl

_PATTERNS = "Names or patterns, with commas between them or the option repeated."


def report(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="DIR_OR_TABLE", help="A campaign folder, or a CSV or Parquet table."
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Default: report/ in the folder, or beside the table."),
    ] = None,
    methods: Annotated[
        list[str] | None, typer.Option(metavar="NAMES", help=f"{_PATTERNS} Groups too.")
    ] = None,
    instances: Annotated[list[str] | None, typer.Option(metavar="NAMES", help=_PATTERNS)] = None,
    solvers: Annotated[list[str] | None, typer.Option(metavar="NAMES", help=_PATTERNS)] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Show the campaign as under this shorter limit."),
    ] = None,
) -> None:
    """Print the statistics, and write them as HTML, CSV, LaTeX and plots."""
    from benders.catalogue.groups import GROUPS
    from storage import InputError, Store
    from storage.errors import printable
    from storage.report.folder import check_destination, write_report
    from storage.report.terminal import print_analysis
    from storage.statistics.analysis import analyse
    from storage.statistics.selection import Selection
    from storage.statistics.study import study_of_campaign, study_of_table

    selection = Selection(methods or (), instances or (), solvers or (), time_limit, GROUPS)
    if source.is_dir():
        study = study_of_campaign(Store(source), selection, _known_value)
    elif source.exists():
        study = study_of_table(source.name, _read_table(source), selection, _known_value)
    else:
        raise InputError(f"{source}: no such folder or file")
    out = out or (source if source.is_dir() else source.parent) / "report"
    check_destination(out)
    analysis = analyse(study)
    print_analysis(analysis)
    print("Report:", printable(str(write_report(analysis, out, source))))


def print_summary(folder: Path) -> None:
    """Print a campaign's block table."""
    from storage import Store
    from storage.report.terminal import print_analysis
    from storage.statistics.analysis import analyse
    from storage.statistics.study import study_of_campaign

    study = study_of_campaign(Store(folder), known_value=_known_value, with_samples=False)
    print_analysis(analyse(study))


def _known_value(digest: str) -> tuple[float, str, str] | None:
    from instances.sets.catalog import known_value

    known = known_value(digest)
    return None if known is None else (known.value, known.kind, known.source)


def _read_table(path: Path) -> pl.DataFrame:
    from instances import InputError
    from instances.text import read_text
    from storage.foreign.results import runs_of_parquet, runs_of_text

    if path.is_file():  # a pipe can be read only once
        with path.open("rb") as file:
            start = file.read(4)
        if start == b"PAR1":
            return runs_of_parquet(path)
        if start in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
            raise InputError(f"{path}: a workbook or an archive; save the sheet as CSV")
    try:
        text = read_text(path)
    except InputError:
        if not path.is_file():
            raise
        text = read_text(path, fallback="latin-1").encode("latin-1").decode("cp1252", "replace")
        print(
            "warning: the table is not UTF-8; its names are read as Windows-1252", file=sys.stderr
        )
    return runs_of_text(str(path), text)
