"""`cutbench export`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from orchestrator.cli import options
from orchestrator.cli.outputs import Force, check_output
from orchestrator.cli.streams import stdout_reserved

if TYPE_CHECKING:
    from instances.files import Reading


def export(
    source: Annotated[
        Path, Argument(metavar="DIR_OR_FILE", help="A campaign folder, or an instance.")
    ],
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="A .csv or .parquet file for runs, .mps or .lp for an instance."
            "  [default: CSV or MPS to stdout]",
        ),
    ] = None,
    scenarios: options.Scenarios = None,
    stages: options.Stages = None,
    sample: options.Sample = None,
    seed: options.SampleSeed = 0,
    first_scenarios: options.FirstScenarios = None,
    format: options.Format = None,
    reverse_arcs: options.ReverseArcs = False,
    force: Force = False,
) -> None:
    """Write a campaign's runs as one table, or an instance's extensive form as one model."""
    from instances import InputError
    from instances.files import Reading

    reading = Reading(
        source, format, scenarios, first_scenarios, reverse_arcs, stages, sample, seed
    )
    if not source.exists():
        raise InputError(f"{source}: no such folder or file")
    if not source.is_dir():
        _export_instance(reading, out, force)
    elif reading == Reading(source):
        _export_runs(source, out, force)
    else:
        raise InputError(f"{source}: a campaign folder takes no option but --out and --force")


def _export_runs(folder: Path, out: Path | None, force: bool) -> None:
    from storage import Store
    from storage.export import as_csv, export_to

    with stdout_reserved():
        runs = Store(folder).runs()
    runs = runs.sort("solver", "instance", "method", "variant", "threads", "seed")
    if out is None:
        sys.stdout.buffer.write(as_csv(runs))
    else:
        export_to(out, runs, force)


def _export_instance(reading: Reading, out: Path | None, force: bool) -> None:
    from instances import InputError
    from instances.exporting import RENDERERS, extensive_text
    from instances.formats.model_files import SIGNATURE
    from instances.text import write_text

    format = "mps"
    if out is None and Path(reading.path).suffix.lower() in (".csv", ".parquet"):
        raise InputError(f"{reading.path}: not a folder; if it is an instance, give --out")
    if out is not None:
        format = Path(out.name.lower().removesuffix(".gz")).suffix[1:]
        if format not in RENDERERS:
            raise InputError(f"{out}: for an instance, the name must end in .mps or .lp")
        check_output(out, lambda start: start[2:].startswith(SIGNATURE), force, reading.files())
    with stdout_reserved():
        text = extensive_text(reading, format)
    if out is None:
        sys.stdout.buffer.write(text.encode())
    else:
        write_text(out, text)
