"""Running a campaign."""

import logging
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from benders import Method
from benders.solving import has_strong_rows
from instances.modelling import from_model, is_model
from orchestrator.api.arguments import expect, one_input_error, plain
from orchestrator.campaign.file import CampaignFile
from orchestrator.campaign.plan import Plan
from orchestrator.campaign.sources import Instance, load_instances
from orchestrator.scheduling.apart import run_apart
from orchestrator.scheduling.phrases import counted
from orchestrator.scheduling.request import Options, Request, retry_words
from storage import Store

__all__ = ["run"]

PathLike = str | os.PathLike[str]

_log = logging.getLogger(__name__)


@one_input_error()
def run(
    campaign: PathLike | None = None,
    out: PathLike | None = None,
    *,
    cpus: int | None = None,
    address: str | None = None,
    retry: str | Iterable[str] = (),
    **keys: Any,
) -> Store:
    """Run a campaign, or resume it, and return its folder for reading.

    Args:
        campaign: A .toml file or a preset's name. It may be left out if `keys` say everything.
        out: The folder for the results.
        cpus: The cores to use, by default all. A run takes one, unless `threads` says more.
        address: A standing Ray cluster: HOST:PORT of its head, or "auto".
        retry: Statuses whose runs are done again, or "changed" or "starved".
        keys: Keys of a campaign file, such as `instances`, `methods` and `time_limit`. They
            replace the file's. `instances` may also hold Problems and modelling tools' models,
            and `methods` may name any family that is registered in this process.
    """
    expect("campaign", plain(campaign), str | None, "a file's path or a preset's name")
    expect("out", plain(out), str, "the folder for the results")
    expect("address", address, str | None, "HOST:PORT or 'auto'")
    options = Options(plain(cpus), address, retry_words(map(str, _listed(plain(retry)))))
    keys = plain(keys)
    if "instances" in keys:
        entries = _listed(keys["instances"])
        keys["instances"] = [from_model(entry) if is_model(entry) else entry for entry in entries]
    folder = Path(plain(out)).expanduser()
    run_apart(Request(*load(plain(campaign), keys), folder, options))
    return Store(folder)


def load(
    campaign: str | None, keys: Mapping[str, Any] | None = None
) -> tuple[Plan, list[Instance]]:
    """A campaign, checked, and its instances."""
    plan = Plan(CampaignFile.read(campaign, keys))
    instances = load_instances(plan.file)
    plan.references.warn_if_unused(instances)
    if any("F" in Method.parse(method) for method, _ in plan.pairs) and (
        weak := [item.name for item in instances if not has_strong_rows(item.problem)]
    ):
        some = counted(len(weak), "instance")
        _log.warning("F changes nothing on %s without strong rows, such as %s", some, weak[0])
    return plan, instances


def _listed(value: object) -> list[Any]:
    return value if isinstance(value, list) else [value]
