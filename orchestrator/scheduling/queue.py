"""The runs that wait for a worker, in the plan's order."""

from collections import Counter, OrderedDict
from collections.abc import Collection, Iterable

from orchestrator.campaign.plan import Run


class Queue:
    def __init__(self, runs: Iterable[Run]) -> None:
        self._runs = OrderedDict((run.run_id, run) for run in runs)
        self.solvers = Counter(run.solver for run in self._runs.values())
        """How many runs wait for each solver; one that has none is not listed."""

    def __len__(self) -> int:
        return len(self._runs)

    def __contains__(self, run_id: str) -> bool:
        return run_id in self._runs

    def take_first(self, solvers: Collection[str] | None = None) -> Run:
        run = next(run for run in self._runs.values() if solvers is None or run.solver in solvers)
        self.take(run.run_id)
        return run

    def take(self, run_id: str) -> Run | None:
        if run := self._runs.pop(run_id, None):
            self.solvers -= Counter([run.solver])
        return run

    def put_first(self, run: Run) -> None:
        self._runs[run.run_id] = run
        self._runs.move_to_end(run.run_id, last=False)
        self.solvers[run.solver] += 1
