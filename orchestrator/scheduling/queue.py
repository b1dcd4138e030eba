"""The runs that wait for a worker, in the plan's order."""

from collections import Counter, OrderedDict
from collections.abc import Collection, Iterable
from typing import NamedTuple

from orchestrator.campaign.plan import Run


class Need(NamedTuple):
    """What a run asks of its worker."""

    solver: str
    threads: int


def _need(run: Run) -> Need:
    return Need(run.solver, run.threads)


class Queue:
    def __init__(self, runs: Iterable[Run]) -> None:
        self._runs = OrderedDict((run.run_id, run) for run in runs)
        self.needs = Counter(map(_need, self._runs.values()))
        """How many runs wait with each need; one that none has is not listed."""

    def __len__(self) -> int:
        return len(self._runs)

    def __contains__(self, run_id: str) -> bool:
        return run_id in self._runs

    def take_first(self, needs: Collection[Need] | None = None) -> Run:
        run = next(run for run in self._runs.values() if needs is None or _need(run) in needs)
        self.take(run.run_id)
        return run

    def take(self, run_id: str) -> Run | None:
        if run := self._runs.pop(run_id, None):
            self.needs -= Counter([_need(run)])
        return run

    def put_first(self, run: Run) -> None:
        self._runs[run.run_id] = run
        self._runs.move_to_end(run.run_id, last=False)
        self.needs[_need(run)] += 1
