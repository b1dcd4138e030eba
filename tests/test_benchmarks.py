"""Every script in benchmarks/ runs, at a tiny size."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCES = {path.stem: path.read_text("utf-8") for path in sorted(ROOT.glob("benchmarks/*.py"))}


@pytest.mark.parametrize("name", [name for name in SOURCES if '"__main__"' in SOURCES[name]])
def test_a_script_runs_as_its_docstring_says(name):
    module = f"benchmarks.{name}"
    script = ["-m", module] if f"-m {module}" in SOURCES[name] else [f"benchmarks/{name}.py"]
    without_data = {key: value for key, value in os.environ.items() if key != "CUTBENCH_DATA"}
    command = [sys.executable, *script, "--tiny"]
    done = subprocess.run(command, cwd=ROOT, env=without_data, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    assert done.stdout.strip()


def test_a_file_that_is_no_script_serves_one():
    for name in (name for name in SOURCES if '"__main__"' not in SOURCES[name]):
        assert any(
            f"{name} import" in text or f"import {name}" in text for text in SOURCES.values()
        )
