"""`cutbench repeat`, on rows that a real worker measured. No Ray is involved."""

import json
import shutil
from pathlib import Path

import pytest

from instances import generate, write
from orchestrator.api.campaigns import load
from orchestrator.scheduling.ledger import Ledger
from orchestrator.scheduling.request import Request
from orchestrator.scheduling.session import run_campaign
from orchestrator.worker.actor import Worker
from storage import Store
from storage.writer import Writer
from tests.orchestrator.harness import Site
from tests.released import interface

SIZE = {"nodes": 6, "arcs": 18, "commodities": 4}
CAMPAIGN = """
instances = ["data/a.dow"]
plugins = ["standins.py"]
seeds = [3]
memory_limit = "1.5GiB"
groups = [
    { methods = "F_StatBS", name = "few", parameters.scip = { "separating/maxrounds" = 1 } },
    { methods = "Segfault" },
]
"""
SAME = "note: the status, bounds and counts are those of the stored run\n"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("repeat"))
    write(generate(**SIZE), site.folder / "data/a.dow")
    site.campaign.write_text(CAMPAIGN)
    plan, instances = load(str(site.campaign))
    (worker := Worker(plan.setup)).attach("driver")
    with Writer(site.out) as writer:
        ledger = Ledger(writer, plan, plan.runs(instances, 0))
        while ledger.unfinished:
            ledger.record(update := worker.start("driver", ledger.next_task()))
            while update.outcome is None:
                ledger.record(update := worker.poll("driver"))
    worker.close("driver")
    run_campaign(Request(plan, instances, site.out))  # which has only the manifest left to fill in
    return site.folder


@pytest.fixture
def study(original, tmp_path):
    """Moved, with all its files."""
    return Path(shutil.copytree(original, tmp_path / "moved"))


def row_of(study, method):
    return Store(study / "out").runs().filter(method=method).row(0, named=True)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_run_gives_the_same_again_and_the_folder_is_untouched(cutbench, study):
    row, before = row_of(study, "F_StatBS"), contents(study / "out")
    code, printed, remarks = cutbench("repeat", study / "out", row["run_id"][:8], "--json")
    assert (code, remarks.endswith(SAME), "warning" in remarks) == (0, True, False)
    result = json.loads(printed)
    for name in ("instance", "seed", "status", "upper_bound", "nodes", "subproblems", "design"):
        assert result[name] == row[name]
    assert contents(study / "out") == before


def test_a_changed_instance_is_run_with_a_warning(cutbench, study):
    write(generate(**SIZE, seed=1), study / "data/a.dow")
    code, printed, remarks = cutbench("repeat", study / "out", row_of(study, "F_StatBS")["run_id"])
    assert (code, "optimal" in printed) == (0, True)
    assert "warning: the instance a has changed" in remarks
    assert "note: the stored run had lower_bound" in remarks


def test_a_crash_is_repeated_with_its_log_and_changed_code_is_named(cutbench, study):
    with (study / "standins.py").open("a") as plugin:
        plugin.write("edited = True\n")
    run_id = row_of(study, "Segfault")["run_id"]
    code, printed, remarks = cutbench("repeat", study / "out", run_id, "--log")
    assert (code, "crashed" in printed) == (1, True)
    assert "Segmentation fault" in remarks
    assert "warning: the code of Segfault has changed" in remarks


def test_a_released_folder_s_run_finds_its_files_and_tells_of_the_other_build(cutbench):
    folder = Path(interface.__file__).parent / "study/out"
    row = Store(folder).runs().filter(method="F_W-0.5_Tilted", instance="net+net")
    code, printed, remarks = cutbench("repeat", folder, row["run_id"].item(), "--json")
    assert (code, json.loads(printed)["objective"]) == (0, pytest.approx(row["objective"].item()))
    assert "warning: the build of cutbench has changed" in remarks
    assert "warning: the code of" not in remarks


def test_what_cannot_be_found_is_named(cutbench, study):
    assert "no finished run has the id 'xyz'" in cutbench("repeat", study / "out", "xyz")[2]
    assert "the ids of 2 runs begin with" in cutbench("repeat", study / "out", "")[2]
    with Writer(study / "out") as writer:
        writer.set_metadata({"campaign": {"instances": [{"problem": "a"}]}})
    run_id = row_of(study, "F_StatBS")["run_id"]
    code, _, remarks = cutbench("repeat", study / "out", run_id)
    assert (code, "names no file for a; give --campaign" in remarks) == (2, True)
    given = ("--campaign", study / "campaign.toml")
    assert cutbench("repeat", study / "out", run_id, *given)[2].endswith(SAME)
