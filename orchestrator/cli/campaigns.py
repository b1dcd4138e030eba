"""The commands `run`, `status` and `cancel`."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import Annotated

import typer

from orchestrator.campaign import presets
from orchestrator.cli.report import print_summary
from orchestrator.cli.streams import stdout_reserved

_MOST_CPUS = 100_000
_QUICK_TO_ANALYSE = 2000  # runs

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
            help="Repeat the runs with this status; with 'changed', those whose instance or "
            "settings have changed. May be given several times.",
        ),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only count the runs and their core-hours.")
    ] = False,
) -> None:
    """Run a campaign, or resume it."""
    from instances import InputError
    from orchestrator.campaign.file import CampaignFile
    from orchestrator.campaign.history import CHANGED, History
    from orchestrator.campaign.plan import Plan
    from orchestrator.campaign.sources import load_instances
    from orchestrator.cluster.connection import parse_address
    from orchestrator.scheduling.phrases import counted
    from orchestrator.scheduling.session import Request, run_campaign
    from storage.schema import STATUSES

    _show_notices()
    if cpus is not None and not 1 <= cpus <= _MOST_CPUS:
        raise InputError(f"--cpus must be between 1 and {_MOST_CPUS:,}, not {cpus}")
    if address is not None:
        parse_address(address)
    statuses = frozenset(word.strip() for words in retry or [] for word in words.split(","))
    for word in sorted(statuses - {*STATUSES, CHANGED}):
        raise InputError(f"--retry takes {', '.join(STATUSES)} or {CHANGED}, not {word!r}")
    if out is None and not dry_run:
        raise InputError("--out DIR is missing: name the folder for the results")
    with stdout_reserved():
        plan = Plan(CampaignFile.read(campaign))
        instances = load_instances(plan.file)
    if dry_run:
        runs, missing, _ = History(out).compare(plan, instances, statuses)
        hours = len(missing) * plan.time_limit / 3600
        size = f"{counted(len(runs), 'run')} on {counted(len(instances), 'instance')}"
        print(f"{size}, {len(missing):,} to do")
        print(f"at most {hours:,.{0 if hours >= 100 else 2}f} core-hours")
    elif out:
        done, total = run_campaign(Request(plan, instances, out, cpus, address, statuses))
        if done or total <= _QUICK_TO_ANALYSE:
            print_summary(out)
        else:
            print("the campaign is complete; cutbench report prints its tables")


def status(folder: Folder) -> None:
    """Show how far a campaign has come, also while it runs."""
    from instances.errors import printable
    from orchestrator.scheduling.status import status_lines

    for line in status_lines(folder):
        print(printable(line))


def cancel(folder: Folder, address: Address = None) -> None:
    """End a campaign's runs and its driver. Finished runs are kept."""
    from orchestrator.scheduling.cancel import cancel_campaign

    _show_notices()
    cancel_campaign(folder, address)


def _show_notices() -> None:
    from orchestrator.scheduling.display import Notices

    logger = logging.getLogger("orchestrator")
    logger.handlers, logger.propagate = [Notices()], False
    logger.setLevel(logging.INFO)
