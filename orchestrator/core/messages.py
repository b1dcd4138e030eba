"""What the driver and its workers send each other.

These hold built-in types only, so that an actor imports neither SciPy nor a solver.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

Row = dict[str, Any]


@dataclass(frozen=True)
class Plugin:
    """A user's module, with the source that it needs by relative path."""

    target: str
    """One of `files`, or the name of a module among them."""
    files: dict[str, bytes]


@dataclass(frozen=True)
class Setup:
    """What a worker prepares once, before its first run."""

    pairs: tuple[tuple[str, str], ...]
    """Every method and solver of the campaign."""
    plugins: tuple[Plugin, ...] = ()
    memory_limit: int | None = None
    scratch: str | None = None
    home: str | None = None
    """The user's home folder, where Ray was given another. Licence files live there."""
    build: str | None = None
    """The driver's, so that it gives no run to a worker that another build has left."""


@dataclass(frozen=True)
class Task:
    """One start of a run."""

    labels: Row
    """The columns known in advance: run_id, attempt, instance, method, solver and so on."""
    settings: dict[str, Any]
    """Arguments of `benders.Settings`."""
    problem: bytes = field(repr=False)
    """The pickled Problem."""


@dataclass(frozen=True)
class Lack:
    """What a node is short of, as to one solver's library. It says nothing about a method."""

    library: str
    kind: Literal["outage", "fault", "limit"]
    """An outage of its licence passes, and a fault needs mending. Under a limit, only some models
    can be solved, or none."""
    reason: str


@dataclass(frozen=True)
class Update:
    """What a run has produced since the previous update."""

    labels: Row
    elapsed_s: float
    samples: list[Row]
    log: bytes
    outcome: Row | None = None
    """The measured columns, once the run has ended."""
    lacks: tuple[Lack, ...] = ()
    """Why the outcome is `unavailable`, if it is."""
    serial: int = 0
    """Counts a worker's updates, so that one that was lost on its way can be sent again."""


class Superseded(Exception):
    """A later driver has taken the worker over."""


class WorkerUnfit(Exception):
    """The worker's machine cannot do runs: its scratch folder is unusable, or a plugin fails."""


class MemoryShortage(Exception):
    """The kernel killed a run that was within its limit, since all runs together took too much."""
