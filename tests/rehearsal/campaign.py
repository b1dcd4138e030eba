"""A campaign of held runs on tiny networks, and the check of what it has stored."""

import json
import math
import shutil
from collections import Counter
from functools import cache
from pathlib import Path

import polars as pl

from benders import solve
from instances import generate
from orchestrator.scheduling.status import status_lines
from storage import Store
from tests.rehearsal.lab import LAB, say, until

SHARED = LAB / "shared"
_SIZE = {"nodes": 5, "arcs": 12, "commodities": 3}
_NETWORKS = {"a": 1, "b": 2, "c": 3}
_FOR_EVER_S = 3000


@cache
def _optimum(name):
    return solve(generate(**_SIZE, seed=_NETWORKS[name]), "ILP_flow", "highs").objective


class Campaign:
    """It has a run for each of three networks, each seed and each solver."""

    def __init__(self, seeds, hold_s=_FOR_EVER_S, name="out", **keys):
        self.file, self.out = SHARED / f"{name}.toml", SHARED / name
        self.arguments = [self.file, "--out", self.out]
        self._keys = {"plugins": ["held.py"], "methods": [f"S-{hold_s}_Held"], "solvers": ["scip"]}
        self._keys |= {"time_limit": 2 * _FOR_EVER_S} | keys
        self._seen = set()
        SHARED.mkdir(exist_ok=True)
        shutil.copy(Path(__file__).with_name("held.py"), SHARED)
        (SHARED / "open").unlink(missing_ok=True)
        for notes in ("starts", "ends"):
            (SHARED / notes).write_text("")
        self.resize(seeds)

    def resize(self, seeds):
        self.seeds, self.size = seeds, seeds * len(_NETWORKS) * len(self._keys["solvers"])
        size = ", ".join(f"{key} = {value}" for key, value in _SIZE.items())
        lines = [f"{key} = {json.dumps(value)}" for key, value in self._keys.items()]
        lines.append(f"seeds = {list(range(seeds))}")
        for name, seed in _NETWORKS.items():
            lines += ["[[instances]]", f"name = '{name}'", f"generate = {{{size}, seed = {seed}}}"]
        self.file.write_text("\n".join([*lines, ""]))

    def starts(self):
        return _notes("starts")

    def ends(self):
        return _notes("ends")

    def await_hosts(self, hosts, after=0):
        """The latest start on each host, once each has one beyond the first `after`."""

        def latest():
            found = {start["host"]: start for start in self.starts()[after:]}
            return all(host.name in found for host in hosts) and found

        return until(latest, f"runs on {', '.join(host.name for host in hosts)}")

    def finish(self, *starts):
        for start in starts:
            (SHARED / start["key"]).touch()
        until(lambda: all(start in self.ends() for start in starts), "runs to finish")

    def finish_all(self):
        (SHARED / "open").touch()

    def row_of(self, start):
        """Once it is stored."""

        def stored():
            return self.rows().filter(instance=start["instance"], seed=start["seed"]).to_dicts()

        (row,) = until(stored, "a row")
        return row

    def status(self):
        return "\n".join(status_lines(self.out))

    def rows(self):
        """What is stored so far, which must include all that ever was."""
        rows = Store(self.out).runs()
        present = set(rows.select("run_id", "attempt", "host", "time_s").rows())
        assert self._seen <= present, f"stored rows were lost or changed: {self._seen - present}"
        self._seen = present
        return rows

    def verify(self):
        """One row per run, each with the optimum that another solver finds."""
        self.rows()
        rows = pl.read_parquet(self.out / "runs/*.parquet")  # `Store` would hide a second row
        assert sorted(rows["run_id"]) == sorted(Store(self.out).plan()["run_id"])
        assert len(rows) == self.size
        assert len({_optimum(name) for name in _NETWORKS}) == len(_NETWORKS)
        for row in rows.to_dicts():
            assert (row["status"], row["verified"]) == ("optimal", True), row
            assert math.isclose(row["upper_bound"], _optimum(row["instance"]), rel_tol=1e-4), row
        hosts = ", ".join(f"{n} on {host}" for host, n in sorted(Counter(rows["host"]).items()))
        say(f"{len(rows)} runs, one right row each ({hosts}), from {len(self.starts())} starts")
        return rows


def _notes(name):
    return [json.loads(line) for line in (SHARED / name).read_text().split("\n")[:-1]]
