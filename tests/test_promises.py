"""Programs written against a release keep working, and the files that it wrote still open."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

from storage import Store
from tests.released import interface

FIRST = Path(interface.__file__).parent
RELEASES = {"1ef5950": FIRST, "a1fc151": FIRST / "a1fc151"}


@pytest.fixture(params=RELEASES)
def release(request):
    return RELEASES[request.param]


@pytest.fixture
def promised(release):
    return json.loads((release / "interface.json").read_text())


@pytest.fixture
def study(release, tmp_path):
    return Path(shutil.copytree(release / "study", tmp_path / "study"))


def cutbench(study, *arguments):
    command = [sys.executable, "-P", "-m", "orchestrator", *arguments]
    done = subprocess.run(command, cwd=study, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def broken(before, now):
    """The parameters on which a call that was right before would now go wrong."""
    positional = [item for item in before if not item.startswith(("*", "..."))]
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


def test_public_names_keep_their_arguments_and_members(promised):
    now = interface.signatures()
    assert [name for name in promised["signatures"] if name not in now] == []
    calls = {name: before for name, before in promised["signatures"].items() if before is not None}
    faults = {name: broken(before, now[name]) for name, before in calls.items()}
    assert {name: parameters for name, parameters in faults.items() if parameters} == {}


def test_commands_flags_keys_and_columns_remain(promised):
    now = interface.vocabulary()
    for subject, words in promised["vocabulary"].items():
        assert set(words) <= set(now[subject]), subject


def test_a_released_folder_reads_whole(release):
    store = Store(release / "study/out")
    for table, rows in (("runs", store.runs()), ("progress", store.progress())):
        written = pl.read_parquet(store.folder / table / "*.parquet")
        assert len(written) >= 9
        assert rows[written.columns].equals(written)


def test_a_released_folder_resumes_and_reports_with_no_run_repeated(study):
    before, campaign = Store(study / "out").runs(), study / "study.toml"
    campaign.write_text(campaign.read_text().replace('"F_StatBS"', '"F_StatBS", "Std"', 1))
    printed = cutbench(study, "run", "study.toml", "--out", "out", "--cpus", "1")
    assert f"{len(before) + 3} runs, 3 to do" in printed
    after = pl.read_parquet(study / "out/runs/*.parquet")
    assert after.filter(after["method"] != "Std").sort("run_id").equals(before.sort("run_id"))
    assert after.filter(method="Std")["threads"].to_list() == [1, 1, 1]
    optima = dict(before.select("instance", "objective").rows())
    for run in after.iter_rows(named=True):
        assert run["objective"] == pytest.approx(optima[run["instance"]], rel=1e-4)
    on_scip = len(after.filter(solver="scip"))
    assert f"{on_scip} runs of {on_scip // 3} methods on 3" in cutbench(study, "report", "out")
    assert "F_W-0.5_Tilted" in (study / "out/report/index.html").read_text()


@pytest.mark.parametrize("instance", [["plant.lp"], ["net.dow", "--scenarios", "net.scen"]])
@pytest.mark.parametrize("release", ["a1fc151"], indirect=True)
def test_a_released_solution_file_serves_as_a_start_and_keeps_its_layout(study, instance):
    def leaves(value):
        if isinstance(value, dict | list):
            items = value.items() if isinstance(value, dict) else enumerate(value)
            return {(key, *path): leaf for key, one in items for path, leaf in leaves(one).items()}
        return {(): value}

    path = (study / instance[0]).with_suffix(".json")
    before = leaves(json.loads(path.read_text()))
    options = ["--method", "F_StatBS", "--start", path.name, "--solution", path.name]
    assert "start" not in cutbench(study, "solve", *instance, *options)
    after = leaves(json.loads(path.read_text()))
    assert {key: after.get(key) for key in before} == pytest.approx(before)
