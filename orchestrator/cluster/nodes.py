"""The cluster's nodes, as they join and leave, and which of them can take workers."""

from __future__ import annotations

import logging
import math
import time
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import ray
from ray.exceptions import GetTimeoutError, RayError, RayTaskError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from orchestrator.core import machine
from orchestrator.core.errors import CampaignError
from orchestrator.core.messages import Setup
from orchestrator.worker.probe import inspect

PROBE_TIMEOUT_S = 120.0
_FAILED_STARTS = 10
_SECOND_CHANCE_S = 300.0
_LONGEST_PAUSE_S = 600.0

_log = logging.getLogger(__name__)
_inspect = ray.remote(num_cpus=0, max_calls=1)(inspect)


@dataclass
class Node:
    id: str
    name: str
    capacity: int
    """How many workers its CPUs and memory allow."""
    reservation: int | None
    """Bytes for each of them."""
    cores: int = 0
    """Its real cores, and so how many workers may start at once; 0 until it is probed."""
    fault: str | None = None
    rejected_at: float = math.inf
    failed_starts: int = 0
    pause_s: float = 0.0
    paused_until: float = -math.inf
    probe: tuple[Any, float] | None = None

    @property
    def placement(self) -> NodeAffinitySchedulingStrategy:
        return NodeAffinitySchedulingStrategy(self.id, soft=False)

    def reject(self, fault: str) -> None:
        if not self.fault:
            self.fault = f"node {self.name} cannot be used: {fault}"
            self.rejected_at = time.monotonic()

    def note_memory_shortage(self) -> None:
        """New workers would be killed as well, so hold them back, longer each time it recurs."""
        now = time.monotonic()
        if now >= self.paused_until:
            recurs = now - self.paused_until < _LONGEST_PAUSE_S
            self.pause_s = min(2 * self.pause_s, _LONGEST_PAUSE_S) if recurs else 5.0
            self.paused_until = now + self.pause_s

    def note_failed_start(self, cause: str) -> None:
        self.failed_starts += 1
        if self.failed_starts >= _FAILED_STARTS:
            self.reject(f"its workers do not start ({cause})")


class Nodes:
    def __init__(self, setup: Setup, standing: bool) -> None:
        self._setup, self._standing = setup, standing
        self.alive: dict[str, Node] = {}
        self._told: set[str] = set()

    @property
    def fit(self) -> list[Node]:
        return [node for node in self.alive.values() if node.cores and not node.fault]

    def refresh(self) -> None:
        # A rejected node is met anew after a while: a licence server or a disk may have recovered.
        long_ago = time.monotonic() - _SECOND_CHANCE_S
        known = {key: node for key, node in self.alive.items() if node.rejected_at > long_ago}
        self.alive = {
            info["NodeID"]: known.get(info["NodeID"]) or self._meet(info)
            for info in ray.nodes()
            if info["Alive"] and info["Resources"].get("CPU", 0) >= 1
        }
        for node in self.alive.values():
            if node.probe:
                _read_probe(node, *node.probe)

    def check(self, busy: bool) -> None:
        """Tell of the nodes that are left out, and stop if that is all of them."""
        faults = [node.fault for node in self.alive.values() if node.fault]
        if faults and len(faults) == len(self.alive) and not busy:
            raise CampaignError(faults[0])
        if not self.alive and not self._standing:
            raise CampaignError("Ray has stopped on this machine; run again to resume")
        if not self.alive:
            self._tell("waiting for a node with a CPU to join the cluster")
        for fault in faults if len(faults) < len(self.alive) else []:
            self._tell(fault)

    def _meet(self, info: dict[str, Any]) -> Node:
        name, resources = info["NodeManagerHostname"], info["Resources"]
        cpus, memory = int(resources["CPU"]), int(resources.get("memory", 0))
        node = Node(info["NodeID"], name, cpus, None)
        if (limit := self._setup.memory_limit) and memory:
            node.reservation = min(limit, memory)
            node.capacity = min(cpus, memory // node.reservation)
            if node.capacity < cpus or limit > memory:
                self._tell(
                    f"{name} has {memory / 1e9:,.1f} GB for runs, so the memory limit allows "
                    f"{node.capacity} at a time"
                )
        if self._standing:
            call = _inspect.options(scheduling_strategy=node.placement)
            deadline = time.monotonic() + PROBE_TIMEOUT_S
            node.probe = call.remote(self._setup, version("cutbench")), deadline
        else:
            node.cores = machine.usable_cores()
        return node

    def _tell(self, message: str) -> None:
        if message not in self._told:
            self._told.add(message)
            _log.warning("%s", message)


def _read_probe(node: Node, answer: Any, deadline: float) -> None:
    try:
        node.cores, fault = ray.get(answer, timeout=0)
    except GetTimeoutError:
        if time.monotonic() < deadline:
            return
        ray.cancel(answer, force=True)
        fault = f"it did not answer within {PROBE_TIMEOUT_S:g} s"
    except RayError as error:
        fault = f"its probe failed, so check that it has cutbench ({cause_of(error)})"
    node.probe = None
    if fault:
        node.reject(fault)


def cause_of(error: BaseException) -> str:
    """One line out of Ray's long accounts."""
    if isinstance(error, RayTaskError):
        lines = str(error.cause).strip().splitlines() or [type(error.cause).__name__]
        return lines[-1]
    return " ".join(str(error).split())[:200]
