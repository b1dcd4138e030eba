"""Limits, measurements and cleaning up, on a worker with real processes and no Ray."""

import os
import pickle
from pathlib import Path

import pytest

from instances import generate
from orchestrator.core import machine
from orchestrator.core.messages import Plugin, Setup, Superseded, Task, WorkerUnfit
from orchestrator.worker import monitor
from orchestrator.worker.actor import Worker
from tests.orchestrator.harness import Site, is_alive, until

PROBLEM = pickle.dumps(generate(nodes=4, arcs=8, commodities=2))
SECRET = "0f1e2d3c-aaaa-bbbb-cccc-4b5a69788796"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("worker")) as site:
        yield site


@pytest.fixture(scope="module")
def worker(site):
    (licence := site.folder / "gurobi.lic").write_text(f"WLSSECRET={SECRET}\n")
    plugin = Plugin("standins.py", {"standins.py": (site.folder / "standins.py").read_bytes()})
    worker = Worker(Setup((("Instant", "scip"),), (plugin,), scratch=str(site.scratch)))
    worker.attach("driver")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GRB_LICENSE_FILE", str(licence))
        yield worker
    worker.close("driver")
    assert not list(site.scratch.iterdir())


def task(method, solver="scip", **settings):
    labels = {"run_id": method, "instance": "tiny", "method": method, "solver": solver}
    return Task(labels, {"time_limit": 120, "memory_limit": None} | settings, PROBLEM)


def run(worker, method, solver="scip", unsaved=(), **settings):
    updates = [worker.start("driver", task(method, solver, **settings), unsaved)]
    while updates[-1].outcome is None:
        updates.append(worker.poll("driver"))
    log = b"".join(update.log for update in updates).decode()
    return updates[-1].outcome | {"log": log, "samples": [s for u in updates for s in u.samples]}


def test_the_watchdog_ends_a_run_stuck_in_native_code(worker, site, monkeypatch):
    monkeypatch.setattr(monitor, "grace_period", lambda limit: 1.5)
    row = run(worker, "Hang", time_limit=0.5)
    assert (row["status"], row["stop_reason"]) == ("time_limit", "watchdog")
    assert (row["lower_bound"], row["upper_bound"]) == (1.0, 2.0)
    assert row["peak_node_file_bytes"] == 5000
    assert row["cpu_starved"]
    assert not is_alive(site.starts()[-1]["pid"])
    assert not Path(site.starts()[-1]["scratch"]).exists()


def test_the_memory_limit_counts_the_whole_process_tree(worker):
    row = run(worker, "M-500_Hog", memory_limit=400_000_000)
    assert (row["status"], row["stop_reason"]) == ("memory_limit", "memory")
    assert (row["lower_bound"], row["upper_bound"]) == (1.0, 2.0)
    assert row["peak_rss_bytes"] > 400e6 > run(worker, "Instant")["peak_rss_bytes"]


def test_a_run_that_outgrows_the_machine_ends_without_a_limit_too(worker, monkeypatch):
    monkeypatch.setattr(machine, "run_memory", lambda: 400_000_000)
    row = run(worker, "M-500_Hog")
    assert row["status"] == "memory_limit"
    assert "more than the machine can give" in row["message"]


def test_an_optimum_found_beyond_the_memory_limit_does_not_count(worker):
    assert run(worker, "F_StatBS")["status"] == "optimal"
    assert run(worker, "F_StatBS", memory_limit=1_000_000)["status"] == "memory_limit"


def test_a_process_that_leaves_the_group_still_ends_with_its_run(worker, site):
    run(worker, "Daemon")
    assert not is_alive(site.starts()[-1]["daemon"])


def test_a_run_is_pinned_to_a_free_core(worker, site):
    row = run(worker, "Introspect")
    cpus = frozenset(site.starts()[-1]["cpus"])
    if row["core"] is None:  # other campaigns hold every core, or none can be held here
        assert cpus >= machine.allowed_cpus()
    else:
        assert [min(core.cpus) for core in machine.physical_cores(cpus)] == [row["core"]]


def test_licence_secrets_reach_neither_log_nor_message(worker):
    row = run(worker, "Leak")
    assert "licence: [hidden]" in row["log"]
    assert "refused" in row["message"]
    assert SECRET not in repr(row)


def test_the_last_sample_holds_the_final_bounds(worker):
    row = run(worker, "F_U_StatBS")
    assert row["samples"][-1]["upper_bound"] == row["upper_bound"]
    assert row["samples"][-1]["lower_bound"] == row["lower_bound"]


def test_a_later_driver_gets_the_unsaved_results_and_shuts_out_the_earlier(worker):
    run(worker, "S-1_Sleep")
    run(worker, "S-2_Sleep", unsaved=["S-1_Sleep"])
    run(worker, "S-3_Sleep", unsaved=["S-2_Sleep"])
    try:
        _, updates = worker.attach("later")
        assert [u.labels["run_id"] for u in updates if u.outcome] == ["S-2_Sleep", "S-3_Sleep"]
        with pytest.raises(Superseded):
            worker.start("driver", task("Instant"))
    finally:
        worker.attach("driver")


def test_closing_ends_the_run_and_a_next_driver_can_use_the_worker(worker, site):
    before = len(site.starts())
    worker.start("driver", task("Gate"))
    pid = site.starts(before + 1)[-1]["pid"]
    worker.close("driver")
    until(lambda: not is_alive(pid))
    assert worker.attach("driver")[1] == []
    assert run(worker, "Instant")["status"] == "time_limit"


def test_a_plugin_that_fails_on_the_worker_is_named(site):
    broken = Plugin("mine.py", {"mine.py": b"import not_installed_here"})
    with pytest.raises(WorkerUnfit, match="not_installed_here"):
        Worker(Setup((), (broken,), scratch=str(site.scratch))).start("", task("Mine"))


def test_hyperthreads_share_a_core_and_a_core_has_one_holder(tmp_path):
    for cpu, siblings in enumerate(["0,2", "1,3", "0,2", "1,3"]):
        (tmp_path / f"cpu{cpu}/topology").mkdir(parents=True)
        (tmp_path / f"cpu{cpu}/topology/thread_siblings_list").write_text(siblings + os.linesep)
    cores = machine.physical_cores(frozenset(range(4)), tmp_path)
    with machine.free_core(cores) as first, machine.free_core(cores) as second:
        assert (first.cpus, second.cpus) == ({0, 2}, {1, 3})
        with machine.free_core(cores) as third:
            assert third is None
    with machine.free_core(cores) as again:
        assert again == first
