"""Ray actors as the workers of one solve: reserved together, and released when it ends."""

import inspect
import signal
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from benders import Method
from instances import InputError, InputWarning
from orchestrator.cluster import connection
from orchestrator.cluster.block_holder import BlockHolder
from orchestrator.cluster.rounds import RayWorkers
from orchestrator.core import installation
from orchestrator.core.errors import CampaignError

_RESERVATION_S = 300.0
_RESTARTS = 3
"""Of each worker, so that a block that ends its process cannot do so for ever."""


@contextmanager
def workers_at(
    address: str | None, count: int | None, method: Method
) -> Iterator[RayWorkers | None]:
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
def reserved(count: int | None) -> Iterator[RayWorkers]:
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
        holder: Any = ray.remote(num_cpus=1, max_restarts=_RESTARTS)(BlockHolder)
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


@contextmanager
def sending_source_of(function: Callable[..., Any]) -> Iterator[None]:
    """The file that defines a user's function travels with it, unless that is installed."""
    from ray import cloudpickle

    module = inspect.getmodule(getattr(function, "func", function))
    parts = Path(getattr(module, "__file__", None) or "site-packages").parts
    with ExitStack() as stack:
        if not {"site-packages", "dist-packages"} & set(parts):
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        yield


def _free_cpus() -> int:
    import ray

    return int(ray.available_resources().get("CPU", 0))
