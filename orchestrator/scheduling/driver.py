"""The loop that keeps the workers busy and their results stored."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Callable

import ray
from ray.exceptions import ActorUnavailableError, OutOfMemoryError, RayError

from orchestrator.cluster.nodes import Nodes, cause_of
from orchestrator.core.errors import CampaignError
from orchestrator.core.messages import Row, Setup, Superseded, Update, WorkerUnfit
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
    """Every worker has one call under way: `attach`, and then `start` and `poll` in turn."""

    def __init__(
        self, writer: Writer, ledger: Ledger, *, standing: bool, on_row: Callable[[Row], None]
    ) -> None:
        self._writer, self._ledger, self._standing, self._on_row = writer, ledger, standing, on_row
        self.pool = Pool(detached=standing)
        self._setup: Setup | None = None
        self._nodes: Nodes | None = None
        self._flushed_at = time.monotonic()
        self._unflushed: list[Row] = []
        if standing:
            self.pool.inherit()

    def run(self, setup: Setup, cpus: int | None, go_on: Callable[[], bool]) -> None:
        """Work until no run is left, or `go_on`, asked several times a second, says no."""
        self._setup = setup
        self._nodes = nodes = Nodes(setup, self._standing)
        surveyed_at = -math.inf
        while (self._ledger.unfinished or self._inheriting()) and go_on():
            if time.monotonic() - surveyed_at >= _SURVEY_EVERY_S:
                surveyed_at = time.monotonic()
                nodes.refresh()
                nodes.check(busy=bool(self.pool.slots))
            if not self._inheriting():
                target = min(self._ledger.unfinished, cpus or self._ledger.unfinished)
                self._dispatch(target)
                self.pool.grow(nodes.fit, setup, target)
            self._step()
        self._flush()

    def collect(self, planned: set[str]) -> None:
        """Store the results that an earlier driver's workers hold, and start nothing."""
        self._ledger.expect(planned)
        while self._inheriting():
            self._step()
        # The update that a worker repeats can be hours old, and its run over by now.
        fresh = {slot.call for slot in self.pool.slots if slot.run_id}
        deadline = time.monotonic() + _PATIENCE_S
        while fresh & {slot.call for slot in self.pool.slots} and time.monotonic() < deadline:
            self._step()
        self._flush()

    def close(self, *, end_runs: bool) -> int:
        """End the workers, except on request those that may hold a run. Say how many remain."""
        for slot in list(self.pool.slots):
            unknown = slot.inherited and not slot.attached
            if end_runs or not (slot.run_id or unknown or slot.unsaved):
                self.pool.release(slot)
        self.pool.finish_closing()
        return len(self.pool.slots)

    def _inheriting(self) -> bool:
        """Whether a worker may yet report a run, which must then not be started again."""
        return any(
            slot.inherited and not slot.attached and time.monotonic() - slot.since < _PATIENCE_S
            for slot in self.pool.slots
        )

    def _dispatch(self, target: int) -> None:
        for slot in [slot for slot in self.pool.slots if slot.call is None]:
            if slot.outdated or not self._ledger.waiting or len(self._ledger.flights) >= target:
                self._release(slot)
            else:
                task = self._ledger.next_task()
                slot.run_id = task.labels["run_id"]
                slot.call = slot.actor.start.remote(self.pool.driver, task, slot.unsaved)

    def _step(self) -> None:
        for slot in self.pool.answered(_WAIT_S):
            self._receive(slot)
        interval = _FLUSH_ROWS_EVERY_S if self._unflushed else _FLUSH_SAMPLES_EVERY_S
        if time.monotonic() - self._flushed_at >= interval:
            self._flush()

    def _flush(self) -> None:
        self._writer.flush()
        self._flushed_at = time.monotonic()
        for slot in self.pool.slots:
            slot.unsaved = []
        rows, self._unflushed = self._unflushed, []
        for row in rows:
            self._on_row(row)

    def _release(self, slot: Slot) -> None:
        if slot.unsaved:
            self._flush()
        self.pool.release(slot)

    def _record(self, slot: Slot, update: Update) -> None:
        if row := self._ledger.record(update):
            self._unflushed.append(row)
            slot.unsaved.append(row["run_id"])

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
            slot.call = slot.actor.poll.remote(self.pool.driver)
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
        slot.call = method.remote(self.pool.driver)
        return True

    def _welcome(self, slot: Slot, setup: Setup, updates: list[Update]) -> Update | None:
        slot.attached, slot.outdated = True, setup != self._setup
        if self._nodes and (node := self._nodes.alive.get(slot.node_id)):
            node.failed_starts = 0
        if not updates:
            return None
        *finished, last = updates
        slot.run_id = last.labels["run_id"]  # from here on, a failure must not end this worker
        for held in finished:
            if wanted := self._ledger.adopt(held):
                self._record(slot, wanted)
        if update := self._ledger.adopt(last):
            return update
        slot.run_id = None
        if last.outcome is None:
            _log.warning("%s is not wanted any more, and is ended", describe(last.labels))
            self._release(slot)
        return None

    def _fail(self, slot: Slot, error: RayError) -> None:
        cause = getattr(error, "cause", None)
        if isinstance(cause, Superseded):
            self.pool.slots.clear()
            raise CampaignError("a driver on a copy of this folder has taken the workers over")
        self.pool.discard(slot)
        node = self._nodes.alive.get(slot.node_id) if self._nodes else None
        short_of_memory = isinstance(error, OutOfMemoryError) or "low on memory" in str(error)
        if node and short_of_memory:
            node.note_memory_shortage()
        elif node and isinstance(cause, WorkerUnfit) and not slot.outdated:
            node.reject(str(cause))
        elif node and not slot.attached and not slot.inherited:
            node.note_failed_start(cause_of(error))
        if slot.run_id:
            reason = "its node ran out of memory" if short_of_memory else type(error).__name__
            self._ledger.lose(slot.run_id, f"its worker was lost ({reason})")
