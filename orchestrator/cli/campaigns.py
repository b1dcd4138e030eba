"""The commands `run`, `status` and `cancel`."""

from __future__ import annotations

import math
import time
from pathlib import Path
from typing import Annotated

import typer

from orchestrator.campaign import presets
from orchestrator.cli.report import print_summary
from orchestrator.cli.streams import stdout_reserved
from orchestrator.core.errors import WalltimeError

_QUICK_TO_ANALYSE = 2000  # runs
_TRY_AGAIN = 75  # EX_TEMPFAIL, on which deploy/slurm.sh requeues its job

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A campaign folder.")]
Address = Annotated[
    str | None,
    typer.Option(metavar="RAY", help="A standing Ray cluster: HOST:PORT of its head, or auto."),
]


def _campaigns(incomplete: str) -> list[str]:
    folder = incomplete[: incomplete.rfind("/") + 1]
    paths = sorted(Path(folder).glob("*"))
    files = [folder + path.name for path in paths if path.suffix == ".toml" or path.is_dir()]
    return [*presets.paths(), *files]


def run(
    campaign: Annotated[
        str,
        typer.Argument(
            metavar="CAMPAIGN",
            help=f"A .toml file, or a preset: {', '.join(presets.paths())}.",
            autocompletion=_campaigns,
        ),
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder for the results.")
    ] = None,
    cpus: Annotated[
        int | None, typer.Option(metavar="N", help="Runs at a time; by default one per core.")
    ] = None,
    address: Address = None,
    retry: Annotated[
        list[str] | None,
        typer.Option(
            metavar="STATUS",
            help="Repeat the runs with this status; with 'starved', those that were short of "
            "CPU; with 'changed', those whose instance or settings have changed. May be given "
            "several times.",
        ),
    ] = None,
    walltime: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="End within this time, starting no run that could outlast it. The exit code is "
            f"{_TRY_AGAIN} if runs are left.",
        ),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only count the runs and their core-hours.")
    ] = False,
) -> None:
    """Run a campaign, or resume it."""
    started_at = time.time()
    from instances import InputError
    from orchestrator.api.campaigns import load
    from orchestrator.campaign.history import History
    from orchestrator.scheduling.display import say, show_notices
    from orchestrator.scheduling.phrases import counted
    from orchestrator.scheduling.request import Options, Request, retry_words
    from orchestrator.scheduling.session import run_campaign

    show_notices()
    options = Options(cpus, address, retry_words(retry or []), started_at + _seconds(walltime))
    if out is None and not dry_run:
        raise InputError("--out DIR is missing: name the folder for the results")
    with stdout_reserved():
        plan, instances = load(campaign)
    if dry_run:
        runs, missing, _ = History(out).compare(plan, instances, options.retry)
        hours = len(missing) * plan.time_limit / 3600
        size = f"{counted(len(runs), 'run')} on {counted(len(instances), 'instance')}"
        print(f"{size}, {len(missing):,} to do")
        print(f"at most {hours:,.{0 if hours >= 100 else 2}f} core-hours")
    elif out:
        try:
            done, total = run_campaign(Request(plan, instances, out, options))
        except WalltimeError as error:
            say(str(error))
            raise typer.Exit(_TRY_AGAIN) from None
        if done or total <= _QUICK_TO_ANALYSE:
            print_summary(out)
        else:
            print("the campaign is complete; cutbench report prints its tables")


def _seconds(walltime: str | None) -> float:
    from instances import InputError
    from orchestrator.core.durations import parse_duration

    try:
        return math.inf if walltime is None else parse_duration(walltime)
    except ValueError as error:
        raise InputError(f"--walltime {error}, not {walltime!r:.60}") from None


def status(folder: Folder) -> None:
    """Show how far a campaign has come, also while it runs."""
    from instances.errors import printable
    from orchestrator.scheduling.display import show_notices
    from orchestrator.scheduling.status import status_lines

    show_notices()
    for line in status_lines(folder):
        print(printable(line))


def cancel(folder: Folder, address: Address = None) -> None:
    """End a campaign's runs and its driver. Finished runs are kept."""
    from orchestrator.scheduling.cancel import cancel_campaign
    from orchestrator.scheduling.display import show_notices

    show_notices()
    cancel_campaign(folder, address)
