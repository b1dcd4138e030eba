"""The files in deploy/, as far as they can be checked without their schedulers, and the manual."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer
import yaml

from orchestrator.cli import app

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
MANUAL = {name: (ROOT / "docs" / f"{name}.md").read_text() for name in ("campaigns", "clusters")}


def parse_command(line):
    name, *arguments = shlex.split(line, comments=True)[1:]
    return typer.main.get_command(app).commands[name].make_context(name, arguments).params


@pytest.mark.parametrize("name", ["workstation.yaml", "hosts.yaml"])
def test_ray_accepts_the_launcher_files(name):
    check = (
        "import sys, yaml; from ray.autoscaler._private import util; "
        "util.validate_config(util.prepare_config(yaml.safe_load(sys.stdin)))"
    )
    text = (DEPLOY / name).read_text()
    subprocess.run([sys.executable, "-c", check], input=text, text=True, check=True)
    for key, commands in yaml.safe_load(text).items():
        if key.endswith("_commands"):
            subprocess.run(["bash", "-n"], input="\n".join(commands), text=True, check=True)


@pytest.mark.parametrize("name", ["slurm.sh", "environment.sh"])
def test_the_scripts_are_valid_bash(name):
    assert subprocess.run(["bash", "-n", DEPLOY / name]).returncode == 0


def test_the_rayjob_writes_to_its_volume_with_the_pinned_ray():
    claim, job = yaml.safe_load_all((DEPLOY / "rayjob.yaml").read_text())
    cluster = job["spec"]["rayClusterSpec"]
    head = cluster["headGroupSpec"]["template"]["spec"]
    *_, run = map(parse_command, job["spec"]["entrypoint"].split("&&"))
    assert Path(run["out"]).is_relative_to(head["containers"][0]["volumeMounts"][0]["mountPath"])
    assert head["volumes"][0]["persistentVolumeClaim"]["claimName"] == claim["metadata"]["name"]
    assert f"ray=={cluster['rayVersion']}" in (ROOT / "constraints.txt").read_text().split()


def test_the_image_copies_every_package():
    lines = re.findall(r"(?m)^COPY (.*) \S+$", (DEPLOY / "Dockerfile").read_text())
    copied = {ROOT / name for line in lines for name in line.split()}
    assert all(path.exists() for path in copied)
    assert copied >= {ROOT / name for name in ("benders", "instances", "orchestrator", "storage")}


@pytest.mark.parametrize("page", MANUAL)
def test_the_manual_s_commands_parse(page):
    commands = re.findall(r"(?m)(?:^|-- )(cutbench .*)$", MANUAL[page])
    assert commands
    assert all(map(parse_command, commands))
