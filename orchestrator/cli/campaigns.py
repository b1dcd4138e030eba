"""The commands `run`, `status`, `watch`, `cancel` and `repeat`."""

from __future__ import annotations

import math
import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from orchestrator.campaign import presets
from orchestrator.cli.options import Json
from orchestrator.cli.report import print_summary
from orchestrator.cli.streams import stdout_reserved, strict_json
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
        int | None,
        typer.Option(
            metavar="N", help="The cores to use, by default all. A run takes one for each thread."
        ),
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
        hours = sum(run.threads for run in missing) * plan.time_limit / 3600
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


def watch(
    folder: Folder,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="On loopback; 0 takes a free one.")
    ] = 0,
) -> None:
    """Serve a live page of a campaign, until Ctrl-C."""
    from orchestrator.scheduling.display import show_notices
    from orchestrator.watch.server import Server

    show_notices()
    with Server(folder, port) as server:
        print(server.url, flush=True)
        server.serve_forever()


def cancel(folder: Folder, address: Address = None) -> None:
    """End a campaign's runs and its driver. Finished runs are kept."""
    from orchestrator.scheduling.cancel import cancel_campaign
    from orchestrator.scheduling.display import show_notices

    show_notices()
    cancel_campaign(folder, address)


def repeat(
    folder: Folder,
    run_id: Annotated[str, typer.Argument(metavar="RUN_ID", help="A run's id, or its start.")],
    campaign: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="A campaign file that has the instance and plugins."),
    ] = None,
    log: Annotated[bool, typer.Option("--log", help="Show the run's log on stderr.")] = False,
    as_json: Json = False,
) -> None:
    """Do a stored run again, and compare the two. The folder is not changed."""
    from orchestrator.campaign.recall import recall
    from orchestrator.cli.live import summary
    from orchestrator.scheduling.display import say, show_notices
    from orchestrator.scheduling.phrases import FAILURES
    from orchestrator.scheduling.repeating import differences, repeat_run
    from storage import Store

    def show(printed: bytes) -> None:
        if log:
            print(printed.decode(errors="replace"), end="", file=sys.stderr, flush=True)

    show_notices()
    with stdout_reserved():
        stored = recall(Store(folder), run_id, campaign)
        for change in stored.changes():
            say(f"warning: {change}")
        result = repeat_run(stored, show)
    print(strict_json(result.to_dict()) if as_json else summary(result), flush=True)
    then, now = stored.row["solver_versions"], result.solver_versions
    if then and now and then != now:
        say(f"warning: the solvers have changed since the stored run ({then}, now {now})")
    if others := ", ".join(differences(stored, result)):
        limited = any(status.endswith("_limit") for status in (stored.row["status"], result.status))
        say(f"note: the stored run had {others}" + "; a limit rarely falls alike twice" * limited)
    else:
        say("note: the status, bounds and counts are those of the stored run")
    if result.status in FAILURES:
        raise typer.Exit(1)
