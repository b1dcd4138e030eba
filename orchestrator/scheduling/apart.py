"""A driver in a process of its own, for callers that go on afterwards, such as notebooks.

Ray reads its settings once as it is imported, takes over signals, and ends its process when the
head is lost. None of that may reach the caller, who may also have a Ray of their own.
"""

import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from tempfile import TemporaryDirectory

import instances
import storage
from orchestrator.core import installation, plugins
from orchestrator.core.errors import CampaignError
from orchestrator.scheduling.display import show_notices
from orchestrator.scheduling.request import Request
from orchestrator.scheduling.session import run_campaign
from orchestrator.scheduling.stopping import INTERRUPTED

_FORESEEN = (CampaignError, instances.InputError, storage.InputError, storage.StoreError, OSError)


def run_apart(request: Request) -> None:
    """Like `run_campaign`, with its progress on `sys.stderr`. An interrupt stops it in order."""
    ours, theirs = Pipe()
    with theirs:
        driver = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(theirs.fileno())],
            env=os.environ | installation.search_path(),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            pass_fds=[theirs.fileno()],
            start_new_session=True,
        )
    with driver, ours:
        try:
            with suppress(ConnectionError):  # it has ended already, and its output says why
                ours.send(request.plan.setup.plugins)
                ours.send(request)
            _relay(driver)
        except BaseException:
            driver.terminate()
            _relay(driver)
            raise
        with suppress(EOFError, ConnectionError):
            raise ours.recv()
    if driver.returncode == INTERRUPTED:
        raise KeyboardInterrupt
    if driver.returncode:
        raise CampaignError(f"the driver ended with code {driver.returncode}; run again to resume")


def _relay(driver: subprocess.Popen[str]) -> None:
    for line in driver.stdout or ():
        print(line, end="", file=sys.stderr, flush=True)


def _serve(caller: Connection) -> None:
    """Send back a foreseen failure, if there is one."""
    show_notices()
    with TemporaryDirectory(prefix="cutbench-plugins-") as folder:
        plugins.install(caller.recv(), Path(folder))
        request = caller.recv()
        threading.Thread(target=_stop_with, args=[caller], daemon=True).start()
        try:
            run_campaign(request)
        except KeyboardInterrupt:
            sys.exit(INTERRUPTED)
        except _FORESEEN as error:
            caller.send(error)


def _stop_with(caller: Connection) -> None:
    caller.poll(None)
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    _serve(Connection(int(sys.argv[1])))
