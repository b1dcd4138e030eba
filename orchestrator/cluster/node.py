"""One node as the driver sees it: its room for workers, and what keeps runs from it."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

from benders.solvers import SolverChoice
from orchestrator.core.messages import Lack

_FAILED_STARTS = 10
_SECOND_CHANCE_S = 300.0
_OUTAGE_PAUSES_S = 2.0, 60.0
_MEMORY_PAUSES_S = 5.0, 600.0


@cache
def libraries(solver: str) -> frozenset[str]:
    """What a solver or a TREE+LP pair needs installed and licensed."""
    choice = SolverChoice.parse(solver)
    return frozenset({choice.tree, choice.lp})


@dataclass
class Pause:
    """True while it lasts. It doubles each time that its cause comes back soon."""

    first_s: float
    longest_s: float
    seconds: float = 0.0
    until: float = -math.inf

    def __bool__(self) -> bool:
        return time.monotonic() < self.until

    def begin(self) -> None:
        if not self:
            now = time.monotonic()
            recurs = now - self.until < self.longest_s
            self.seconds = min(2 * self.seconds, self.longest_s) if recurs else self.first_s
            self.until = now + self.seconds

    def end(self) -> None:
        self.until = min(self.until, time.monotonic())


@dataclass
class Bar:
    """Keeps a library's runs from a node. After the pause, the next run tries again."""

    lack: Lack
    pause: Pause


@dataclass
class Node:
    id: str
    name: str
    cpus: int
    """As it declares them to Ray."""
    capacity: int
    """How many workers of one thread its CPUs and memory allow."""
    reservation: int | None = None
    """Bytes for each of them."""
    cores: int = 0
    """Its real cores, and so how many workers may start at once; 0 until it is probed."""
    fault: str | None = None
    """Why it gets no run at all."""
    fault_lasts: bool = False
    meet_again_at: float = math.inf
    bars: dict[str, Bar] = field(default_factory=dict)
    failed_starts: int = 0
    short_of_memory: Pause = field(default_factory=lambda: Pause(*_MEMORY_PAUSES_S))
    """New workers would be killed as well, so they are held back."""

    def takes(self, solver: str, threads: int = 1) -> bool:
        usable = bool(self.cores) and not self.fault and threads <= self.cpus
        return usable and not self._obstacles(solver)

    def awaits(self, solver: str) -> bool:
        """Whether only an outage keeps the solver's runs from it."""
        return not self.fault and {lack.kind for lack in self._obstacles(solver)} == {"outage"}

    def hopeless_for(self, solver: str, threads: int) -> bool:
        """Whether it is too small for such runs, or somebody must first mend it."""
        faulty = self.fault_lasts or any(lack.kind == "fault" for lack in self._obstacles(solver))
        return faulty or threads > self.cpus

    def complaints(self) -> Iterator[str]:
        if self.fault:
            yield f"node {self.name} cannot be used: {self.fault}"
        for library, bar in self.bars.items():
            outlook = "; waiting to try again" if bar.lack.kind == "outage" else ""
            yield f"node {self.name} cannot be used for {library}: {bar.lack.reason}{outlook}"
        if self.short_of_memory:
            yield f"node {self.name} gets no new worker for now: it ran out of memory"

    def reject(self, fault: str, *, lasting: bool = True) -> None:
        if not self.fault:
            self.fault, self.fault_lasts = fault, lasting
            self.meet_again_at = time.monotonic() + _SECOND_CHANCE_S * (1 if lasting else 0.1)

    def bar(self, lack: Lack) -> None:
        known = self.bars.get(lack.library)
        if known is None or known.lack.kind != lack.kind:
            pauses = _OUTAGE_PAUSES_S if lack.kind == "outage" else (_SECOND_CHANCE_S,) * 2
            known = self.bars[lack.library] = Bar(lack, Pause(*pauses))
        known.lack = lack
        known.pause.begin()

    def note_start(self, solver: str) -> None:
        """A run has got its worker and its licences."""
        self.failed_starts = 0
        for library in libraries(solver) & self.bars.keys():
            if not self.bars[library].pause:
                del self.bars[library]

    def note_failed_start(self, cause: str) -> None:
        self.failed_starts += 1
        if self.failed_starts >= _FAILED_STARTS:
            self.reject(f"its workers do not start ({cause})")

    def note_free_seat(self, solver: str) -> None:
        """A run somewhere has given its licences back."""
        for library in libraries(solver) & self.bars.keys():
            if self.bars[library].lack.kind == "outage":
                self.bars[library].pause.end()

    def _obstacles(self, solver: str) -> list[Lack]:
        bars = [self.bars[library] for library in libraries(solver) & self.bars.keys()]
        return [bar.lack for bar in bars if bar.pause]
