"""What a driver is asked to do, checked before anything is started or written."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from instances import InputError
from orchestrator.campaign.history import RETRIES
from orchestrator.campaign.plan import Plan
from orchestrator.campaign.sources import Instance
from orchestrator.cluster.connection import parse_address

_MOST_CPUS = 100_000


@dataclass(frozen=True)
class Options:
    """How a campaign is run this time. None of it is part of a run's identity."""

    cpus: int | None = None
    """The most cores in use at a time."""
    address: str | None = None
    """Of a standing cluster; without one, a private Ray is started."""
    retry: frozenset[str] = frozenset()
    """The stored runs to repeat, as words of `RETRIES`."""
    finish_by: float = math.inf
    """When the driver must have ended, in the seconds of `time.time`."""

    def __post_init__(self) -> None:
        cpus = self.cpus
        if cpus is not None and (type(cpus) is not int or not 1 <= cpus <= _MOST_CPUS):
            raise InputError(f"--cpus must be between 1 and {_MOST_CPUS:,}, not {cpus!r}")
        if self.address is not None:
            parse_address(self.address)
        if unknown := sorted(self.retry - set(RETRIES)):
            *others, last = RETRIES
            raise InputError(f"--retry takes {', '.join(others)} or {last}, not {unknown[0]!r}")


@dataclass(frozen=True)
class Request:
    plan: Plan
    instances: list[Instance]
    folder: Path
    options: Options = Options()


def retry_words(entries: Iterable[str]) -> frozenset[str]:
    """Each entry may hold several, with commas between them."""
    return frozenset(word.strip() for entry in entries for word in entry.split(","))
