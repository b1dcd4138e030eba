"""Test hosts on one machine. Each has its own network, name, process table, /tmp and home.

They hang on one bridge and have no other route. They share the rest of the file system.
"""

import shlex
import shutil
import subprocess
import sys
import time
import uuid
from contextlib import suppress
from pathlib import Path

import psutil
from platformdirs import user_cache_path

from tests.orchestrator import harness

ROOT = Path(__file__).parents[2]
LAB = Path("/run/lab")
SOURCE = LAB / "source"
"""A copy of the checkout, which may then be edited while a scenario runs."""
WHEELS = Path("/run/wheels")
HOME = Path("/run/home")
"""As a host sees its own."""
PATIENCE_S = 900
ADDRESSES = {"desk": "192.0.2.2", "n0": "192.0.2.10", "n1": "192.0.2.11", "n2": "192.0.2.12"}
SYSTEM = {
    "PATH": f"{sys.base_prefix}/bin:/usr/sbin:/usr/bin:/sbin:/bin",
    "HOME": str(HOME),
    "LANG": "C.UTF-8",
    "PYTHONPATH": str(SOURCE / "startup"),
    "PYTHONUNBUFFERED": "1",
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "",
    # All hosts share this machine's few cores.
    "OMP_NUM_THREADS": "1",
    "RAY_enable_metrics_collection": "0",
    "RAY_enable_worker_prestart": "0",
    "RAY_prestart_worker_first_driver": "0",
    "RAY_worker_register_timeout_seconds": "300",
}
"""The variables of a host without cutbench."""
INSTALLED = SYSTEM | {
    "PATH": f"{Path(sys.executable).parent}:{SYSTEM['PATH']}",
    "PYTHONPATH": f"{SOURCE}:{SYSTEM['PYTHONPATH']}",
}
"""Those of one that uses this environment, as from a shared file system."""
_PACKAGES = ["benders", "instances", "orchestrator", "storage"]
_KERNELS = user_cache_path("cutbench") / "kernels"
_BEGAN = time.monotonic()


def say(text):
    print(f"{time.monotonic() - _BEGAN:6.0f} s  {text}", flush=True)


def until(condition, what):
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(1)
    return value


def call(*command):
    subprocess.run(list(map(str, command)), check=True)


def prepare(folder, wheels):
    """Furnish the namespaces that the scenario's process was started in."""
    call("mount", "-t", "tmpfs", "none", "/run")
    for point in (LAB, HOME, Path("/run/sshd"), Path("/run/munge")):
        point.mkdir()
    call("mount", "--bind", folder, LAB)
    LAB.chmod(0o755)
    if wheels.exists():
        WHEELS.mkdir()
        call("mount", "--bind", wheels, WHEELS)
    for name in (*_PACKAGES, "deploy", "tests/rehearsal/startup"):
        shutil.copytree(ROOT / name, SOURCE / Path(name).name)
    for name in ("pyproject.toml", "constraints.txt", "README.md"):
        shutil.copy(ROOT / name, SOURCE)

    _, *logins = Path("/etc/passwd").read_text().splitlines()
    files = {
        "passwd": [f"root:*:0:0::{HOME}:/bin/bash", *logins],
        "hosts": ["127.0.0.1 localhost", *(f"{ip} {name}" for name, ip in ADDRESSES.items())],
        "nsswitch.conf": [f"{table}: files" for table in ("passwd", "group", "shadow", "hosts")],
        "resolv.conf": [],
        "profile": [],
    }
    for name, lines in files.items():
        (LAB / name).write_text("".join(f"{line}\n" for line in lines))
        call("mount", "--bind", LAB / name, f"/etc/{name}")
    call("hostname", "localhost")
    call("ip", "link", "set", "lo", "up")
    call("ip", "link", "add", "lab", "up", "type", "bridge")


def assert_sealed():
    """The kernel counts every attempt to reach an address to which it has no route."""
    for name in [None, *(path.name for path in Path("/run/netns").glob("*"))]:
        enter = ["nsenter", f"--net=/run/netns/{name}"] if name else []
        text = subprocess.check_output([*enter, "cat", "/proc/net/snmp"], text=True)
        counters = dict(zip(*(line.split() for line in text.splitlines()[:2]), strict=True))
        assert counters["OutNoRoutes"] == "0", f"{name} tried to reach an address outside the lab"


class Command(subprocess.Popen):
    """Its output goes to a file in the lab's folder."""

    def __init__(self, command, variables, label):
        self._log = LAB / f"{label}-{time.monotonic() - _BEGAN:04.0f}-{uuid.uuid4().hex[:4]}.log"
        with self._log.open("w") as log:
            super().__init__(
                command, env=variables, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )

    @property
    def output(self):
        return self._log.read_text(errors="replace")

    def ends(self, code=0):
        assert self.wait(PATIENCE_S) == code, f"exit code {self.returncode}\n{self.output}"
        return self.output


class Host:
    def __init__(self, name, variables=INSTALLED):
        self.name, self.address, self.variables = name, ADDRESSES[name], variables
        self.home, self._tmp = LAB / name / "home", LAB / name / "tmp"
        self.home.mkdir(parents=True)
        if _KERNELS.exists():  # or every host would compile them anew
            shutil.copytree(_KERNELS, self.home / ".cache/cutbench/kernels")
        self._tmp.mkdir()
        self._tmp.chmod(0o1777)
        call("ip", "netns", "add", name)
        call("ip", "link", "add", f"to-{name}", "up", "type", "veth", "peer", "eth0", "netns", name)
        call("ip", "-n", name, "address", "add", f"{self.address}/24", "dev", "eth0")
        for device in ("lo", "eth0"):
            call("ip", "-n", name, "link", "set", device, "up")
        self.power_on()

    def power_on(self):
        steps = [["hostname", self.name], ["mount", "--bind", self.home, HOME]]
        for prefix in {Path(sys.prefix), Path(sys.base_prefix)}:
            if prefix.is_relative_to("/tmp"):
                point = self._tmp / prefix.relative_to("/tmp")
                steps += [["mkdir", "-p", point], ["mount", "--bind", prefix, point]]
        steps += [["mount", "--rbind", self._tmp, "/tmp"], ["echo", "up"]]
        script = "".join(f"{shlex.join(map(str, step))}\n" for step in steps)
        script += "while true; do sleep infinity; done"  # the shell reaps the host's orphans
        enter = ["nsenter", f"--net=/run/netns/{self.name}", "unshare", "--uts", "--pid", "--fork"]
        self._power = subprocess.Popen(
            [*enter, "--mount-proc", "--kill-child", "bash", "-ec", script], stdout=subprocess.PIPE
        )
        assert self._power.stdout.readline() == b"up\n"
        (self._init,) = psutil.Process(self._power.pid).children()
        self.plug_in()

    def power_off(self):
        """The others hear nothing of it."""
        self.unplug()
        self._power.kill()
        self._power.communicate()
        until(lambda: not harness.is_alive(self._init.pid), f"{self.name} to go down")

    def unplug(self):
        call("ip", "link", "set", f"to-{self.name}", "nomaster")

    def plug_in(self):
        call("ip", "link", "set", f"to-{self.name}", "master", "lab")

    def start(self, *command, folder=HOME, **variables):
        enter = ["nsenter", f"--target={self._init.pid}", "--net", "--uts", "--pid", "--mount"]
        words = [*enter, "env", f"--chdir={folder}", *map(str, command)]
        return Command(words, self.variables | variables, f"{self.name}-{Path(command[0]).name}")

    def run(self, *command, **options):
        return self.start(*command, **options).ends()

    def processes(self, *roles, matching=""):
        """Those with one of the harness's roles, and with that text in their command line."""
        table, found = Path(f"/proc/{self._init.pid}/ns/pid").readlink(), []
        for process in psutil.process_iter():
            with suppress(psutil.Error, OSError):
                if (
                    Path(f"/proc/{process.pid}/ns/pid").readlink() == table
                    and process.pid != self._init.pid
                    and process.cmdline() not in ([], ["sleep", "infinity"])
                    and matching in " ".join(process.cmdline())
                    and (not roles or harness.role(process) in roles)
                ):
                    found.append(process)
        return found

    def orphans(self):
        """The processes that have outlived their parent."""
        return set(self._init.children()) & set(self.processes())


def assert_no_worker_left(hosts):
    def left():
        return [one for host in hosts for one in host.processes("actor", "server", "run")]

    until(lambda: not left(), "the workers to end")


def inner_pid(process):
    """The number by which a process knows itself."""
    lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
    return int(next(line for line in lines if line.startswith("NSpid")).split()[-1])
