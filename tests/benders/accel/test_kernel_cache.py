"""Each test runs toy kernels in fresh processes, which share nothing but the cache folder."""

import os
import shutil
import subprocess
import sys

import pytest

FILES = {
    "__init__.py": "",
    "parts.py": """
from typing import NamedTuple
from benders.accel.compiled import routine

class Pair(NamedTuple):
    first: float
    second: float

@routine
def scaled(x):
    return 2 * x
""",
    "outer.py": """
import numpy as np
from benders.accel.compiled import kernel
from toy.parts import scaled
from toy_constants import SHIFT

@kernel
def run(pair):
    return np.full(1, scaled(pair.first) + SHIFT)
""",
    "other_route.py": "A = 1",
}
RUN = "from toy.outer import run; from toy.parts import Pair; print(run(Pair(first=1., second=5.)))"


def run(root, cache, before="", **variables):
    variables = {"NUMBA_CACHE_DIR": str(cache), **variables}
    variables["PYTHONPATH"] = os.pathsep.join([str(root), *sys.path])
    command = [sys.executable, "-c", f"{before}\n{RUN}"]
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip(), done.stderr


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))
    shutil.rmtree(path.parent / "__pycache__", ignore_errors=True)


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    root = tmp_path_factory.mktemp("compiled")
    (root / "toy").mkdir()
    for name, text in FILES.items():
        (root / "toy" / name).write_text(text)
    (root / "toy_constants.py").write_text("SHIFT = 0.5")
    answer, said = run(root, root / "cache")
    assert answer == "[2.5]"
    assert "compiling" in said and str(root / "cache") in said
    return root


@pytest.fixture
def root(compiled, tmp_path):
    return shutil.copytree(compiled, tmp_path / "copy")


def test_another_checkout_with_an_unrelated_edit_compiles_nothing(root):
    edit(root / "toy/other_route.py", "1", "2")
    assert run(root, root / "cache") == ("[2.5]", "")


@pytest.mark.parametrize(
    ("file", "old", "new", "answer"),
    [("toy/parts.py", "2 * x", "3 * x", "[3.5]"), ("toy_constants.py", "0.5", "0.7", "[2.7]")],
)
def test_an_edit_to_what_a_kernel_uses_takes_effect(root, file, old, new, answer):
    edit(root / file, old, new)
    assert run(root, root / "cache")[0] == answer


def test_another_processor_gets_its_own_code(root):
    assert "compiling" in run(root, root / "cache", NUMBA_CPU_NAME="generic")[1]
    assert len(list(root.glob("cache/*/*"))) == 2


def test_an_emptied_file_is_compiled_again(root):
    (file,) = root.glob("cache/*/*")
    file.write_bytes(b"")
    assert run(root, root / "cache")[0] == "[2.5]"
    assert file.stat().st_size


def test_a_full_disk_is_named_and_the_run_goes_on(root):
    quota = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    answer, said = run(root, root / "empty", quota, PYTHONDONTWRITEBYTECODE="1")
    assert answer == "[2.5]"
    assert f"cannot keep Accel's kernels in {root / 'empty'}" in said
    assert not list(root.glob("empty/*/*"))


def test_without_a_home_the_code_is_kept_among_the_temporary_files(root):
    nowhere = str(root / "toy_constants.py")
    run(root, nowhere, XDG_CACHE_HOME=nowhere, HOME=nowhere, TMPDIR=str(root))
    assert list(root.glob("cutbench-kernels-*/run-*"))
