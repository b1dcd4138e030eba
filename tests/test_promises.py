"""Programs written against the first release keep working, and its campaign folders resume."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from storage import Store
from tests.released import interface

RELEASED = Path(interface.__file__).parent
PROMISED = json.loads((RELEASED / "interface.json").read_text())


def broken(before, now):
    """The parameters on which a call that was right before would now go wrong."""
    positional = [item for item in before if not item.startswith("*")]
    moved = [old for old, new in zip(positional, now, strict=False) if not serves(new, old)]
    gone = [old for old in before if not any(serves(new, old) for new in now)]
    required = [new for new in now if "=" not in new and not new.startswith("...")]
    return moved + gone + [new for new in required if not any(serves(new, o) for o in before)]


def serves(new, old):
    """A parameter may gain a default, or become positional."""
    return old in (new, f"*{new}", new.partition("=")[0])


@pytest.mark.parametrize(
    ("now", "faults"),
    [
        (["a=0", "b=1", "c=2", "d=3"], set()),
        (["b=1", "a", "*c=2"], {"a", "b=1"}),
        (["a", "b=5"], {"b=1", "*c=2"}),
        (["a", "b=1", "*c=2", "*d"], {"*d"}),
    ],
)
def test_a_changed_signature_is_noticed(now, faults):
    assert set(broken(["a", "b=1", "*c=2"], now)) == faults


def test_public_names_keep_their_arguments_and_members():
    now = interface.signatures()
    assert [name for name in PROMISED["signatures"] if name not in now] == []
    calls = {name: before for name, before in PROMISED["signatures"].items() if before is not None}
    faults = {name: broken(before, now[name]) for name, before in calls.items()}
    assert {name: parameters for name, parameters in faults.items() if parameters} == {}


def test_commands_flags_keys_and_columns_remain():
    now = interface.vocabulary()
    for subject, words in PROMISED["vocabulary"].items():
        assert set(words) <= set(now[subject]), subject


def test_a_released_folder_resumes_and_reports_with_no_run_repeated(tmp_path):
    def cutbench(*arguments):
        command = [sys.executable, "-m", "orchestrator", *arguments]
        done = subprocess.run(command, cwd=study, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    study = Path(shutil.copytree(RELEASED / "study", tmp_path / "study"))
    before = Store(study / "out").runs()
    campaign = study / "study.toml"
    campaign.write_text(campaign.read_text().replace('"F_StatBS"', '"F_StatBS", "Std"'))
    assert "12 runs, 3 to do" in cutbench("run", "study.toml", "--out", "out", "--cpus", "1")
    after = Store(study / "out").runs()
    assert after.filter(after["method"] != "Std").sort("run_id").equals(before.sort("run_id"))
    optima = dict(before.select("instance", "objective").rows())
    for run in after.iter_rows(named=True):
        assert run["objective"] == pytest.approx(optima[run["instance"]], rel=1e-4)
    assert "9 runs of 3 methods on 3 instances" in cutbench("report", "out")
    assert "F_W-0.5_Tilted" in (study / "out/report/index.html").read_text()
