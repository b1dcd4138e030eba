"""The command line, as far as it goes without Ray."""

import os
import re
import subprocess
from importlib.metadata import version

import pytest

from tests.orchestrator.harness import CUTBENCH


def cutbench(*arguments, folder=None, **variables):
    """The outcome, with the top-level modules that were imported."""
    environment = os.environ | variables | {"PYTHONPROFILEIMPORTTIME": "1"}
    done = subprocess.run(
        [*CUTBENCH, *arguments], cwd=folder, env=environment, capture_output=True, text=True
    )
    done.modules = set(re.findall(r"(?m)^import time:.*\| +(\w+)$", done.stderr))
    done.stderr = re.sub(r"(?m)^import time:.*\n", "", done.stderr)
    return done


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run cut.toml --out o", "cut.dow"),
        ("run dem --out o", "no such file or preset; presets are accel-canad, demo"),
        ("run demo", "--out DIR is missing"),
        ("run demo --out o --cpus 0", "--cpus must be between 1"),
        ("run demo --out o --cpus many", "Invalid value for '--cpus'"),
        ("run demo --out o --retry crash", "--retry takes"),
        ("run demo --out o --address head", "--address takes auto or the HOST:PORT"),
        ("run demo --out o --walltime soon", "--walltime must be seconds"),
        ("run demo --out .", "not empty and not a campaign folder"),
        ("status o", "no such folder"),
        ("cancel .", "not a campaign folder"),
    ],
)
def test_bad_input_gets_one_line_before_ray_is_loaded(tmp_path, arguments, cause):
    (tmp_path / "cut.dow").write_text("MULTIGEN.DAT:\n3 2 1\n1 2 1 9 5 1 1\n")
    (tmp_path / "cut.toml").write_text('instances = ["cut.dow"]\nmethods = ["Std"]')
    done = cutbench(*arguments.split(), folder=tmp_path)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1), done.stderr
    assert cause in done.stderr
    assert "ray" not in done.modules
    assert not (tmp_path / "o").exists()


def test_a_dry_run_counts_and_writes_nothing(site):
    site.write(["leaders"], runs=3, time_limit=36000)
    done = cutbench("run", site.campaign, "--out", site.out, "--dry-run")
    assert done.stdout == "12 runs on 1 instance, 12 to do\nat most 120 core-hours\n"
    assert not site.out.exists()


def test_help_and_version_load_nothing_heavy():
    assert cutbench("--version").stdout == f"cutbench {version('cutbench')}\n"
    done = cutbench("--help")
    assert "cancel" in done.stdout
    assert "typer" in done.modules
    assert not done.modules & {"ray", "numpy", "polars", "pyarrow", "pydantic"}


@pytest.mark.parametrize(
    ("line", "offers"), [("sta", ["status"]), ("run de", ["demo", "deep.toml"])]
)
def test_the_shell_completes_commands_presets_and_files(tmp_path, line, offers):
    (tmp_path / "deep.toml").touch()
    words = {"COMP_WORDS": f"cutbench {line}", "COMP_CWORD": str(len(line.split()))}
    done = cutbench(folder=tmp_path, _CUTBENCH_COMPLETE="complete_bash", **words)
    assert done.stdout.split() == offers
