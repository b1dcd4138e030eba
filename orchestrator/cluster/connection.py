"""Starting a private Ray on this machine, or joining one that stands."""

from __future__ import annotations

import logging
import os
import secrets
import site
import socket
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from instances import InputError
from orchestrator.cluster import janitor
from orchestrator.core import installation, machine
from orchestrator.core.errors import CampaignError
from orchestrator.core.folders import PrivateFolder

_COMMON = {
    "RAY_USAGE_STATS_ENABLED": "0",
    # Under `uv run`, Ray would rebuild the environment for each worker.
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
}
_OBJECT_STORE_BYTES = 256 << 20  # it carries only instances, and spills larger ones to disk
_LONGEST_TEMPORARY_PATH = 12  # Ray adds some 90 bytes to it, and a socket's path holds 103
_CONNECT_TIMEOUT_S = 10
_START_TRIES = 3


def private_environment(home: Path) -> dict[str, str]:
    """Variables under which Ray stays on loopback, wants a token, and contacts no other host."""
    # Without this file, Ray asks the cloud providers' metadata services where it is running.
    (home / "ray_bootstrap_config.yaml").write_text("{}\n")
    return _COMMON | {
        "HOME": str(home),
        "PYTHONUSERBASE": site.getuserbase(),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        "RAY_enable_metrics_collection": "0",
        "RAY_task_events_report_interval_ms": "0",
        "RAY_worker_register_timeout_seconds": "300",
        "RAY_worker_niceness": "0",
        "SPT_NOENV": "1",  # or Ray writes its process titles over what the janitor goes by
        "no_proxy": "*",
        "no_grpc_proxy": "*",
    }


def socket_folder() -> PrivateFolder:
    """A folder whose path is short enough for Ray's sockets."""
    parent = tempfile.gettempdir()
    return PrivateFolder(parent if len(os.fsencode(parent)) <= _LONGEST_TEMPORARY_PATH else "/tmp")


@contextmanager
def embedded(cpus: int) -> Iterator[None]:
    with ExitStack() as stack:
        folder = socket_folder()
        stack.callback(folder.remove)
        stack.enter_context(janitor.watching(folder.path))
        unset = dict.fromkeys(["RAY_ADDRESS", "RAY_JOB_CONFIG_JSON_ENV_VAR"])
        variables = private_environment(folder.path) | installation.search_path()
        stack.enter_context(_environment(variables | unset))
        assert "ray" not in sys.modules, "Ray reads most of its variables as it is imported"
        # Ray gives its processes a fixed 30 s to start, which a busy machine can overrun.
        for tries_left in reversed(range(_START_TRIES)):
            session = _session(
                "cannot start Ray",
                address="local",
                num_cpus=cpus,
                num_gpus=0,
                include_dashboard=False,
                object_store_memory=_OBJECT_STORE_BYTES,
                _memory=machine.run_memory(),
                _temp_dir=str(folder.path),
            )
            try:
                stack.enter_context(session)
                break
            except CampaignError:
                if not tries_left:
                    raise
                janitor.kill_residents(str(folder.path))
        yield


@contextmanager
def joined(address: str, campaign_id: str) -> Iterator[str]:
    """Connect to a standing cluster, and give the address at which it was found."""
    if endpoint := parse_address(address):
        try:  # Ray itself would try for minutes
            socket.create_connection(endpoint, timeout=_CONNECT_TIMEOUT_S).close()
        except OSError as error:
            cause = error.strerror or error
            raise CampaignError(f"no Ray cluster answers at {address}: {cause}") from None
    failure = f"cannot join the Ray cluster at {address}"
    with (
        _environment(_COMMON),
        _session(failure, address=address, namespace=f"cutbench-{campaign_id}") as ray,
    ):
        yield ray.get_runtime_context().gcs_address


def parse_address(address: str) -> tuple[str, int] | None:
    """The host and port; None for `auto`."""
    if address == "auto":
        return None
    try:
        parts = urlsplit(f"//{address}")
        if parts.hostname and parts.port and parts.netloc == address and "@" not in address:
            return parts.hostname.encode("idna").decode(), parts.port
    except ValueError:
        pass
    raise InputError(
        f"--address takes auto or the HOST:PORT of a Ray head, not {address!r}; "
        "from outside the cluster, use ray job submit"
    )


class _NoFolders(list[str]):
    """Stays empty. Ray would put the current folder first on each worker's path, where a user's
    `storage.py` or `benders.py` hides ours."""

    def extend(self, _: object) -> None:
        pass


@contextmanager
def _session(failure: str, **options: Any) -> Iterator[Any]:
    import ray
    from ray.job_config import JobConfig

    job = JobConfig()
    job._py_driver_sys_path = _NoFolders()
    try:
        try:
            ray.init(**options, job_config=job, log_to_driver=False, logging_level=logging.ERROR)
        except SystemExit:  # Ray's answer to SIGTERM
            raise KeyboardInterrupt from None
        except Exception as error:
            raise CampaignError(f"{failure}: {error}") from error
        yield ray
    except ray.exceptions.RayError as error:
        raise CampaignError(f"Ray has failed; run again to resume: {error}") from error
    finally:
        ray.shutdown(wait_for_processes=True)


@contextmanager
def _environment(changes: Mapping[str, str | None]) -> Iterator[None]:
    def apply(values: Mapping[str, str | None]) -> None:
        for name, value in values.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value

    before = {name: os.environ.get(name) for name in changes}
    apply(changes)
    try:
        yield
    finally:
        apply(before)
