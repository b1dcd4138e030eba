"""The loop that keeps the workers busy and their results stored."""

import logging
import math
import time
from collections import Counter
from collections.abc import Callable, Mapping

import ray
from ray.exceptions import ActorUnavailableError, GetTimeoutError, OutOfMemoryError, RayError

from orchestrator.cluster.head import Census, Demand
from orchestrator.cluster.nodes import Nodes, cause_of
from orchestrator.core.errors import CampaignError
from orchestrator.core.messages import MemoryShortage, Row, Setup, Superseded, Update, WorkerUnfit
from orchestrator.scheduling.deadline import Deadline
from orchestrator.scheduling.ledger import Ledger
from orchestrator.scheduling.phrases import describe
from orchestrator.scheduling.pool import ANSWER_DEADLINE_S, Pool, Slot
from orchestrator.scheduling.queue import Need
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
            waiting = self._ledger.waiting.needs if deadline.admits_a_run else Counter()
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

    def _survey(self, waiting: Counter[Need], cpus: int | None) -> None:
        if (table := self._census.take()) is None:
            return
        nodes = self._nodes
        nodes.update(table)
        self._ledger.reopen(nodes.unlimited)
        nodes.check(waiting, busy=bool(self._ledger.flights) or self._inheriting())
        if nodes.standing:
            # The widest runs start first, so the autoscaler is asked for their workers first.
            threads = max((need.threads for need in waiting), default=1)
            room = sum(min(node.capacity, node.cpus // threads) for node in nodes.alive.values())
            # A busy node stays anyway, and Ray may keep an idle one to meet a request for its runs.
            wanted = self._usable_workers(waiting, threads) if waiting else 0
            self._demand.update(min(wanted, cpus // threads) if cpus else wanted, room, threads)

    def _usable_workers(self, waiting: Mapping[Need, int], threads: int) -> int:
        """How many runs of so many threads wait or are under way."""
        busy = sum(flight.threads == threads for flight in self._ledger.flights.values())
        return busy + sum(count for need, count in waiting.items() if need.threads == threads)

    def _dispatch(self, waiting: Counter[Need], cpus: int | None) -> None:
        for slot in [slot for slot in self._pool.slots if slot.call is None]:
            node = self._nodes.alive.get(slot.node_id)
            busy = sum(flight.threads for flight in self._ledger.flights.values())
            needs = [need for need in waiting if need.threads == slot.threads]
            if slot.outdated or not node or busy + slot.threads > (cpus or math.inf):
                self._release(slot)
            elif met := [need for need in needs if node.takes(*need)]:
                task = self._ledger.next_task(met, node.name)
                slot.run_id, slot.begun = task.labels["run_id"], False
                slot.ask(slot.actor.start, self._pool.driver, task, slot.unsaved)
                slot.starting = True
            elif not any(node.awaits(need.solver) for need in needs):
                self._release(slot)

    def _grow(self, waiting: Counter[Need], cpus: int | None) -> None:
        """The widest workers first, so that narrow ones take only the CPUs that are left over."""
        if self._census.unanswered:  # making a worker would block as well
            return
        for threads in sorted({need.threads for need in waiting}, reverse=True):
            needs = [need for need in waiting if need.threads == threads]
            nodes = [n for n in self._nodes.alive.values() if any(n.takes(*need) for need in needs)]
            met = {need: waiting[need] for need in needs if any(n.takes(*need) for n in nodes)}
            target = self._usable_workers(met, threads)
            self._pool.grow(nodes, self._nodes.setup, threads, target, cpus or math.inf)

    def _step(self) -> None:
        for slot in self._pool.answered(_WAIT_S):
            self._receive(slot)
        self._pool.test_silent_links()
        for slot in list(self._pool.slots):
            # Deadlines are counted, and not seconds, in case it was the driver that stood still.
            silent = slot.call and slot.missed_deadlines > _PATIENCE_S / ANSWER_DEADLINE_S
            if silent and not slot.starting:
                self._fail(slot, GetTimeoutError("it does not answer"))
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
        slot.unreachable_since, slot.starting = None, False
        update = answer if slot.attached else self._welcome(slot, *answer)
        if update is None:
            return
        if update.labels["run_id"] != slot.run_id:
            self._fail(slot, RayError("the call that starts the run did not arrive"))
            return
        slot.serial = update.serial
        self._record(slot, update)
        if update.outcome is None:
            slot.ask(slot.actor.poll, self._pool.driver)
        else:
            slot.run_id = None

    def _ask_again(self, slot: Slot, error: RayError) -> bool:
        """A break in the network is no reason to throw hours of work away."""
        if not isinstance(error, ActorUnavailableError) or not (slot.run_id or slot.inherited):
            return False
        slot.unreachable_since = slot.unreachable_since or time.monotonic()
        if time.monotonic() - slot.unreachable_since > _PATIENCE_S:
            return False
        if not slot.attached:
            slot.ask(slot.actor.attach, self._pool.driver)
        elif slot.outdated:  # an earlier build's worker cannot repeat an update
            slot.ask(slot.actor.poll, self._pool.driver)
        else:
            slot.ask(slot.actor.poll, self._pool.driver, slot.serial)
        return True

    def _welcome(self, slot: Slot, setup: Setup, updates: list[Update]) -> Update | None:
        slot.attached, slot.outdated = True, setup != self._nodes.setup
        if not updates:
            return None
        node = self._nodes.alive.get(slot.node_id)
        host = node.name if node else ""
        *finished, last = updates
        slot.serial = last.serial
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
