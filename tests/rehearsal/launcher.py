"""The shipped files for Ray's cluster launcher, over SSH to hosts that have only Python."""

import shutil
import sys

import yaml

from tests.rehearsal import solving
from tests.rehearsal.campaign import Campaign
from tests.rehearsal.lab import (
    HOME,
    LAB,
    SOURCE,
    SYSTEM,
    WHEELS,
    Host,
    assert_no_worker_left,
    call,
    say,
    until,
)


def hosts():
    """`ray up` and `ray submit` on three hosts; a solve; a rebuilt wheel; a host that reboots."""
    desk = Desk("hosts.yaml")
    nodes = [desk.add_host(name) for name in ("n0", "n1", "n2")]
    desk.bring_up()
    campaign = Campaign(seeds=4)
    driver = desk.submit(campaign)
    campaign.await_hosts(nodes)
    campaign.finish_all()
    driver.ends()
    (first,) = _builds(campaign, nodes)
    status = desk.ray("exec", f"cutbench status {campaign.out}")
    assert all(f"host {node.name}: " in status for node in nodes), status

    network, scenarios, best = solving.instance()
    options = ["--scenarios", scenarios, "--method", solving.METHOD, "--json"]
    submitted = desk.start("submit", "deploy/submit.py", "--", "solve", network, *options)
    solving.verify(submitted.ends(), best)
    say("ray submit has started a solve on the three hosts")

    desk.rebuild()
    campaign = Campaign(seeds=4, name="rebuilt")
    desk.submit(campaign, "--tmux").ends()
    started = campaign.await_hosts(nodes)
    campaign.finish(started["n2"])
    campaign.row_of(started["n2"])
    nodes[2].power_off()
    before = len(campaign.starts())
    nodes[2].power_on()
    _start_sshd(nodes[2])
    campaign.await_hosts(nodes[2:], after=before)
    say("n2 was rebooted, and is at work again")
    campaign.finish_all()
    until(lambda: "complete" in campaign.status(), "the campaign to end")
    (second,) = _builds(campaign, nodes)
    assert first != second
    say(f"all three hosts ran build {first}, and then {second}")
    assert_no_worker_left(nodes)


def workstation():
    """`ray submit` and `ray job submit` on one host, whose Ray stays on loopback."""
    desk = Desk("workstation.yaml")
    node = desk.add_host("n0")
    desk.bring_up()
    desk.ray("rsync-up")  # copies environment.sh again
    desk.ray("up", "--yes", "--restart-only")
    campaign = Campaign(seeds=1, hold_s=1)
    desk.submit(campaign).ends()
    campaign.verify()

    listening = [line.split()[3] for line in node.run("ss", "-Hltn").splitlines()]
    assert [one for one in listening if "127.0.0.1" not in one] == [f"{node.address}:22"], listening
    say(f"Ray listens on {len(listening) - 1} ports, all on loopback")

    desk.start("dashboard")
    until(lambda: ":8265" in desk.host.run("ss", "-Hltn"), "the dashboard's tunnel")
    campaign = Campaign(seeds=1, hold_s=1, name="job")
    job = ["ray", "job", "submit", "--", "cutbench", "run", *campaign.arguments, "--address=auto"]
    desk.host.run(*job, RAY_AUTH_MODE="token", RAY_API_SERVER_ADDRESS="http://127.0.0.1:8265")
    campaign.verify()
    desk.ray("rsync-down", f"{campaign.out}/", f"{HOME}/copy/")
    assert list((desk.host.home / "copy/runs").glob("*.parquet"))
    assert_no_worker_left([node])


class Desk:
    """The user's own machine, with a launcher file in which only the login is filled in."""

    def __init__(self, name):
        self.host, self._file = Host("desk"), f"deploy/{name}"
        self._pip = {
            "PIP_CONFIG_FILE": "/dev/null",
            "PIP_NO_INDEX": "1",
            "PIP_FIND_LINKS": str(WHEELS),
            "PIP_DISABLE_PIP_VERSION_CHECK": "1",
            "PIP_COMPILE": "0",
        }
        (keys := self.host.home / ".ssh").mkdir()
        for key in (keys / "cutbench", LAB / "host-key"):
            call("ssh-keygen", "-qt", "ed25519", "-N", "", "-f", key)
        shutil.copy(keys / "cutbench", keys / "id_ed25519")
        shutil.copy(keys / "cutbench.pub", LAB / "authorized")
        text = (SOURCE / self._file).read_text().replace("your-login", "root")
        (SOURCE / self._file).write_text(text)
        self._provider = yaml.safe_load(text)["provider"]

    def add_host(self, name):
        host = Host(name, SYSTEM | self._pip)
        assert host.address in (self._provider["head_ip"], *self._provider["worker_ips"])
        _start_sshd(host)
        return host

    def bring_up(self):
        build = [sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", "dist", "."]
        self.host.run(*build, folder=SOURCE, **self._pip)
        self.ray("up", "--yes")
        say("ray up has ended")

    def rebuild(self):
        with (SOURCE / "orchestrator/__init__.py").open("a") as source:
            source.write("# changed\n")
        self.bring_up()

    def submit(self, campaign, *options):
        return self.start("submit", *options, "deploy/submit.py", "--", *campaign.arguments)

    def start(self, verb, *arguments):
        return self.host.start("ray", verb, self._file, *arguments, folder=SOURCE)

    def ray(self, verb, *arguments):
        return self.start(verb, *arguments).ends()


def _start_sshd(host):
    variables = " ".join(f"{name}={value}" for name, value in host.variables.items())
    settings = [
        f"ListenAddress {host.address}",
        f"HostKey {LAB}/host-key",
        f"AuthorizedKeysFile {LAB}/authorized",
        "PidFile none",
        "StrictModes no",
        "PasswordAuthentication no",
        f"SetEnv {variables}",
    ]
    (config := LAB / host.name / "sshd_config").write_text("\n".join([*settings, ""]))
    host.run("/usr/sbin/sshd", "-f", config)


def _builds(campaign, nodes):
    rows = campaign.verify()
    assert set(rows["host"]) == {node.name for node in nodes}
    return set(rows["cutbench_build"])
