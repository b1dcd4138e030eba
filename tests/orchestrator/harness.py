"""Real drivers and real Ray clusters on loopback, for the tests and the benchmarks.

Every process started here carries a mark in its environment. Only marked processes are killed.
"""

import json
import os
import socket
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress
from importlib.metadata import files
from pathlib import Path

import polars as pl
import psutil

from orchestrator.cluster.connection import private_environment, socket_folder
from orchestrator.scheduling.status import status_lines
from storage import Store

CUTBENCH = [sys.executable, "-P", "-m", "orchestrator"]
RAY = [sys.executable, "-m", "ray.scripts.scripts"]
PATIENCE_S = 180
TINY = "{ name = 'tiny', generate = { nodes = 4, arcs = 8, commodities = 2 } }"
# `ray start --address` insists on a routable address, which it finds through a public host.
_NODE = """
import signal, sys
from ray._private.node import Node
from ray._private.parameter import RayParams

node = Node(RayParams(
    gcs_address=sys.argv[1], num_cpus=int(sys.argv[2]), memory=int(sys.argv[3]), num_gpus=0,
    object_store_memory=100_000_000, min_worker_port=0, max_worker_port=0, node_manager_port=0,
    dashboard_agent_listen_port=None, include_log_monitor=False,
), head=False)
print("runtime started")
signal.pause()
"""


def until(condition, what="the condition", timeout=PATIENCE_S):
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.1)
    return value


def is_alive(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


@contextmanager
def licence_outage(licence_file):
    """Point a Gurobi licence file at a token server of ours that is down, and then at the limited
    licence that comes with gurobipy."""
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        licence_file.unlink(missing_ok=True)
        licence_file.write_text(f"TOKENSERVER=127.0.0.1\nPORT={deaf.getsockname()[1]}\n")
        yield
        (mended := licence_file.with_suffix(".new")).symlink_to(bundled_licence())
        mended.replace(licence_file)


def bundled_licence():
    return next(file for file in files("gurobipy") if file.name == "gurobi.lic").locate()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def kill(processes):
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


def role(process):
    """Which of actor, server, run and other; None once it has ended."""
    with suppress(psutil.Error, ProcessLookupError):
        command = " ".join(process.cmdline())
        if command.startswith("ray::Worker"):
            return "actor"
        if "orchestrator.worker.forkserver" in command:
            return "run" if os.getpgid(process.pid) == process.pid else "server"
        return "other" if command else None
    return None


class Mark:
    def __init__(self):
        self.text = uuid.uuid4().hex
        # Without SPT_NOENV, Ray writes its process titles over the environment.
        self.environment = {"CUTBENCH_TEST_NODE": self.text, "SPT_NOENV": "1"}

    def processes(self, *roles):
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.environ().get("CUTBENCH_TEST_NODE") == self.text:
                    found += [process] if not roles or role(process) in roles else []
        return found

    def kill_all(self):
        while processes := self.processes():
            kill(processes)
            time.sleep(0.05)


class Cluster:
    """A standing cluster of logical nodes. Its head has no CPU."""

    def __init__(self, *head_options, **variables):
        self._folder = socket_folder()
        self.address = f"127.0.0.1:{free_port()}"
        self.environment = private_environment(self._folder.path) | {
            "RAY_TMPDIR": str(self._folder.path),
            "RAY_USAGE_STATS_REPORT_URL": "",  # a head posts there even with statistics off
            "RAY_health_check_period_ms": "1000",
            "RAY_health_check_initial_delay_ms": "0",
            "RAY_enable_worker_prestart": "0",
            "RAY_prestart_worker_first_driver": "0",
            **variables,
        }
        self.nodes, self._started = [], []
        port, folder = self.address.partition(":")[2], self._folder.path
        head = [*RAY, "start", "--head", "--block", f"--port={port}", f"--temp-dir={folder}"]
        head += ["--num-cpus=0", "--num-gpus=0", "--object-store-memory=100000000"]
        head += ["--include-dashboard=false", "--include-log-monitor=false"]
        head += ["--min-worker-port=0", "--max-worker-port=0", "--dashboard-agent-listen-port=0"]
        try:
            self._start([*head, *(head_options or ["--no-monitor"])], {})
        except BaseException:
            self.close()
            raise

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def add_node(self, cpus, memory=8e9, first_on_path=None, **variables):
        if first_on_path:
            paths = [str(first_on_path), os.environ.get("PYTHONPATH")]
            variables["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        command = [sys.executable, "-c", _NODE, self.address, str(cpus), str(int(memory))]
        self.nodes.append(self._start(command, variables))
        return self.nodes[-1]

    def kill_node(self, node):
        """As if its power failed."""
        self.nodes.remove(node)
        node.kill_all()

    def workers(self):
        return [
            process for node in self.nodes for process in node.processes("actor", "server", "run")
        ]

    def close(self):
        for mark, process in reversed(self._started):
            mark.kill_all()
            process.wait()
        self._folder.remove()

    def _start(self, command, variables, tries=3):
        mark = Mark()
        log = self._folder.path / f"{mark.text}.log"
        environment = os.environ | self.environment | mark.environment | variables
        with log.open("w") as output:
            process = subprocess.Popen(
                command,
                env=environment | {"PYTHONUNBUFFERED": "1"},
                stdout=output,
                stderr=output,
            )
        self._started.append((mark, process))
        until(lambda: "runtime started" in log.read_text() or process.poll() is not None, "a node")
        if (
            process.poll() is not None and tries > 1
        ):  # Ray's own patience is short on a busy machine
            mark.kill_all()
            return self._start(command, variables, tries - 1)
        assert process.poll() is None, log.read_text()
        return mark


class Driver(subprocess.Popen):
    """A `cutbench` process whose output goes to a file."""

    def __init__(self, command, log, environment):
        self._log = log
        with log.open("w") as output:
            super().__init__(
                command, env=environment, stdout=output, stderr=output, start_new_session=True
            )

    @property
    def output(self):
        return self._log.read_text()

    def ends(self, code=0):
        assert self.wait(PATIENCE_S) == code, self.output
        assert "Traceback" not in self.output, self.output
        return self.output


class Site:
    """A campaign of stand-in methods, its folder, and the commands that work on it."""

    def __init__(self, folder, cluster=None):
        self.folder, self.cluster = folder, cluster
        self.out, self.scratch = folder / "out", folder / "scratch"
        self.campaign = folder / "campaign.toml"
        self.mark, self.variables = Mark(), {}
        self.scratch.mkdir(parents=True)
        source = Path(__file__).with_name("standins.py").read_text()
        (folder / "standins.py").write_text(source.replace('"{control}"', repr(str(folder))))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.mark.kill_all()

    def write(self, methods, runs=1, instances=TINY, **keys):
        keys = {"plugins": ["standins.py"], "scratch": "scratch", "time_limit": 600} | keys
        keys |= {"methods": methods, "seeds": list(range(runs))}
        lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items()]
        self.campaign.write_text("\n".join([f"instances = [{instances}]", *lines, ""]))

    def command(self, *arguments, prefix=()):
        environment = os.environ | (self.cluster.environment if self.cluster else {})
        environment |= self.mark.environment | self.variables
        log = self.folder / f"{uuid.uuid4().hex}.log"
        return Driver([*prefix, *CUTBENCH, *map(str, arguments)], log, environment)

    def run(self, *options, prefix=()):
        address = ["--address", self.cluster.address] if self.cluster else []
        arguments = ["run", self.campaign, "--out", self.out, *address, *options]
        return self.command(*arguments, prefix=prefix)

    def starts(self, at_least=0, driver=None):
        """What the runs announced as they started, after waiting for so many."""

        def read():
            with suppress(FileNotFoundError):
                return (self.folder / "starts").read_text().split("\n")[:-1]
            return []

        until(lambda: len(read()) >= at_least or (driver and driver.poll() is not None), "runs")
        assert len(read()) >= at_least, driver.output
        return [json.loads(line) for line in read()]

    def status(self):
        return "\n".join(status_lines(self.out))

    def open_gate(self, seed=None):
        (self.folder / ("open" if seed is None else f"open-{seed}")).touch()

    def rows(self):
        """By a plain glob, which unlike `Store` would show a run that is stored twice."""
        return pl.read_parquet(self.out / "runs" / "*.parquet").sort("method", "seed")

    def assert_complete(self):
        assert sorted(self.rows()["run_id"]) == sorted(Store(self.out).plan()["run_id"])
        self.assert_nothing_left()

    def assert_nothing_left(self):
        until(lambda: not self.mark.processes(), "the driver's processes to end", 60)
        if self.cluster:
            until(lambda: not self.cluster.workers(), "the workers to end", 60)
        until(lambda: not list(self.scratch.rglob("nodes")), "the node files to go", 60)
