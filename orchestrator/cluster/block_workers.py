"""Ray actors as the workers of one solve: reserved together, and released when it ends."""

import signal
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from benders import Method
from benders.core.workers import Builder
from instances import InputError, InputWarning
from orchestrator.cluster import connection
from orchestrator.cluster.block_holder import BlockHolder
from orchestrator.core import installation
from orchestrator.core.errors import CampaignError

_RESERVATION_S = 300.0
_TICK_S = 0.05


@contextmanager
def workers_at(
    address: str | None, count: int | None, method: Method
) -> Iterator["RayWorkers | None"]:
    """So many workers on the cluster at this address, by default one for each free CPU."""
    if count is not None and count < 1:
        raise InputError(f"workers must be at least 1, not {count}")
    if address is None:
        if count is not None:
            raise InputError(
                "workers need the address of a Ray cluster; on one machine, use threads"
            )
        yield None
        return
    if method.family.name != "Accel":
        raise InputError(f"only Accel solves on a cluster, not {method}")
    on_termination = signal.getsignal(signal.SIGTERM)
    with connection.joined(address, uuid.uuid4().hex), reserved(count) as workers:
        if on_termination is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, on_termination)  # Ray has taken it for itself.
        yield workers
    if not workers.rounds:
        cause = "its route has no linear blocks, or they are solved sooner than they are sent"
        warnings.warn(f"the cluster got no work: {cause}", InputWarning, stacklevel=4)


@contextmanager
def reserved(count: int | None) -> Iterator["RayWorkers"]:
    """All or none, so that two solves cannot each hold half of what both wait for."""
    import ray
    from ray.util.scheduling_strategies import PlacementGroupSchedulingStrategy

    count = count or max(_free_cpus(), 1)
    group, deadline = (
        ray.util.placement_group([{"CPU": 1}] * count),
        time.monotonic() + _RESERVATION_S,
    )
    try:
        while not group.wait(1):
            if time.monotonic() > deadline:
                raise CampaignError(
                    f"could not reserve {count} CPUs within {_RESERVATION_S:g} s; "
                    f"the cluster has {_free_cpus()} free"
                )
        holder: Any = ray.remote(num_cpus=1, max_restarts=0)(BlockHolder)
        actors = [
            holder.options(scheduling_strategy=PlacementGroupSchedulingStrategy(group, n)).remote()
            for n in range(count)
        ]
        try:
            builds = ray.get([actor.build.remote() for actor in actors], timeout=_RESERVATION_S)
        except ray.exceptions.GetTimeoutError:
            raise CampaignError(f"{count} workers did not start in {_RESERVATION_S:g} s") from None
        if set(builds) != {installation.build()}:
            raise CampaignError(
                "a node of the cluster has another build of cutbench; install this one"
            )
        yield RayWorkers(actors)
    finally:
        with suppress(ray.exceptions.RayError):
            ray.util.remove_placement_group(group)  # That ends its actors.


def _free_cpus() -> int:
    import ray

    return int(ray.available_resources().get("CPU", 0))


class RayWorkers:
    """See `benders.core.workers.Workers`."""

    def __init__(self, actors: Sequence[Any]) -> None:
        self._actors = dict(enumerate(actors))
        self._built: dict[int, Builder] = {}
        self.rounds = 0

    @property
    def living(self) -> list[int]:
        return list(self._actors)

    def ask(
        self, builders: Mapping[int, Builder], question: object, attend: Callable[[], object]
    ) -> dict[int, Any]:
        import ray

        self.rounds += 1
        calls, answers = {}, {}
        for worker, builder in builders.items():
            known = self._built.pop(worker, None) is builder
            sent = None if known else ray.cloudpickle.dumps(builder)
            calls[self._actors[worker].answer.remote(sent, question)] = worker
        while calls:
            attend()
            for call in ray.wait(list(calls), num_returns=len(calls), timeout=_TICK_S)[0]:
                worker = calls.pop(call)
                try:
                    answers[worker], self._built[worker] = ray.get(call), builders[worker]
                except ray.exceptions.RayTaskError as error:
                    raise error.cause from None
                except ray.exceptions.RayError:
                    self._lose(worker)
        return answers

    def _lose(self, worker: int) -> None:
        del self._actors[worker]
        heirs = f"the other {len(self._actors)}" if self._actors else "this process"
        warnings.warn(f"worker {worker} was lost; its blocks go to {heirs}", InputWarning, 2)
