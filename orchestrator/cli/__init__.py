"""The `cutbench` command. Its modules import heavy libraries only inside a command."""

from __future__ import annotations

import atexit
import gc
import sys
from typing import Annotated

import typer

from orchestrator.cli import (
    campaigns,
    check,
    data,
    export,
    inspection,
    inventory,
    planning,
    report,
    solving,
)
from orchestrator.core import installation
from orchestrator.core.errors import CampaignError

app = typer.Typer(
    name="cutbench",
    help="Solve mixed-integer and stochastic programmes by Benders decomposition, and compare ways "
    "of doing so.",
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    *(campaigns.run, campaigns.status, campaigns.watch, campaigns.cancel, campaigns.repeat),
    *(report.report, export.export),
    *(solving.solve, inspection.inspect, solving.cut, check.check, solving.methods, solving.doctor),
    *(planning.evaluate, planning.assess),
    *(data.generate, data.fetch),
):
    app.command()(_command)
app.command("compile")(inventory.compile_kernels)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print("cutbench", version("cutbench"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Show the version and exit."
        ),
    ] = False,
) -> None:
    pass


def _exit_code(error: Exception) -> int | None:
    """2 for bad input, 1 for another foreseen failure, None for a bug."""
    import instances
    import storage

    if isinstance(error, typer.TyperException):
        return error.exit_code
    if isinstance(error, instances.InputError | storage.InputError):
        return 2
    if isinstance(error, CampaignError | storage.StoreError | OSError):
        return 1
    return None


def main() -> None:
    # Collecting the libraries' objects on the way out takes longer than a small solve.
    atexit.register(gc.freeze)
    if clash := installation.namesake():
        print("error:", clash, file=sys.stderr)
        sys.exit(2)
    try:
        sys.exit(app(sys.argv[1:] or ["--help"], prog_name="cutbench", standalone_mode=False) or 0)
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        from instances.errors import printable

        code = _exit_code(error)
        if code is None:
            raise
        cause = error.format_message() if isinstance(error, typer.TyperException) else str(error)
        print("error:", printable(" ".join(cause.splitlines())), file=sys.stderr)
        sys.exit(code)
