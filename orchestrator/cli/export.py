"""`cutbench export`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer


def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A campaign folder.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A .csv or .parquet file. Default: CSV to stdout."),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace FILE even if it is no earlier export.")
    ] = False,
) -> None:
    """Write a campaign's runs as one table."""
    from storage import Store
    from storage.export import as_csv, export_to

    runs = Store(folder).runs().sort("solver", "instance", "method", "variant", "seed")
    if out is None:
        sys.stdout.buffer.write(as_csv(runs))
    else:
        export_to(out, runs, force)
