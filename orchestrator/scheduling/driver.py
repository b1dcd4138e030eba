"""The loop that keeps the workers busy and their results stored."""

import logging
import math
import time
from collections import Counter
from collections.abc import Callable

import ray
from ray.exceptions import ActorUnavailableError, OutOfMemoryError, RayError

from orchestrator.cluster.head import Census, Demand
from orchestrator.cluster.nodes import Nodes, cause_of
from orchestrator.core.errors import CampaignError
from orchestrator.core.messages import MemoryShortage, Row, Setup, Superseded, Update, WorkerUnfit
from orchestrator.scheduling.deadline import Deadline
from orchestrator.scheduling.ledger import Ledger
from orchestrator.scheduling.phrases import describe
from orchestrator.scheduling.pool import Pool, Slot
from storage.writer import Writer

_WAIT_S = 0.25
_SURVEY_EVERY_S = 1.0
_FLUSH_ROWS_EVERY_S, _FLUSH_SAMPLES_EVERY_S = 0.5, 5.0
_PATIENCE_S = 60.0
"""How long a worker may be out of reach before its run is given to another."""

_log = logging.getLogger(__name__)


class Driver:
    """Every busy worker has one call under way: `attach`, and then `start` and `poll` in turn."""

    def __init__(
        self, writer: Writer, ledger: Ledger, nodes: Nodes, on_row: Callable[[Row], None]
    ) -> None:
        self._writer, self._ledger, self._nodes, self._on_row = writer, ledger, nodes, on_row
        self._pool = Pool(detached=nodes.standing)
        self._census, self._demand = Census(), Demand(nodes.setup.memory_limit)
        self._flushed_at = time.monotonic()
        self._unflushed: list[Row] = []
        if nodes.standing:
            self._pool.inherit()

    def run(self, cpus: int | None, deadline: Deadline, go_on: Callable[[], bool]) -> None:
        """Work until no run that fits is left, or `go_on`, which is asked often, says no."""
        surveyed_at = -math.inf
        while not deadline.passed and go_on():
            waiting = self._ledger.waiting.solvers if deadline.admits_a_run else Counter()
            if not (waiting or self._unsettled()):
                break
            if time.monotonic() - surveyed_at >= _SURVEY_EVERY_S:
                surveyed_at = time.monotonic()
                self._survey(waiting, cpus)
            if not self._inheriting():
                self._dispatch(waiting, cpus)
                self._grow(waiting, cpus)
            self._step()
        self._flush()

    def collect(self, planned: set[str]) -> None:
        """Store the results that an earlier driver's workers hold, and start nothing."""
        self._ledger.expect(planned)
        while self._inheriting():
            self._step()
        # The update that a worker repeats can be hours old, and its run over by now.
        fresh = {slot.call for slot in self._pool.slots if slot.run_id}
        deadline = time.monotonic() + _PATIENCE_S
        while fresh & {slot.call for slot in self._pool.slots} and time.monotonic() < deadline:
            self._step()
        self._flush()

    def close(self, *, end_runs: bool) -> int:
        """End the workers, except on request those that may hold a run. Say how many remain."""
        for slot in list(self._pool.slots):
            unknown = slot.inherited and not slot.attached
            if end_runs or not (slot.run_id or unknown or slot.unsaved):
                self._pool.release(slot)
        self._pool.finish_closing()
        if self._nodes.standing and not self._census.unanswered:
            self._demand.withdraw()
        return len(self._pool.slots)

    def _unsettled(self) -> bool:
        """Whether there is something to wait for, even with no run left to start."""
        doubts = self._ledger.has_doubts and self._nodes.probing
        return bool(self._ledger.flights) or self._inheriting() or doubts

    def _inheriting(self) -> bool:
        """Whether a worker may yet report a run, which must then not be started again."""
        return any(
            slot.inherited and not slot.attached and time.monotonic() - slot.since < _PATIENCE_S
            for slot in self._pool.slots
        )

    def _survey(self, waiting: Counter[str], cpus: int | None) -> None:
        if (table := self._census.take()) is None:
            return
        nodes = self._nodes
        nodes.update(table)
        self._ledger.reopen(nodes.unlimited)
        nodes.check(waiting, busy=bool(self._ledger.flights) or self._inheriting())
        if nodes.standing:
            room = sum(node.capacity for node in nodes.alive.values())
            # A busy node stays anyway, and Ray may keep an idle one to meet a request for its runs.
            wanted = self._usable_workers(waiting.total(), cpus) if waiting.total() else 0
            self._demand.update(wanted, room)

    def _usable_workers(self, waiting: int, cpus: int | None) -> int:
        runs = waiting + len(self._ledger.flights)
        return min(runs, cpus or runs)

    def _dispatch(self, waiting: Counter[str], cpus: int | None) -> None:
        for slot in [slot for slot in self._pool.slots if slot.call is None]:
            node = self._nodes.alive.get(slot.node_id)
            if slot.outdated or not node or len(self._ledger.flights) >= (cpus or math.inf):
                self._release(slot)
            elif solvers := [solver for solver in waiting if node.takes(solver)]:
                task = self._ledger.next_task(solvers, node.name)
                slot.run_id, slot.begun = task.labels["run_id"], False
                slot.call = slot.actor.start.remote(self._pool.driver, task, slot.unsaved)
            elif not any(map(node.awaits, waiting)):
                self._release(slot)

    def _grow(self, waiting: Counter[str], cpus: int | None) -> None:
        if self._census.unanswered:  # making a worker would block as well
            return
        nodes = [node for node in self._nodes.alive.values() if any(map(node.takes, waiting))]
        runs = sum(count for name, count in waiting.items() if any(n.takes(name) for n in nodes))
        self._pool.grow(nodes, self._nodes.setup, self._usable_workers(runs, cpus))

    def _step(self) -> None:
        for slot in self._pool.answered(_WAIT_S):
            self._receive(slot)
        interval = _FLUSH_ROWS_EVERY_S if self._unflushed else _FLUSH_SAMPLES_EVERY_S
        if time.monotonic() - self._flushed_at >= interval:
            self._flush()

    def _flush(self) -> None:
        self._writer.flush()
        self._flushed_at = time.monotonic()
        for slot in self._pool.slots:
            slot.unsaved = []
        rows, self._unflushed = self._unflushed, []
        for row in rows:
            self._on_row(row)

    def _release(self, slot: Slot) -> None:
        if slot.unsaved:
            self._flush()
        self._pool.release(slot)

    def _record(self, slot: Slot, update: Update) -> None:
        solver = update.labels["solver"]
        if update.outcome and self._nodes.excuse(slot.node_id, update.lacks):
            self._ledger.put_back(update.labels["run_id"])
            return
        if update.samples and not slot.begun and (node := self._nodes.alive.get(slot.node_id)):
            slot.begun = True
            node.note_start(solver)
        if row := self._ledger.record(update):
            self._unflushed.append(row)
            slot.unsaved.append(row["run_id"])
            for node in self._nodes.alive.values():
                node.note_free_seat(solver)

    def _receive(self, slot: Slot) -> None:
        call, slot.call = slot.call, None
        try:
            answer = ray.get(call)
        except RayError as error:
            if not self._ask_again(slot, error):
                self._fail(slot, error)
            return
        slot.unreachable_since = None
        update = answer if slot.attached else self._welcome(slot, *answer)
        if update is None:
            return
        if update.labels["run_id"] != slot.run_id:
            self._fail(slot, RayError("the call that starts the run did not arrive"))
            return
        self._record(slot, update)
        if update.outcome is None:
            slot.call = slot.actor.poll.remote(self._pool.driver)
        else:
            slot.run_id = None

    def _ask_again(self, slot: Slot, error: RayError) -> bool:
        """A break in the network is no reason to throw hours of work away."""
        if not isinstance(error, ActorUnavailableError) or not (slot.run_id or slot.inherited):
            return False
        slot.unreachable_since = slot.unreachable_since or time.monotonic()
        if time.monotonic() - slot.unreachable_since > _PATIENCE_S:
            return False
        method = slot.actor.poll if slot.attached else slot.actor.attach
        slot.call = method.remote(self._pool.driver)
        return True

    def _welcome(self, slot: Slot, setup: Setup, updates: list[Update]) -> Update | None:
        slot.attached, slot.outdated = True, setup != self._nodes.setup
        if not updates:
            return None
        node = self._nodes.alive.get(slot.node_id)
        host = node.name if node else ""
        *finished, last = updates
        slot.run_id = last.labels["run_id"]  # from here on, a failure must not end this worker
        for held in finished:
            if wanted := self._ledger.adopt(held, host):
                self._record(slot, wanted)
        if update := self._ledger.adopt(last, host):
            return update
        slot.run_id = None
        if last.outcome is None:
            _log.warning("%s is not wanted any more, and is ended", describe(last.labels))
            self._release(slot)
        return None

    def _fail(self, slot: Slot, error: RayError) -> None:
        cause = getattr(error, "cause", None)
        if isinstance(cause, Superseded):
            self._pool.slots.clear()
            raise CampaignError("a driver on a copy of this folder has taken the workers over")
        self._pool.discard(slot)
        node = self._nodes.alive.get(slot.node_id)
        unfit, short_of_memory = isinstance(cause, WorkerUnfit), _is_memory_shortage(error)
        if node and short_of_memory:
            node.short_of_memory.begin()
        elif node and unfit and not slot.outdated:
            node.reject(str(cause))
        elif node and not slot.begun and not slot.inherited:
            node.note_failed_start(cause_of(error))
        if slot.run_id and unfit:
            self._ledger.put_back(slot.run_id)
        elif slot.run_id:
            reason = "its node ran out of memory" if short_of_memory else type(error).__name__
            self._ledger.lose(slot.run_id, f"its worker was lost ({reason})")


def _is_memory_shortage(error: RayError) -> bool:
    """Whether Ray killed the worker, or the kernel its run, to make room on the node."""
    by_ray = isinstance(error, OutOfMemoryError) or "low on memory" in str(error)
    return by_ray or isinstance(getattr(error, "cause", None), MemoryShortage)
