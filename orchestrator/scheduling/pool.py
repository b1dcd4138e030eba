"""The campaign's actors: made where there is room, found again after a driver's death, ended."""

from __future__ import annotations

import logging
import math
import time
import uuid
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import ray
from ray.exceptions import RayError

from orchestrator.cluster.node import Node
from orchestrator.cluster.nodes import placement
from orchestrator.core.messages import Setup
from orchestrator.worker.actor import Worker

_CLOSE_TIMEOUT_S = 15.0
_OVERDUE_S = 60.0
ANSWER_DEADLINE_S = 5.0
"""A worker answers a poll within a second. After this long, the link to it is tested."""

_log = logging.getLogger(__name__)
_Actor: Any = ray.remote(max_restarts=0)(Worker)


@dataclass(eq=False)
class Slot:
    """An actor, and the one call that the driver has made to it, if any."""

    actor: Any
    node_id: str
    threads: int = 1
    """The CPUs that it has reserved. It does the runs that have as many threads."""
    inherited: bool = False
    attached: bool = False
    outdated: bool = False
    """It was set up for an earlier form of the campaign, so it gets no further run."""
    run_id: str | None = None
    starting: bool = False
    """It has yet to answer `start`, which may compile kernels first and so has no deadline."""
    begun: bool = False
    """Its latest run has got as far as the solver."""
    unsaved: list[str] = field(default_factory=list)
    """The runs that it has finished since the last flush, and must hold on to."""
    call: Any = None
    deadline: float = math.inf
    """When the call's answer is overdue."""
    missed_deadlines: int = 0
    serial: int = 0
    """That of the last update that came from it."""
    unreachable_since: float | None = None
    since: float = field(default_factory=time.monotonic)

    def ask(self, method: Any, *arguments: object) -> None:
        self.call = method.remote(*arguments)
        self.deadline, self.missed_deadlines = time.monotonic() + ANSWER_DEADLINE_S, 0


class Pool:
    def __init__(self, detached: bool) -> None:
        self.driver = uuid.uuid4().hex
        self.slots: list[Slot] = []
        self._detached = detached
        self._told_of_wait = False
        self._closing: dict[Any, Slot] = {}

    def inherit(self) -> None:
        """Find the actors that an earlier driver left in the campaign's namespace."""
        for name in ray.util.list_named_actors():
            node_id, _, threads, *_ = f"{name}/1".split("/")  # earlier builds name no threads
            with suppress(ValueError):  # it has died since
                self._attach(Slot(ray.get_actor(name), node_id, int(threads), inherited=True))

    def grow(self, nodes: list[Node], setup: Setup, threads: int, target: int, cpus: float) -> None:
        """Add workers of so many threads until `target` are busy, or all workers hold `cpus`.

        They go to the emptiest nodes, a few at a time on each.
        """
        nodes = [node for node in nodes if not node.short_of_memory]
        placed = Counter(slot.node_id for slot in self.slots)
        reserved = Counter(slot.node_id for slot in self.slots for _ in range(slot.threads))
        starting = Counter(slot.node_id for slot in self.slots if not slot.attached)
        # One that is long in coming waits for a CPU that another job holds, and does not count.
        overdue = time.monotonic() - _OVERDUE_S
        called = [slot for slot in self.slots if slot.call]
        counted = [slot.threads for slot in called if slot.attached or slot.since > overdue]
        if called and not counted and not self._told_of_wait:
            self._told_of_wait = True
            _log.warning("waiting for other jobs on the cluster to free a CPU or memory")
        for _ in range(int(min(target - counted.count(threads), (cpus - sum(counted)) / threads))):
            free = [n for n in nodes if placed[n.id] < n.capacity and starting[n.id] < n.cores]
            if not (free := [node for node in free if reserved[node.id] + threads <= node.cpus]):
                return
            node = min(free, key=lambda n: max(placed[n.id] / n.capacity, reserved[n.id] / n.cpus))
            placed[node.id] += 1
            reserved[node.id] += threads
            starting[node.id] += 1
            actor = _Actor.options(
                name=f"{node.id}/{uuid.uuid4().hex}/{threads}",
                lifetime="detached" if self._detached else None,
                num_cpus=threads,
                memory=node.reservation,
                scheduling_strategy=placement(node),
            )
            self._attach(Slot(actor.remote(setup), node.id, threads))

    def answered(self, timeout: float) -> list[Slot]:
        """The slots whose call has ended, after waiting for the first of them."""
        calls = {slot.call: slot for slot in self.slots if slot.call} | self._closing
        if not calls:
            time.sleep(timeout)
            return []
        ready, others = ray.wait(list(calls), timeout=timeout)
        if ready and others:
            ready += ray.wait(others, num_returns=len(others), timeout=0)[0]
        slots = [calls[call] for call in ready if call not in self._closing]
        for call in self._closing.keys() & ready:
            _kill(self._closing.pop(call))
        return slots

    def test_silent_links(self) -> None:
        """Send something to each worker whose answer is overdue.

        If a worker's end of the connection closes while the link is cut, ours never hears of it,
        and Ray waits for five minutes. Any traffic shows the break, and fails the call at once.
        """
        now = time.monotonic()
        for slot in self.slots:
            if slot.call and slot.run_id and now >= slot.deadline:
                slot.actor.__ray_ready__.remote()
                slot.deadline = now + ANSWER_DEADLINE_S
                slot.missed_deadlines += 1

    def release(self, slot: Slot) -> None:
        """End a worker, after it has ended its run and removed its files."""
        if slot.attached:
            self.slots.remove(slot)
            self._closing[slot.actor.close.remote(self.driver)] = slot
        else:
            self.discard(slot)

    def discard(self, slot: Slot) -> None:
        """End a worker at once. Its fork server cleans up."""
        self.slots.remove(slot)
        _kill(slot)

    def finish_closing(self) -> None:
        if calls := list(self._closing):
            ray.wait(calls, num_returns=len(calls), timeout=_CLOSE_TIMEOUT_S)
        for call in calls:
            _kill(self._closing.pop(call))

    def _attach(self, slot: Slot) -> None:
        slot.ask(slot.actor.attach, self.driver)
        self.slots.append(slot)


def _kill(slot: Slot) -> None:
    with suppress(RayError, ValueError):
        ray.kill(slot.actor)
