"""A campaign on a two-node cluster, with 30 kills at random moments.

    python benchmarks/soak.py [SEED]

It must end with one row per run, right answers, and no process left.
"""

import random
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from benders import solve
from instances import generate
from tests.orchestrator.harness import Cluster, Site, kill

KILLS = ["run"] * 9 + ["server"] * 4 + ["actor"] * 8 + ["driver"] * 7 + ["node"] * 2
SIZE = {"nodes": 8, "arcs": 24, "commodities": 8}


class Soak:
    def __init__(self, site, chance):
        self.site, self.cluster, self.chance, self.seeds = site, site.cluster, chance, 0
        self.grow()

    def grow(self):
        self.seeds += 25
        size = ", ".join(f"{key} = {value}" for key, value in SIZE.items())
        methods = ["F_U_StatBS", "F_Std_Decomp", "S-1500_Sleep"]
        self.site.write(methods, self.seeds, instances=f"{{ generate = {{ {size} }} }}")
        self.driver = self.site.run()

    def strike(self, kind):
        """Kill one of that kind, and say whether there was one."""
        if self.driver.poll() is not None:
            self.driver.ends()
            self.grow()
        if kind == "driver":
            self.driver.kill()
            self.driver.wait()
            self.driver = self.site.run()
            return True
        node = self.chance.choice(self.cluster.nodes)
        if kind == "node":
            self.cluster.kill_node(node)
            self.cluster.add_node(cpus=2)
            return True
        victims = node.processes(kind)
        kill(self.chance.sample(victims, min(1, len(victims))))
        return bool(victims)


def main(seed):
    chance = random.Random(seed)
    with (
        tempfile.TemporaryDirectory() as folder,
        Cluster() as cluster,
        Site(Path(folder), cluster) as site,
    ):
        for _ in range(2):
            cluster.add_node(cpus=2)
        soak = Soak(site, chance)
        for kind in chance.sample(KILLS, len(KILLS)):
            time.sleep(chance.uniform(0, 8 if kind == "driver" else 3))
            while not soak.strike(kind):
                time.sleep(0.3)
        soak.driver.ends()
        site.assert_complete()
        rows = site.rows()

    optimum = solve(generate(**SIZE), "ILP_flow", "highs").objective
    for row in rows.iter_rows(named=True):
        if row["status"] != "crashed" and "Sleep" not in row["method"]:
            assert row["status"] == "optimal", row
            assert abs(row["upper_bound"] - optimum) <= 1e-4 * optimum, row
    assert len(rows) == 3 * soak.seeds
    print(f"seed {seed}; kills: {dict(Counter(KILLS))}")
    print(f"{len(rows)} runs, {len(rows)} rows: {dict(Counter(rows['status']))}")
    print(f"{(rows['attempt'] > 1).sum()} runs took more than one start; no process was left")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else random.randrange(10**6))
