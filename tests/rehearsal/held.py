"""The rehearsal's method: it says that it has started, waits, and then solves for real."""

import json
import os
import socket
import time
import uuid
from pathlib import Path

from benders.catalogue.families import register
from benders.catalogue.method import Family, Method
from benders.catalogue.parameter import Parameter

CONTROL = Path("/run/lab/shared")
DIRECT = Method.parse("ILP_flow")


def note(name, facts):
    with (CONTROL / name).open("a") as notes:
        notes.write(json.dumps(facts) + "\n")


def held(run, method):
    """Waits S seconds, or until it is let go."""
    facts = {"instance": run.problem.name, "seed": run.solvers.settings.seed}
    facts |= {"host": socket.gethostname(), "pid": os.getpid(), "key": uuid.uuid4().hex}
    note("starts", facts)
    gates, deadline = [CONTROL / "open", CONTROL / facts["key"]], time.monotonic() + method["S"]
    while time.monotonic() < deadline and not any(gate.exists() for gate in gates):
        time.sleep(0.5)
    ending = DIRECT.family.run(run, DIRECT)
    note("ends", facts)
    return ending


seconds = Parameter("S", "integer", required=True)
register(Family("Held", "direct", held, (seconds,), preload=DIRECT.family.preload))
