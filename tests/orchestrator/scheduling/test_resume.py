"""What a driver stores, and what the next one makes of it. No Ray is involved."""

import itertools
import math
import random
import time
import uuid
from dataclasses import replace

import pytest

from instances import InputError, generate, write
from orchestrator.campaign.file import CampaignFile
from orchestrator.campaign.history import History
from orchestrator.campaign.plan import Plan
from orchestrator.campaign.sources import load_instances
from orchestrator.core.errors import CampaignError
from orchestrator.core.messages import Lack, Update
from orchestrator.scheduling.ledger import CRASH_LIMIT, LOSS_LIMIT, Ledger
from orchestrator.scheduling.request import Options, Request
from orchestrator.scheduling.session import run_campaign
from storage import Store
from storage.writer import Writer
from tests.orchestrator.harness import free_port

CAMPAIGN = 'instances = ["*.dow"]\nmethods = ["Std"]\ntime_limit = 5\n'


def ending(task, status="optimal", log=b""):
    outcome = {"status": status, "message": "", "lower_bound": 1.0, "upper_bound": math.inf}
    return Update(task.labels, 1.0, [{"time_s": 1.0}], log, outcome)


class Folder:
    def __init__(self, path):
        self.path, self.out = path, path / "out"
        self.write("a", 0)

    def write(self, name, seed):
        write(generate(nodes=4, arcs=8, commodities=2, seed=seed), self.path / f"{name}.dow")

    def ledger(self, writer, text=CAMPAIGN, retry=()):
        (self.path / "c.toml").write_text(text)
        plan = Plan(CampaignFile.read(str(self.path / "c.toml")))
        _, missing, leaving = History(self.out).compare(plan, load_instances(plan.file), retry)
        writer.retire(leaving)
        return Ledger(writer, plan, missing)

    def run(self, text=CAMPAIGN, retry=()):
        """Finish the missing runs, and say which they were."""
        with Writer(self.out) as writer:
            ledger = self.ledger(writer, text, retry)
            rows = [ledger.record(ending(ledger.next_task())) for _ in range(ledger.unfinished)]
        return sorted(f"{row['instance']} {row['method']}" for row in rows)


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def test_additions_run_only_the_new_pairs(folder):
    assert folder.run() == ["a Std"]
    assert folder.run() == []
    folder.write("b", 1)
    assert folder.run(CAMPAIGN.replace('"Std"', '"Std", "Fisch"')) == [
        "a Fisch",
        "b Fisch",
        "b Std",
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CAMPAIGN.replace("5", "6"), r"another time limit \(5, now 6\)"),
        (CAMPAIGN.replace("5", "6").replace("Std", "Fisch"), "another time limit"),
        (CAMPAIGN + 'memory_limit = "1GB"', r"memory limit \(none, now 1,000,000,000\)"),
        (CAMPAIGN + '[parameters.scip]\n"separating/maxrounds" = 1', "solver parameters"),
    ],
)
def test_changed_settings_are_refused_until_the_old_results_are_set_aside(folder, text, cause):
    folder.run()
    with pytest.raises(InputError, match=cause):
        folder.run(text)
    assert len(folder.run(text, retry=["changed"])) == 1
    assert (len(Store(folder.out).runs()), len(Store(folder.out).attempts())) == (1, 1)


def test_a_changed_file_is_refused(folder):
    folder.write("b", 1)
    folder.run()
    folder.write("a", 2)
    with pytest.raises(InputError, match="the instance a has changed"):
        folder.run()
    assert folder.run(retry=["changed"]) == ["a Std"]


def test_a_changed_plugin_is_refused(folder):
    from benders.catalogue.method import FAMILIES

    name = f"Mine{uuid.uuid4().hex}"
    source = f"from benders import register_family\nregister_family({name!r}, print)\n"
    text = CAMPAIGN.replace('"Std"', f'"Std", "{name}"') + 'plugins = ["mine.py"]'
    (folder.path / "mine.py").write_text(source)
    folder.run(text)
    del FAMILIES[name]
    (folder.path / "mine.py").write_text(source + "better = True\n")
    with pytest.raises(InputError, match="other plugin code"):
        folder.run(text)
    assert folder.run(text, retry=["changed"]) == [f"a {name}"]
    del FAMILIES[name]


def test_a_renamed_file_keeps_its_name_and_its_successor_gets_another(folder):
    folder.run()
    (folder.path / "a.dow").rename(folder.path / "b.dow")
    assert folder.run(CAMPAIGN.replace("Std", "Fisch")) == ["a Fisch"]
    folder.write("a", 1)
    (new,) = folder.run()
    assert new.startswith("a~")


def test_a_retried_run_is_not_answered_with_its_old_result(folder):
    with Writer(folder.out) as writer:
        ledger = folder.ledger(writer)
        held = ending(ledger.next_task(), "error")
        ledger.record(held)
    with Writer(folder.out) as writer:
        ledger = folder.ledger(writer, retry=["error"])
        assert ledger.adopt(held) is None
        assert ledger.next_task().labels["attempt"] == 2


def test_retry_starved_repeats_only_the_runs_that_were_short_of_cpu(folder):
    folder.write("b", 1)
    with Writer(folder.out) as writer:
        ledger = folder.ledger(writer)
        for _ in range(2):
            update = ending(ledger.next_task())
            starved = {"cpu_starved": update.labels["instance"] == "b"}
            ledger.record(replace(update, outcome=update.outcome | starved))
    assert folder.run() == []
    assert folder.run(retry=["starved"]) == ["b Std"]


def test_a_run_that_keeps_losing_its_worker_stays_missing(folder):
    with Writer(folder.out) as writer:
        ledger = folder.ledger(writer)
        for _ in range(LOSS_LIMIT):
            ledger.lose(ledger.next_task().labels["run_id"], "lost")
        assert (ledger.unfinished, len(ledger.given_up)) == (0, 1)
    assert folder.run() == ["a Std"]


def test_a_run_that_is_put_back_keeps_its_place_and_its_attempt(folder):
    with Writer(folder.out) as writer:
        ledger = folder.ledger(writer, CAMPAIGN + 'solvers = ["scip", "gurobi"]\nseeds = [0, 1]')
        first = ledger.next_task([("gurobi", 1)]).labels
        assert ledger.waiting.needs == {("scip", 1): 2, ("gurobi", 1): 1}
        ledger.put_back(first["run_id"])
        assert ledger.next_task().labels == first


def test_a_run_beyond_one_node_s_licence_is_done_again_once_a_better_node_is_known(folder):
    with Writer(folder.out) as writer:
        ledger = folder.ledger(writer, CAMPAIGN + 'solvers = ["gurobi"]')
        refused = ending(ledger.next_task(), "unavailable")
        ledger.record(replace(refused, lacks=(Lack("gurobi", "limit", "too large"),)))
        ledger.reopen({"cplex"})
        assert (ledger.unfinished, ledger.has_doubts) == (0, True)
        ledger.reopen({"gurobi"})
        assert Store(folder.out).runs().is_empty()
        ledger.record(ending(ledger.next_task()))
    assert Store(folder.out).runs().select("status", "attempt").rows() == [("optimal", 2)]
    assert ledger.statuses == {"optimal": 1}


def test_resuming_warns_of_another_build_and_refuses_too_short_a_walltime(folder, notices):
    folder.run()
    (folder.path / "c.toml").write_text(CAMPAIGN + "seeds = [0, 1]")
    plan = Plan(CampaignFile.read(str(folder.path / "c.toml")))
    request = Request(plan, load_instances(plan.file), folder.out)
    with pytest.raises(InputError, match="--walltime is too short: a run may need 0:00:15"):
        run_campaign(replace(request, options=Options(finish_by=time.time() + 14)))

    with pytest.raises(CampaignError, match="no Ray cluster answers"):
        run_campaign(replace(request, options=Options(address=f"127.0.0.1:{free_port()}")))
    assert "1 stored run came from another build" in notices.text


def request_for(folder, text, **options):
    (folder.path / "c.toml").write_text(text)
    plan = Plan(CampaignFile.read(str(folder.path / "c.toml")))
    return Request(plan, load_instances(plan.file), folder.out, Options(**options))


def test_more_threads_than_cores_are_refused_before_ray_starts(folder):
    with pytest.raises(InputError, match="--cpus 2 is too few for runs of 3 threads"):
        run_campaign(request_for(folder, CAMPAIGN + "threads = 3", cpus=2))
    with pytest.raises(InputError, match="runs of 1024 threads need more than this machine's"):
        run_campaign(request_for(folder, CAMPAIGN + "threads = 1024"))


def test_references_reach_new_and_stored_rows_and_leave_with_their_key(folder):
    def stored():
        return Store(folder.out).runs(["reference_value", "reference_source"]).rows()

    listing = CAMPAIGN + 'references = "best.solu"'
    (folder.path / "best.solu").write_text("=opt= a 7")
    folder.run(listing)
    assert stored() == [(7, "best.solu")]
    (folder.path / "best.solu").write_text("=opt= a 8")
    assert run_campaign(request_for(folder, listing)) == (0, 1)
    assert stored() == [(8, "best.solu")]
    run_campaign(request_for(folder, CAMPAIGN))
    assert stored() == [(None, None)]


@pytest.mark.parametrize(("table", "again"), [("runs", ["a Std"]), ("progress", [])])
def test_only_what_a_damaged_file_held_is_done_again(folder, cutbench, monkeypatch, table, again):
    monkeypatch.setattr("storage.writer._RUNS_PER_PART", 1)
    folder.run()
    folder.write("b", 1)
    folder.run()
    (folder.out / table / "part-00000000-00000000.parquet").write_bytes(b"PAR1")
    code, _, remarks = cutbench("status", folder.out)
    assert (code, remarks.startswith("warning: ")) == (0, bool(again))
    code, printed, _ = cutbench("export", folder.out)
    assert (code, printed.count(",Std,")) == (0, 2 - len(again))
    with pytest.warns(UserWarning, match="set aside"):
        assert folder.run() == again


def test_known_values_reach_the_row_and_not_the_worker(folder, data, reference):
    with Writer(folder.out) as writer:
        text = CAMPAIGN.replace("*.dow", str(data / "canad-r/r01.1.dow"))
        task = (ledger := folder.ledger(writer, text)).next_task()
        assert "reference_value" not in task.labels
        assert ledger.record(ending(task))["reference_value"] == reference["r01.1"]


@pytest.mark.parametrize("seed", range(8))
def test_any_order_of_crashes_losses_and_new_drivers_leaves_one_row_a_run(folder, seed):
    chance, text = random.Random(seed), CAMPAIGN + "seeds = [0, 1, 2, 3, 4, 5]"
    workers = {}  # the update that each would repeat to a new driver
    for turn in itertools.count():
        with Writer(folder.out) as writer:
            ledger = folder.ledger(writer, text)
            for update in filter(None, map(ledger.adopt, list(workers.values()))):
                ledger.record(update)
            if not ledger.unfinished:
                break
            for _ in range(chance.randrange(5)):
                if not ledger.waiting:
                    break
                task, fate = ledger.next_task(), chance.choice(["optimal", "crashed", "lost"])
                if fate == "lost":
                    ledger.lose(task.labels["run_id"], "lost")
                    continue
                update = workers[turn, len(workers)] = ending(task, fate)
                if chance.random() < 0.7:  # or else the driver dies before it hears of the end
                    ledger.record(update)
    runs = Store(folder.out).runs()
    assert sorted(runs["seed"]) == list(range(6))
    for status, crashes in runs.select("status", "crashes").rows():
        assert (status == "crashed") == (crashes == CRASH_LIMIT)
