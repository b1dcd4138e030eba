"""Putting one question to all the blocks on Ray's actors, although some are lost or late.

A late call is sent to idle workers too, and the first answer counts (the backup tasks of Dean and
Ghemawat, 2004). Every block still answers at the same point, so the method stays exact.
"""

import itertools
import statistics
import time
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from benders.core.workers import Builder
from instances import InputWarning
from orchestrator.core import installation

_TICK_S = 0.05
_LATE, _SLACK_S = 2.0, 1.0
"""A call is late after so many times the usual, plus this and what a move costs."""
_REST = 4
"""A worker that was overtaken sits out this many rounds, to the power of how often it was."""


@dataclass(eq=False)
class _Job:
    number: int
    builder: Builder
    worker: int | None = None
    seconds: float = 0.0
    """What the last call that answered for it took."""


@dataclass(eq=False)
class _Call:
    worker: int
    jobs: list[_Job]
    sent: float
    builds: bool
    backup: bool
    backed_up: bool = False


class RayWorkers:
    """See `benders.core.workers.Workers`."""

    def __init__(self, actors: Sequence[Any]) -> None:
        self._actors, self._numbers = actors, itertools.count()
        self._present = set(range(len(actors)))
        self._away: dict[int, tuple[Any, int]] = {}
        """By worker: the call that it must answer to come back, and the earliest round."""
        self._overtaken: Counter[int] = Counter()
        self._held: dict[int, set[int]] = defaultdict(set)
        self._jobs: dict[Builder, _Job] = {}
        self._calls: dict[Any, _Call] = {}
        self._set_up_s, self.rounds = 0.0, 0

    @property
    def count(self) -> int:
        return len(self._present)

    def ask(
        self, builders: Sequence[Builder], question: object, attend: Callable[[], object]
    ) -> list[Any] | None:
        import ray

        self.rounds, self._calls = self.rounds + 1, {}
        self._jobs = {b: self._jobs.get(b) or _Job(next(self._numbers), b) for b in builders}
        jobs, calls, durations = list(self._jobs.values()), self._calls, list[float]()
        self._even_out(jobs)
        answers: dict[_Job, Any] = {}
        while len(answers) < len(jobs):
            attend()
            asked = {job for call in calls.values() for job in call.jobs}
            if orphans := [job for job in jobs if job not in answers and job not in asked]:
                if not self._present:
                    return None
                self._send(orphans, self._present, question)
            self._back_up(durations, answers, question)
            for done in ray.wait(list(calls), num_returns=len(calls), timeout=_TICK_S)[0]:
                call = calls.pop(done)
                if (replies := self._replies(done, call.worker)) is None:
                    continue
                durations.append(seconds := time.monotonic() - call.sent)
                self._set_up_s = max(self._set_up_s, seconds * call.builds)
                for job, reply in zip(call.jobs, replies, strict=True):
                    if job not in answers:
                        answers[job], job.worker, job.seconds = reply, call.worker, seconds
        self._excuse_the_late()
        self._welcome_back()
        return [answers[job] for job in jobs]

    def _even_out(self, jobs: list[_Job]) -> None:
        """Take from the workers that have more than their share, as when another has come back."""
        share, loads = -(-len(jobs) // max(self.count, 1)), Counter[int | None]()
        for job in jobs:
            loads[job.worker] += 1
            if loads[job.worker] > share:
                job.worker = None

    def _send(
        self, jobs: list[_Job], workers: Collection[int], question: object, backup: bool = False
    ) -> None:
        """One call to each worker. A job that is on none of these goes to the one with fewest."""
        import ray

        loads = Counter(job.worker for job in self._jobs.values())
        placed: dict[int, list[_Job]] = defaultdict(list)
        for job in jobs:
            if (worker := job.worker) is None or worker not in workers:
                loads[worker := min(workers, key=loads.__getitem__)] += 1
            placed[worker].append(job)
        for worker, own in placed.items():
            held = self._held[worker]
            asked = {
                job.number: None if job.number in held else ray.cloudpickle.dumps(job.builder)
                for job in own
            }
            pending = (job for c in self._calls.values() if c.worker == worker for job in c.jobs)
            settled = (job for job in self._jobs.values() if job.worker == worker)
            kept = self._held[worker] = {job.number for job in (*own, *pending, *settled)}
            call = _Call(worker, own, time.monotonic(), any(asked.values()), backup)
            self._calls[self._actors[worker].answer.remote(asked, kept, question)] = call

    def _back_up(
        self, durations: list[float], answered: Collection[_Job], question: object
    ) -> None:
        """Once half of the calls are back, they show what is usual."""
        if len(durations) < len(self._calls):
            return
        usual = statistics.median(durations)
        for call in list(self._calls.values()):
            expected = max(usual, *(job.seconds for job in call.jobs))
            late = time.monotonic() - call.sent > _LATE * expected + self._set_up_s + _SLACK_S
            idle = self._present - {other.worker for other in self._calls.values()}
            if late and idle and not (call.backup or call.backed_up):
                call.backed_up = True
                self._send([job for job in call.jobs if job not in answered], idle, question, True)

    def _replies(self, done: Any, worker: int) -> list[Any] | None:
        """None if the worker was lost. A block's own error is raised."""
        import ray

        try:
            if (replies := ray.get(done)) is not None:
                return list(replies)
        except ray.exceptions.RayTaskError as error:
            raise error.cause from None
        except ray.exceptions.RayError:
            pass
        self._leave(worker, "was lost", 0)
        return None

    def _excuse_the_late(self) -> None:
        """Those that have lost all their jobs to backups."""
        owners = {job.worker for job in self._jobs.values()}
        for worker in {call.worker for call in self._calls.values() if call.backed_up} - owners:
            self._overtaken[worker] += 1
            self._leave(worker, "is late", _REST ** self._overtaken[worker])

    def _leave(self, worker: int, cause: str, rounds: int) -> None:
        if worker not in self._present:
            return
        self._present.remove(worker)
        self._held.pop(worker, None)
        roll_call = self._actors[worker].build.options(max_task_retries=-1).remote()
        self._away[worker] = roll_call, self.rounds + rounds
        heirs = f"the other {self.count}" if self._present else "this process"
        warnings.warn(f"worker {worker} {cause}; its blocks go to {heirs}", InputWarning, 2)

    def _welcome_back(self) -> None:
        """Ray may have restarted a worker on a new node, with another build."""
        import ray

        for worker, (roll_call, earliest) in list(self._away.items()):
            if self.rounds >= earliest and ray.wait([roll_call], timeout=0)[0]:
                del self._away[worker]
                with suppress(ray.exceptions.RayError):
                    if ray.get(roll_call) == installation.build():
                        self._present.add(worker)
