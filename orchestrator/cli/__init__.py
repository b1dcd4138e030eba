"""The `cutbench` command. Its modules import heavy libraries only inside a command."""

from __future__ import annotations

import importlib
import importlib.util
import sys
from typing import Annotated

import typer

from orchestrator.errors import CampaignError

app = typer.Typer(
    name="cutbench",
    help="Compare Benders decomposition methods.",
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

for _module, _names in {
    "campaigns": ("run", "status", "cancel"),
    "report": ("report", "export"),
    "solving": ("solve", "cut", "methods", "doctor"),
    "data": ("generate", "fetch"),
}.items():
    if importlib.util.find_spec(f"{__name__}.{_module}"):
        for _name in _names:
            app.command()(getattr(importlib.import_module(f"{__name__}.{_module}"), _name))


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

    if isinstance(error, instances.InputError | getattr(storage, "InputError", CampaignError)):
        return 2
    if isinstance(error, CampaignError | getattr(storage, "StoreError", OSError) | OSError):
        return 1
    return None


def main() -> None:
    try:
        app(prog_name="cutbench")
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        code = _exit_code(error)
        if code is None:
            raise
        print("error:", " ".join(str(error).splitlines()), file=sys.stderr)
        sys.exit(code)
