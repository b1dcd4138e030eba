"""Runs a real campaign through `ray submit` and through `ray job submit`, on this machine.

    python -m tests.orchestrator.rehearse_deploy

Needs Linux, root, iproute2, rsync and OpenSSH's client and server. `ray up` ends Ray processes by
name, so the script first moves into a network, a process table, /tmp and /run of its own.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

from storage import Store
from tests.orchestrator.harness import RAY, until

ROOT = Path(__file__).parents[2]
ISOLATE = ["unshare", "--net", "--pid", "--fork", "--mount-proc", "--kill-child", "sh", "-ec"]
PREPARE = 'ip link set lo up; mount -t tmpfs tmpfs /tmp; mount -t tmpfs tmpfs /run; "$@"; exit'
CAMPAIGN = """
instances = [{ generate = { nodes = 8, arcs = 24, commodities = 6 } }]
methods = ["F_ILP_flow", "leaders"]
time_limit = 60
"""


def start_sshd(folder, home):
    """A server on loopback whose logins get `home` in place of the real home folder."""
    for key in ("host", "user"):
        subprocess.run(["ssh-keygen", "-qt", "ed25519", "-N", "", "-f", folder / key], check=True)
    settings = [
        "ListenAddress 127.0.0.1",
        f"HostKey {folder}/host",
        f"AuthorizedKeysFile {folder}/user.pub",
        f"PidFile {folder}/sshd.pid",
        "StrictModes no",
        "PasswordAuthentication no",
        f'ForceCommand cd {home} && HOME={home} exec bash -c "$SSH_ORIGINAL_COMMAND"',
    ]
    (folder / "sshd_config").write_text("\n".join(settings) + "\n")
    Path("/run/sshd").mkdir()
    subprocess.run(["/usr/sbin/sshd", "-f", folder / "sshd_config"], check=True)
    until((folder / "sshd.pid").exists, "sshd")


def launcher_file(folder):
    """deploy/workstation.yaml, with this environment in place of an installation."""
    config = yaml.safe_load((ROOT / "deploy/workstation.yaml").read_text())
    config["provider"]["head_ip"] = "127.0.0.1"
    config["auth"] = {"ssh_user": "root", "ssh_private_key": str(folder / "user")}
    config["setup_commands"][0] = f"ln -s {sys.prefix} ~/cutbench/venv"
    (folder / "dist").mkdir()
    shutil.copytree(ROOT / "deploy", folder / "deploy")
    (folder / "cluster.yaml").write_text(yaml.safe_dump(config))
    return "cluster.yaml"


def rehearse():
    folder, home = Path("/tmp/laptop"), Path("/tmp/workstation")
    folder.mkdir()
    home.mkdir()
    (home / "campaign.toml").write_text(CAMPAIGN)
    start_sshd(folder, home)
    config = launcher_file(folder)
    variables = {"HOME": str(folder), "RAY_AUTH_MODE": "token", "RAY_USAGE_STATS_ENABLED": "0"}

    def ray(*arguments):
        subprocess.run([*RAY, *arguments], cwd=folder, env=os.environ | variables, check=True)

    ray("up", "--yes", config)
    ray("submit", config, "deploy/submit.py", "--", "campaign.toml", "--out", "submit")
    run = ["cutbench", "run", home / "campaign.toml", "--out", home / "job", "--address", "auto"]
    ray("job", "submit", "--address", "http://127.0.0.1:8265", "--", *run)
    for name, route in (("submit", "ray submit"), ("job", "ray job submit")):
        statuses = Store(home / name).runs()["status"].to_list()
        assert statuses == ["optimal"] * 5, statuses
        print(f"{route}: 5 of 5 runs optimal")


if __name__ == "__main__":
    if sys.argv[1:] == ["isolated"] and os.getppid() == 1 and not any(Path("/run").iterdir()):
        rehearse()
    else:
        again = [sys.executable, "-m", __spec__.name, "isolated"]
        os.execvp("unshare", [*ISOLATE, PREPARE, "sh", *again])
