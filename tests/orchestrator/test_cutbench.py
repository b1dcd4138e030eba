"""`import cutbench`, as a user's script meets it."""

import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import pytest
from hatchling.builders.wheel import WheelBuilder

import benders
import cutbench
import instances
import storage

ROOT = Path(__file__).parents[2]
SOLVE = """
import cutbench
problem = cutbench.from_arrays([3], [[2]], integer=[True], row_lower=[5])
print(round(cutbench.solve(problem, "ILP_flow", "highs").objective))
"""


def run_script(path, source):
    path.write_text(source)
    return subprocess.run([sys.executable, path], capture_output=True, text=True)


def test_every_public_name_is_offered():
    assert {*benders.__all__, *instances.__all__, *storage.__all__} <= set(dir(cutbench))
    assert all(getattr(cutbench, name) for name in cutbench.__all__)
    assert cutbench.Cut is benders.Cut
    assert not hasattr(cutbench, "missing")


def test_nothing_heavy_is_imported_until_it_is_needed(tmp_path):
    source = """
import sys, cutbench
print(*{"numpy", "polars"} & set(sys.modules), end="")
from cutbench import *
print(*{"ray", "pyscipopt", "highspy", "gurobipy", "cplex", "numba"} & set(sys.modules), end="")
"""
    done = run_script(tmp_path / "script.py", source)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr


def test_a_user_s_files_do_not_hide_the_packages_of_a_wheel(tmp_path, monkeypatch):
    site = tmp_path / "site-packages"
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(site), versions=["standard"])
    with ZipFile(wheel) as archive:
        archive.extractall(site)
    monkeypatch.setenv("PYTHONPATH", str(site))
    (tmp_path / "instances.py").write_text("raise SystemExit('the user\\'s')")
    (tmp_path / "storage").mkdir()
    done = run_script(tmp_path / "benders.py", f"{SOLVE}import benders; print(benders.__file__)")
    assert done.stdout == f"9\n{site / 'benders/__init__.py'}\n", done.stderr
    (warning,) = (line for line in done.stderr.splitlines() if "Warning" in line)
    assert f"{tmp_path / 'instances.py'} has the name of cutbench's package" in warning


@pytest.mark.parametrize("name", ["benders", "storage"])
def test_a_namesake_that_was_imported_first_is_named(name, tmp_path):
    (tmp_path / f"{name}.py").touch()
    error = run_script(tmp_path / "script.py", f"import {name}{SOLVE}").stderr.splitlines()[-1]
    assert error.startswith(f"ImportError: {tmp_path / name}.py")
    assert error.endswith("rename it")


def test_a_folder_of_the_user_s_that_is_hidden_is_named(tmp_path):
    (tmp_path / "instances").mkdir()
    (tmp_path / "instances/loader.py").touch()
    # An editable install has a copy of this module, which may be older.
    source = "import orchestrator.cutbench, instances.files, instances.loader"
    error = run_script(tmp_path / "script.py", source).stderr.splitlines()[-1]
    assert error.startswith(f"ImportError: {tmp_path / 'instances'} has the name")
