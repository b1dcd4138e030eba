"""A plugin of stand-in methods, which misbehave on purpose or take a known time.

`Site` copies this file and fills in CONTROL, the folder through which a test steers the runs.
"""

import ctypes
import json
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

from benders.catalogue.families import register
from benders.catalogue.method import Family
from benders.catalogue.parameter import Parameter
from benders.core.model import Ending, Outcome

CONTROL = Path("{control}")


def standin(*parameters):
    def add(body):
        def search(run, method):
            settings, observe = run.solvers.settings, run.bounds.observe
            body(SimpleNamespace(method=method, settings=settings, observe=observe, run=run))
            return Ending(Outcome.TIME_LIMIT)

        register(Family(body.__name__.title(), "direct", search, parameters))

    return add


def announce(job, **facts):
    """Leave a node file and a note of this start, and report bounds."""
    (job.settings.scratch / "nodes").write_bytes(bytes(5000))
    facts |= {"pid": os.getpid(), "server": os.getppid(), "seed": job.settings.seed}
    facts |= {"given_threads": job.settings.threads}
    facts |= {"node": os.environ.get("CUTBENCH_TEST_NODE"), "scratch": str(job.settings.scratch)}
    with (CONTROL / "starts").open("a") as starts:
        starts.write(json.dumps(facts) + "\n")
    print("started seed", job.settings.seed)
    job.observe(1.0, 2.0)


def wait_for(*names):
    while not any((CONTROL / name).exists() for name in names):
        time.sleep(0.25)


def take_memory(megabytes):
    code = f"import time; x = b'x' * {int(megabytes * 1e6)}; time.sleep(600)"
    subprocess.Popen([sys.executable, "-c", code])


def claim(run, method):
    """Returns at once like a Benders method that succeeded. N only tells its variants apart."""
    run.bounds.observe(1.0, 1.0, nodes=int(method["N"]))
    return Ending(Outcome.OPTIMAL)


register(Family("Claim", "benders", claim, (Parameter("N", "integer", required=True),)))


@standin()
def instant(job):
    pass


@standin(Parameter("S", "integer", required=True))
def sleep(job):
    """S milliseconds."""
    time.sleep(job.method["S"] / 1000)


@standin(Parameter("S", "integer"))
def gate(job):
    """Waits until the test opens the gate, for all seeds or for this one; then S milliseconds."""
    announce(job)
    wait_for("open", f"open-{job.settings.seed}")
    time.sleep(dict(job.method.values).get("S", 0) / 1000)
    print("passed the gate")


@standin()
def hang(job):
    """Never returns from native code, like a long LP."""
    announce(job)
    ctypes.PyDLL(None).pause()


@standin(Parameter("M", "integer"))
def stuck(job):
    """Finds a design, has a process of its own take M megabytes, and hangs."""
    import numpy as np

    job.run.bounds.offer(np.ones(len(job.run.problem.f)), 5.0)
    take_memory(dict(job.method.values).get("M", 0))
    ctypes.PyDLL(None).pause()


@standin()
def interrupted(job):
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(0.5)


@standin()
def segfault(job):
    announce(job)
    os.kill(os.getpid(), signal.SIGSEGV)


@standin()
def fragile(job):
    """Fails until the gate is open."""
    if not (CONTROL / "open").exists():
        raise RuntimeError("not [bold]yet")


@standin(Parameter("M", "integer", required=True))
def hog(job):
    """Has a process of its own take M megabytes, and hold them until the gate is open."""
    announce(job)
    take_memory(job.method["M"])
    wait_for("open")


@standin()
def daemon(job):
    """Leaves a process behind, outside its process group."""
    announce(job, daemon=subprocess.Popen(["sleep", "600"], start_new_session=True).pid)


@standin()
def leak(job):
    licence = Path(os.environ["GRB_LICENSE_FILE"]).read_text()
    print("licence:", *(line.partition("=")[2] for line in licence.splitlines()))
    raise RuntimeError(f"refused: {licence}")


@standin()
def introspect(job):
    import numpy as np

    np.ones((300, 300)) @ np.ones((300, 300))
    # Python's other threads only watch the limits. Any more would be a library's pool.
    threads = len(list(Path("/proc/self/task").iterdir())) - (threading.active_count() - 1)
    cpus, home = sorted(os.sched_getaffinity(0)), os.environ["HOME"]
    columns = int(job.run.problem.model.column_starts[-1])
    announce(
        job,
        columns=columns,
        threads=threads,
        cpus=cpus,
        home=home,
        parameters=job.settings.parameters,
    )
