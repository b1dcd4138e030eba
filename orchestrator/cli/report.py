"""`cutbench report`."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from orchestrator.cli.streams import stdout_reserved

_PATTERNS = "Names or patterns, with commas between them or the option repeated."


def report(
    sources: Annotated[
        list[Path],
        typer.Argument(
            metavar="DIR_OR_TABLE...", help="Campaign folders, or CSV or Parquet tables."
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Default: report/ in the one folder, beside the one table, or else here.",
        ),
    ] = None,
    methods: Annotated[
        list[str] | None, typer.Option(metavar="NAMES", help=f"{_PATTERNS} Groups too.")
    ] = None,
    instances: Annotated[list[str] | None, typer.Option(metavar="NAMES", help=_PATTERNS)] = None,
    solvers: Annotated[list[str] | None, typer.Option(metavar="NAMES", help=_PATTERNS)] = None,
    time_limit: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Show the campaign as under this shorter limit."),
    ] = None,
    gap: Annotated[
        list[float] | None,
        typer.Option(
            metavar="X", help="Show the time to this gap. Repeatable.  [default: 0.1, 0.01, 0.001]"
        ),
    ] = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The heading.")] = None,
    name: Annotated[
        list[str] | None,
        typer.Option(metavar="METHOD=TEXT", help="Show a method under this name. Repeatable."),
    ] = None,
    force: Annotated[
        bool,
        typer.Option("--force", help="Replace files that no report wrote, or that you edited."),
    ] = False,
) -> None:
    """Print the statistics, and write them as HTML, CSV, LaTeX and plots."""
    from orchestrator.api import reports
    from storage.errors import printable

    with stdout_reserved():
        made = reports.report(
            sources,
            out=out,
            methods=methods,
            instances=instances,
            solvers=solvers,
            time_limit=time_limit,
            title=title,
            names=dict(map(_display_name, name or ())),
            gaps=gap or None,
            write=False,
        )
        page = made.write(force=force)
    with _reader_may_leave():
        made.show()
        print("Report:", printable(str(page)), flush=True)


def print_summary(folder: Path) -> None:
    """Print a campaign's block table."""
    from orchestrator.api.reports import summary

    with stdout_reserved():
        made = summary(folder)
    with _reader_may_leave():
        made.show()


@contextmanager
def _reader_may_leave() -> Iterator[None]:
    """The work is done by now, so a pipe that closes early, as `head`'s does, is no failure."""
    try:
        yield
    except (BrokenPipeError, SystemExit):  # Rich turns the first into the second
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _display_name(option: str) -> tuple[str, str]:
    method, equals, text = option.partition("=")
    if not equals:
        raise typer.BadParameter(f"{option!r} is not METHOD=TEXT", param_hint="--name")
    return method.strip(), text.strip()
