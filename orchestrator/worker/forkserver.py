"""A single-threaded process that imports the solvers once and forks each run.

It outlives its actor by a moment, however that ends, to kill the run and remove its files.
"""

from __future__ import annotations

import ctypes
import gc
import os
import select
import shutil
import signal
import socket
import sys
from contextlib import suppress
from importlib.metadata import version
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NoReturn

import psutil

from benders import Method
from benders.solving import preload
from instances import InputError
from orchestrator.core import installation, plugins
from orchestrator.core.messages import Setup
from orchestrator.worker import child
from orchestrator.worker.launcher import Exit, Loaded, kill_group
from orchestrator.worker.usage import descendants

_PR_SET_PDEATHSIG = 1
_PR_SET_CHILD_SUBREAPER = 36
_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


def serve(actor: Connection, folder: Path) -> None:
    try:
        loaded = _load(folder, *actor.recv())
    except Exception as error:
        actor.send(f"{type(error).__name__}: {error}")
        return
    actor.send(loaded)
    requests = socket.socket(fileno=os.dup(actor.fileno()))
    child_ended = _child_signals()
    while descriptors := socket.recv_fds(requests, 1, 2)[1]:
        channel, log = descriptors
        server = os.getpid()
        pid = os.fork()
        if not pid:
            actor.close()
            requests.close()
            _become_run(server, channel, log)
        try:
            with suppress(OSError):  # it may have done so itself, and moved on
                os.setpgid(pid, pid)
            os.close(channel)
            os.close(log)
            actor.send(pid)
            ending = _wait(pid, actor, child_ended)
        finally:
            kill_group(pid)
            _end_descendants()
        if ending is None:
            return
        actor.send(ending)


def _load(folder: Path, setup: Setup, method: str, solver: str) -> Loaded:
    methods = {method} | {name for name, other in setup.pairs if other == solver}
    built_in = set(filter(_is_known, methods))
    if method not in built_in:
        plugins.install(setup.plugins, folder / "plugins")
    with suppress(Exception):  # the run meets the same failure, and records it
        preload(method, solver)
    gc.freeze()  # a run's collections then leave the inherited pages shared
    kin = built_in if method in built_in else methods - built_in
    code = Method.parse(method).family.preload
    pairs = frozenset((name, solver) for name in kin if Method.parse(name).family.preload == code)
    return Loaded(pairs, version("cutbench"), installation.build())


def _is_known(method: str) -> bool:
    try:
        Method.parse(method)
    except InputError:
        return False
    return True


def _child_signals() -> int:
    """A descriptor that becomes readable whenever a child ends."""
    readable, writable = os.pipe()
    os.set_blocking(writable, False)
    signal.set_wakeup_fd(writable)
    signal.signal(signal.SIGCHLD, lambda *_: None)
    return readable


def _wait(pid: int, actor: Connection, child_ended: int) -> Exit | None:
    """The run's exit, or None if the actor goes first."""
    while True:
        ended, status, usage = os.wait4(pid, os.WNOHANG)
        if ended:
            cpu_time = usage.ru_utime + usage.ru_stime
            return Exit(os.waitstatus_to_exitcode(status), cpu_time, usage.ru_maxrss * _RSS_UNIT)
        if actor.fileno() in select.select([actor.fileno(), child_ended], [], [])[0]:
            return None
        os.read(child_ended, 512)


def _end_descendants() -> None:
    """Kill and await all that is left of a run. What left its process group ends up here too."""
    with suppress(ChildProcessError):
        while True:
            if not os.waitpid(-1, os.WNOHANG)[0]:
                for process in descendants(psutil.Process()):
                    with suppress(psutil.Error):
                        process.kill()
                os.wait()


def _become_run(server: int, channel: int, log: int) -> NoReturn:
    code = 1
    try:
        os.setpgid(0, 0)
        os.dup2(log, 1)
        os.dup2(log, 2)
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        if sys.platform == "linux":
            _libc.prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() == server:
            child.run(Connection(channel))
            code = 0
    finally:
        _libc.fflush(None)
        os._exit(code)


_libc = ctypes.CDLL(None)

if __name__ == "__main__":
    # Ray kills an actor's own children outright, which would leave nobody to clean up.
    if os.fork():
        os._exit(0)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # as when a batch job's time is up
    if sys.platform == "linux":
        _libc.prctl(_PR_SET_CHILD_SUBREAPER, 1)
    private = Path(sys.argv[2])
    try:
        with suppress(EOFError, ConnectionError):
            serve(Connection(int(sys.argv[1])), private)
    finally:
        shutil.rmtree(private, ignore_errors=True)
    os._exit(0)
