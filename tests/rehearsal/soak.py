"""200 faults of all kinds, at random moments of one campaign on a standing cluster."""

import os
import random
import signal
import time
from collections import Counter
from contextlib import suppress

import psutil

from orchestrator.scheduling.ledger import CRASH_LIMIT
from tests.orchestrator.harness import kill
from tests.rehearsal.campaign import Campaign
from tests.rehearsal.lab import assert_no_worker_left, inner_pid, say, until
from tests.rehearsal.standing import Standing, cut_off

FAULTS = {
    "kill_run": 70,
    "kill_fork_server": 25,
    "kill_worker": 25,
    "freeze_worker": 20,
    "cut_link": 20,
    "licence_outage": 15,
    "kill_driver": 12,
    "interrupt_driver": 6,
    "kill_raylet": 3,
    "reboot_host": 3,
    "kill_head": 1,
}


def soak():
    """200 mixed faults, in the order that CUTBENCH_SEED gives, or else in a new one."""
    seed = int(os.environ.get("CUTBENCH_SEED") or random.randrange(10**6))
    say(f"seed {seed}")
    chance, trial = random.Random(seed), Soak(random.Random(seed))
    faults = list(Counter(FAULTS).elements())
    for number, fault in enumerate(chance.sample(faults, len(faults)), 1):
        time.sleep(chance.uniform(0, 1))
        until(lambda fault=fault: trial.strike(fault), f"a chance to {fault}")
        if number % 20 == 0:
            say(f"{number} faults, {len(trial.campaign.rows())} rows")
    trial.conclude()


class Soak:
    """Each fault says whether it has found something to hit."""

    def __init__(self, chance):
        self._chance, self._cluster = chance, Standing()
        self.campaign = Campaign(seeds=40, hold_s=2, solvers=["scip", "gurobi"])
        self._crashes = Counter()
        for node in self._cluster.nodes:
            self._cluster.license(node)
        self._driver = self._cluster.run(self.campaign)

    def strike(self, fault):
        if self._driver.poll() is not None:
            self._driver.ends()
            self.campaign.resize(self.campaign.seeds + 20)
            self._driver = self._cluster.run(self.campaign)
        nodes = [node for node in self._cluster.nodes if node.processes("run")]
        with suppress(psutil.NoSuchProcess, FileNotFoundError, ProcessLookupError):
            return bool(nodes) and getattr(self, fault)(self._chance.choice(nodes))
        return False

    def conclude(self):
        self.campaign.finish_all()
        self._driver.ends()
        rows = self.campaign.verify()
        say(f"{(rows['attempt'] > 1).sum()} runs took more than one attempt")
        assert_no_worker_left(self._cluster.nodes)
        until(lambda: not self._cluster.drivers(), "the drivers to end")
        hosts = [self._cluster.head, *self._cluster.nodes]
        until(lambda: not any(host.orphans() for host in hosts), "the orphans to end")
        say("no driver, worker, fork server, run or orphan is left")

    def kill_run(self, node):
        """But none so often that `crashed` would be its true result."""
        starts = {one["pid"]: one for one in self.campaign.starts() if one["host"] == node.name}
        for process in node.processes("run"):
            if start := starts.get(inner_pid(process)):
                run = start["instance"], start["seed"]
                if self._crashes[run] < CRASH_LIMIT - 1:
                    self._crashes[run] += 1
                    process.kill()
                    return True
        return False

    def kill_fork_server(self, node):
        return self._kill_one(node.processes("server"))

    def kill_worker(self, node):
        return self._kill_one(node.processes("actor"))

    def freeze_worker(self, node):
        for worker in node.processes("actor")[:1]:
            worker.suspend()
            time.sleep(self._chance.uniform(0.5, 3))
            worker.resume()
            return True
        return False

    def cut_link(self, node):
        cut_off(node, self._chance.uniform(0.5, 5))
        return True

    def licence_outage(self, node):
        with self._cluster.token_server_down(*self._chance.choice([[node], self._cluster.nodes])):
            time.sleep(self._chance.uniform(1, 4))
        return True

    def kill_driver(self, _):
        return self._replace_driver(signal.SIGKILL)

    def interrupt_driver(self, _):
        return self._replace_driver(signal.SIGINT)

    def kill_raylet(self, node):
        return self._kill_one(node.processes(matching="raylet/raylet"))

    def reboot_host(self, node):
        self._cluster.reboot(node)
        return True

    def kill_head(self, _):
        self._cluster.head.power_off()
        self._driver.wait()
        self._cluster.head.power_on()
        self._cluster.start_head()
        self._driver = self._cluster.run(self.campaign)
        return True

    def _kill_one(self, processes):
        kill(self._chance.sample(processes, min(1, len(processes))))
        return bool(processes)

    def _replace_driver(self, number):
        for driver in self._cluster.drivers():
            driver.send_signal(number)
            self._driver.wait()
            self._driver = self._cluster.run(self.campaign)
            return True
        return False
