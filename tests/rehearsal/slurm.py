"""The shipped slurm.sh, on a real Slurm with two compute hosts and a controller of its own."""

import os
import re
import secrets
import shutil
from pathlib import Path

import psutil

from tests.orchestrator.harness import kill
from tests.rehearsal.campaign import SHARED, Campaign
from tests.rehearsal.lab import INSTALLED, LAB, SOURCE, Host, call, say, until

_CONFIG = f"""
ClusterName=lab
SlurmctldHost=desk
SlurmUser=root
StateSaveLocation={LAB}/slurm-state
SlurmctldLogFile={LAB}/slurmctld.log
SlurmdLogFile={LAB}/slurmd-%n.log
SlurmdSpoolDir=/tmp/slurmd
SlurmdPidFile=/tmp/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
MpiDefault=none
AuthInfo=cred_expire=30
MessageTimeout=30
SlurmdTimeout=60
ReturnToService=2
MinJobAge=3600
SlurmdParameters=config_overrides
NodeName=n[1-2] CPUs={os.cpu_count()} RealMemory=8000
PartitionName=lab Nodes=ALL Default=YES MaxTime=INFINITE State=UP
"""
_LOW_FILE_LIMIT = 256


def slurm_lost_host():
    """The second host loses its power for good, and the job goes on without it."""
    slurm, campaign = Slurm(), Campaign(seeds=8)
    slurm.submit(campaign)
    first, second = slurm.nodes
    started = campaign.await_hosts(slurm.nodes)
    for node in slurm.nodes:
        for raylet in node.processes(matching="raylet/raylet"):
            soft, hard = raylet.rlimit(psutil.RLIMIT_NOFILE)
            assert _LOW_FILE_LIMIT < soft == hard
    campaign.finish(started["n2"])
    assert campaign.row_of(started["n2"])["host"] == "n2"
    second.power_off()
    until(lambda: "down" in slurm.desk.run("sinfo", "-h", "-n", "n2", "-o", "%T"), "Slurm's notice")
    say("Slurm has given n2 up")
    campaign.finish_all()
    slurm.await_end([first])
    assert slurm.job("Restarts") == "0"
    campaign.verify()


def slurm_walltime():
    """The allocation ends first: no run is cut short, and the job requeues itself."""
    slurm, campaign = Slurm(), Campaign(seeds=30, hold_s=15, time_limit=45)
    slurm.submit(campaign, "--time=4", "--cpus=4")
    until(lambda: slurm.job("Restarts") != "0" or slurm.has_ended(), "the job to requeue")
    stored = len(campaign.rows())
    assert 0 < stored == len(campaign.starts()) < campaign.size, slurm.output
    say(f"the job has requeued itself after {stored} runs")
    campaign.finish_all()
    slurm.await_end(slurm.nodes)
    assert set(campaign.verify()["attempt"]) == {1}
    assert len(campaign.starts()) == campaign.size


def slurm_lost_head():
    """Ray's head is killed, and later its host reboots. The job is requeued each time."""
    slurm, campaign = Slurm(), Campaign(seeds=4)
    slurm.submit(campaign)
    first = slurm.nodes[0]

    def reboot():
        first.power_off()
        for left in (LAB / first.name).glob("tmp/cutbench*"):  # a host clears /tmp when it boots
            shutil.rmtree(left)
        first.power_on()
        first.run("slurmd")

    for restarts, fault in enumerate(
        [lambda: kill(first.processes(matching="gcs_server")), reboot]
    ):
        start = campaign.await_hosts(slurm.nodes, after=len(campaign.starts()))["n2"]
        campaign.finish(start)
        campaign.row_of(start)
        fault()
        until(lambda n=restarts: int(slurm.job("Restarts")) > n or slurm.has_ended(), "a requeue")
        assert not slurm.has_ended(), slurm.output
        say("the job is requeued")
    campaign.finish_all()
    slurm.await_end(slurm.nodes)
    campaign.verify()


class Slurm:
    def __init__(self):
        (config := LAB / "slurm.conf").write_text(_CONFIG)
        (key := LAB / "munge.key").write_bytes(secrets.token_bytes(1024))
        key.chmod(0o400)
        files = [f"--{name}-file={LAB}/munge.{name}" for name in ("key", "log", "seed")]
        call("munged", "--force", *files)
        variables = INSTALLED | {"SLURM_CONF": str(config)}
        self.desk, *self.nodes = (Host(name, variables) for name in ("desk", "n1", "n2"))
        self.desk.run("slurmctld")
        for node in self.nodes:
            node.run("slurmd")

    @property
    def output(self):
        return (SHARED / f"slurm-{self._id}.out").read_text()

    def submit(self, campaign, limit="--time=300", *options):
        self.sbatch(limit, *campaign.arguments, *options)

    def sbatch(self, limit, *arguments):
        """From a login with few open files and a long TMPDIR."""
        (scratch := SHARED / ("long" * 20)).mkdir()
        login = ["prlimit", f"--nofile={_LOW_FILE_LIMIT}:", "env", f"TMPDIR={scratch}"]
        sbatch = ["sbatch", "--parsable", "--nodes=2", limit, SOURCE / "deploy/slurm.sh"]
        self._id = int(self.desk.run(*login, *sbatch, *arguments, folder=SHARED))

    def job(self, field):
        text = self.desk.run("scontrol", "show", "job", self._id)
        return re.search(rf"\b{field}=(\S+)", text)[1]

    def has_ended(self):
        return self.job("JobState") in ("COMPLETED", "FAILED", "TIMEOUT", "NODE_FAIL", "CANCELLED")

    def await_end(self, nodes):
        until(self.has_ended, "the job to end")
        assert self.job("JobState") == "COMPLETED", self.output

        def left():
            return [one for node in nodes for one in node.processes() if one.name() != "slurmd"]

        until(lambda: not left(), "the job's processes to end")
        assert not [path for node in nodes for path in Path(LAB, node.name).glob("tmp/cutbench*")]
        say("the job has completed, and left no process and no folder of Ray's")
