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
from tests.rehearsal.__main__ import SCENARIOS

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
    config = yaml.safe_load(text)
    assert all((ROOT / path).exists() for path in config["file_mounts"].values() if path != "dist")
    for key, commands in config.items():
        if key.endswith("_commands"):
            subprocess.run(["bash", "-n"], input="\n".join(commands), text=True, check=True)


@pytest.mark.parametrize("name", ["slurm.sh", "environment.sh", "install.sh"])
def test_the_scripts_are_valid_bash(name):
    assert subprocess.run(["bash", "-n", DEPLOY / name]).returncode == 0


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


def test_the_manual_names_the_rehearsal_s_scenarios():
    table = (ROOT / "docs/developing.md").read_text().partition("## The rehearsal")[2]
    assert all(f"`{name}`" in table for name in SCENARIOS)
