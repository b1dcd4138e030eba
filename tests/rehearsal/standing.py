"""A standing cluster: the head and the driver on n0, and two workers each on n1 and n2."""

import secrets
import time
from contextlib import contextmanager

from tests.orchestrator.harness import bundled_licence, kill
from tests.rehearsal.lab import HOME, INSTALLED, Host, until

_RAY = "ray start --block --num-gpus=0 --object-store-memory=100000000 --include-log-monitor=false"
_TOKEN_PORT = 41954


class Standing:
    def __init__(self):
        variables = INSTALLED | {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
        variables |= {"RAY_worker_niceness": "0", "GRB_LICENSE_FILE": str(HOME / "gurobi.lic")}
        self.head, *self.nodes = (Host(name, variables) for name in ("n0", "n1", "n2"))
        self.address = f"{self.head.address}:6379"
        (self.head.home / "ray_bootstrap_config.yaml").write_text("{}\n")
        self.start_head()
        for node in self.nodes:
            self.start_node(node)

    def start_head(self, tries=3):
        options = ["--head", "--num-cpus=0", "--include-dashboard=false", "--no-monitor"]
        head = self.head.start(*_RAY.split(), *options)
        until(lambda: "runtime started" in head.output or head.poll() is not None, "the head")
        if head.poll() is not None:  # Ray's own patience is short on a busy machine
            assert tries > 1, head.output
            self.kill_head()
            self.start_head(tries - 1)

    def kill_head(self):
        """All of Ray on its host, but not the driver."""
        drivers = self.drivers()
        kill(process for process in self.head.processes() if process not in drivers)

    def start_node(self, node):
        """Like a service, which is started again when it ends."""
        join = f"{_RAY} --address={self.address} --num-cpus=2"
        node.start("bash", "-c", f"while true; do {join}; sleep 5; done")

    def reboot(self, node):
        node.power_off()
        node.power_on()
        self.start_node(node)

    def run(self, campaign):
        return self.head.start("cutbench", "run", *campaign.arguments, "--address", self.address)

    def drivers(self):
        return self.head.processes(matching="cutbench run")

    def license(self, node):
        """Give it the limited Gurobi licence that comes with gurobipy."""
        (new := node.home / "new.lic").symlink_to(bundled_licence())
        new.replace(node.home / "gurobi.lic")

    @contextmanager
    def token_server_down(self, *nodes):
        """These nodes' licences name a token server on the head's host, where none listens."""
        for node in nodes:
            (new := node.home / "new.lic").write_text(
                f"TOKENSERVER={self.head.address}\nPORT={_TOKEN_PORT}\n"
            )
            new.replace(node.home / "gurobi.lic")
        yield
        for node in nodes:
            self.license(node)


def cut_off(node, seconds):
    node.unplug()
    time.sleep(seconds)
    node.plug_in()
