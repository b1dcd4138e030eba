"""The cluster's nodes, as they join and leave, and which of them can take which runs."""

import logging
import math
import time
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import ray
from ray.exceptions import GetTimeoutError, RayError, RayTaskError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from orchestrator.cluster import probe
from orchestrator.cluster.node import Node, libraries
from orchestrator.core import machine
from orchestrator.core.errors import CampaignError
from orchestrator.core.messages import Lack, Setup

_PROBE_TIMEOUT_S = 120.0
_NEWCOMERS_S = 20.0
"""How long a better node may take to join, when none of the present ones is of any use."""
_REMIND_EVERY_S = 600.0
_UNPLANNED_DEATHS = (2, 3)  # Ray's UNEXPECTED_TERMINATION and AUTOSCALER_DRAIN_PREEMPTED

_log = logging.getLogger(__name__)
_take_inventory = ray.remote(num_cpus=0, max_calls=1)(probe.take_inventory)


class Nodes:
    def __init__(self, setup: Setup, standing: bool) -> None:
        self.setup, self.standing = setup, standing
        self._libraries = sorted({name for _, solver in setup.pairs for name in libraries(solver)})
        self.alive: dict[str, Node] = {}
        self.unlimited: set[str] = set()
        """The libraries that some node has been seen to have without a limit."""
        self._lost: dict[str, None] = {}
        self._probes: dict[str, tuple[Any, float]] = {}
        self._first_seen: dict[str, tuple[str, str]] = {}
        self._told_at: dict[str, float] = {}
        self._hopeful_at = time.monotonic()

    @property
    def probing(self) -> bool:
        return bool(self._probes)

    @property
    def left_out(self) -> list[str]:
        """For each node that is not in full use, why."""
        complaints = [line for node in self.alive.values() for line in node.complaints()]
        lost = [f"node {name} was lost" for name in self._lost]
        return list(dict.fromkeys([*complaints, *lost]))

    def update(self, table: list[dict[str, Any]]) -> None:
        """Take in Ray's table of nodes, and the answers of the probes."""
        now, before, self.alive = time.monotonic(), self.alive, {}
        for info in table:
            node = before.get(info["NodeID"])
            if info["Alive"] and info["Resources"].get("CPU", 0) >= 1:
                # A rejected node is met anew after a while: somebody may have mended it.
                known = node if node and now < node.meet_again_at else None
                self.alive[info["NodeID"]] = known or self._meet(info)
            elif node and info.get("DeathReason") in _UNPLANNED_DEATHS:
                self._lost[node.name] = None
        self._probes = {key: call for key, call in self._probes.items() if key in self.alive}
        for key in list(self._probes):
            self._read_probe(self.alive[key])

    def check(self, needs: Collection[tuple[str, int]], busy: bool) -> None:
        """Tell what is left out, and stop if no node can do runs of these solvers and threads."""
        if not self.alive and not self.standing:
            raise CampaignError("Ray has stopped on this machine; run again to resume")
        hopeless = [node.hopeless_for(*need) for node in self.alive.values() for need in needs]
        if busy or not hopeless or not all(hopeless):
            self._hopeful_at = time.monotonic()
        elif not self.standing or time.monotonic() - self._hopeful_at > _NEWCOMERS_S:
            threads = min(threads for _, threads in needs)
            if threads > max(node.cpus for node in self.alive.values()):
                raise CampaignError(f"no node has the {threads} CPUs that `threads` asks for")
            raise CampaignError(self.left_out[0])
        if not self.alive:
            self._remind("waiting for a node with a CPU to join the cluster")
        for line in self.left_out:
            self._remind(line)

    def excuse(self, node_id: str, lacks: Collection[Lack]) -> bool:
        """Whether a run that met these lacks could be done elsewhere or later."""
        local = [lack for lack in lacks if lack.kind != "limit" or lack.library in self.unlimited]
        if node := self.alive.get(node_id):
            for lack in local:
                more = ", unlike on other nodes" if lack.kind == "limit" else ""
                node.bar(replace(lack, reason=lack.reason + more))
        return bool(local)

    def _meet(self, info: dict[str, Any]) -> Node:
        resources = info["Resources"]
        cpus = int(resources["CPU"])
        node = Node(info["NodeID"], info["NodeManagerHostname"], cpus, capacity=cpus)
        self._lost.pop(node.name, None)
        if memory := int(resources.get("memory", 0)):
            self._fit_to_memory(node, memory)
        if self.standing:
            call = _take_inventory.options(scheduling_strategy=placement(node))
            self._probes[node.id] = call.remote(self._libraries), time.monotonic()
        else:
            node.cores = machine.usable_cores()
        return node

    def _fit_to_memory(self, node: Node, memory: int) -> None:
        if limit := self.setup.memory_limit:
            node.reservation = min(node.reservation or limit, memory)
            room = max(memory // limit, 1)
            if room < node.capacity or limit > memory:
                node.capacity = room
                self._tell(
                    f"{node.name} has {memory / 1e9:,.1f} GB for runs, so the memory limit allows "
                    f"{room} at a time"
                )

    def _read_probe(self, node: Node) -> None:
        answer, asked_at = self._probes[node.id]
        try:
            self._admit(node, ray.get(answer, timeout=0))
        except GetTimeoutError:
            if time.monotonic() - asked_at < _PROBE_TIMEOUT_S:
                return
            ray.cancel(answer, force=True)
            node.reject(f"it did not answer within {_PROBE_TIMEOUT_S:g} s", lasting=False)
        except RayTaskError as error:
            node.reject(f"its probe failed, so check that it has this cutbench ({cause_of(error)})")
        except RayError as error:
            node.reject(f"its probe was lost ({cause_of(error)})", lasting=False)
        del self._probes[node.id]

    def _admit(self, node: Node, has: probe.Inventory) -> None:
        if has.code != probe.code():
            node.reject(f"it has {has.code}, and the driver {probe.code()}")
            return
        node.cores = has.cores
        self._fit_to_memory(node, has.memory)  # Ray does not see a nested limit, such as Slurm's
        if node.capacity > has.cores:
            self._tell(
                f"{node.name} declares more CPUs to Ray than its {has.cores} physical cores, "
                "so its runs may slow each other down"
            )
        self.unlimited |= set(self._libraries) - {lack.library for lack in has.lacks}
        for lack in has.lacks:
            if lack.kind != "limit":  # it may still do the smaller models
                node.bar(lack)
        traits = {f"version of {name}": version for name, version in has.versions.items()}
        for trait, value in (traits | {"CPU": has.cpu_model}).items():
            other, usual = self._first_seen.setdefault(trait, (node.name, value))
            if value != usual:
                self._tell(
                    f"{node.name} has another {trait} than {other} ({value}, not {usual}), "
                    "so their times may not be comparable"
                )

    def _remind(self, message: str) -> None:
        self._tell(message, again_after_s=_REMIND_EVERY_S)

    def _tell(self, message: str, again_after_s: float = math.inf) -> None:
        if time.monotonic() - self._told_at.get(message, -math.inf) >= again_after_s:
            self._told_at[message] = time.monotonic()
            _log.warning("%s", message)


def placement(node: Node) -> NodeAffinitySchedulingStrategy:
    return NodeAffinitySchedulingStrategy(node.id, soft=False)


def cause_of(error: BaseException) -> str:
    """One line out of Ray's long accounts."""
    if isinstance(error, RayTaskError):
        lines = str(error.cause).strip().splitlines() or [type(error.cause).__name__]
        return lines[-1]
    return " ".join(str(error).split())[:200]
