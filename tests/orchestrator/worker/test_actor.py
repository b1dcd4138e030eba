"""Limits, measurements and cleaning up, on a worker with real processes and no Ray."""

import itertools
import os
import pickle
import signal
import socket
from pathlib import Path

import pytest

from instances import generate, read
from orchestrator.core import cgroups, machine
from orchestrator.core.messages import MemoryShortage, Plugin, Setup, Superseded, Task, WorkerUnfit
from orchestrator.worker import monitor
from orchestrator.worker.actor import Worker
from tests.orchestrator.harness import Site, is_alive, licence_outage, until

PROBLEM = pickle.dumps(generate(nodes=4, arcs=8, commodities=2))
METHODS = ["Instant", "Gate", "Hang", "M-500_Hog", "Daemon", "Introspect", "Leak"]
METHODS += ["Stuck", "M-200_Stuck", "Interrupted"]
METHODS += ["S-1_Sleep", "S-2_Sleep", "S-3_Sleep", "F_StatBS", "F_U_StatBS", "Accel"]
SECRET = "0f1e2d3c-aaaa-bbbb-cccc-4b5a69788796"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("worker")) as site:
        yield site


@pytest.fixture(scope="module")
def worker(site):
    (licence := site.folder / "gurobi.lic").write_text(f"WLSSECRET={SECRET}\n")
    plugin = Plugin("standins.py", {"standins.py": (site.folder / "standins.py").read_bytes()})
    worker = Worker(
        Setup(tuple((method, "scip") for method in METHODS), (plugin,), scratch=str(site.scratch))
    )
    worker.attach("driver")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GRB_LICENSE_FILE", str(licence))
        yield worker
    worker.close("driver")
    assert not list(site.scratch.iterdir())


def task(method, solver="scip", problem=PROBLEM, **settings):
    labels = {"run_id": method, "instance": "tiny", "method": method, "solver": solver}
    return Task(labels, {"time_limit": 120, "memory_limit": None} | settings, problem)


def run(worker, method, solver="scip", unsaved=(), **settings):
    updates = [worker.start("driver", task(method, solver, **settings), unsaved)]
    while updates[-1].outcome is None:
        updates.append(worker.poll("driver"))
    log = b"".join(update.log for update in updates).decode()
    samples = [sample for update in updates for sample in update.samples]
    return updates[-1].outcome | {"log": log, "samples": samples, "lacks": updates[-1].lacks}


def test_the_watchdog_ends_a_run_stuck_in_native_code(worker, site, monkeypatch):
    monkeypatch.setattr(monitor, "grace_period", lambda limit: 1.5)
    row = run(worker, "Hang", time_limit=0.5)
    assert (row["status"], row["stop_reason"]) == ("time_limit", "watchdog")
    assert (row["lower_bound"], row["upper_bound"]) == (1.0, 2.0)
    assert row["peak_node_file_bytes"] == 5000
    assert row["cpu_starved"]
    assert not is_alive(site.starts()[-1]["pid"])
    assert not Path(site.starts()[-1]["scratch"]).exists()


def test_a_run_that_the_watchdog_ends_keeps_its_design(worker, monkeypatch):
    monkeypatch.setattr(monitor, "grace_period", lambda limit: 1.0)
    row = run(worker, "Stuck", time_limit=0.5)
    assert (row["stop_reason"], row["design"], row["objective"]) == ("watchdog", [1] * 8, 5.0)
    assert row.get("verified") is None
    assert "not verified" in row["message"]


def test_an_interrupted_run_is_one_to_start_again(worker):
    assert run(worker, "Interrupted")["status"] == "crashed"


def test_a_run_gets_the_model_as_it_was_written(worker, site):
    (path := site.folder / "free.lp").write_text(
        "min\n y + x\nst\n x + y >= 1\nbounds\n x free\nbinary\n y\nend\n"
    )
    run(worker, "Introspect", problem=pickle.dumps(read(path)))
    assert site.starts()[-1]["columns"] == 2  # the normal form splits x in two


def test_a_family_of_cuts_runs_on_one_of_the_cores_that_it_is_given(worker):
    assert run(worker, "F_StatBS", threads=2)["status"] == "optimal"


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


def test_a_run_s_memory_does_not_depend_on_the_rest_of_its_campaign(worker, site):
    alone = Worker(Setup((("F_StatBS", "scip"),), scratch=str(site.scratch)))
    alone.attach("driver")
    try:
        usual = run(alone, "F_StatBS")["peak_rss_bytes"]
    finally:
        alone.close("driver")
    assert run(worker, "F_StatBS")["peak_rss_bytes"] == pytest.approx(usual, rel=0.05)


def test_the_kernel_s_kill_for_the_node_s_lack_of_memory_is_not_a_crash(site, monkeypatch):
    plugin = Plugin("standins.py", {"standins.py": (site.folder / "standins.py").read_bytes()})
    worker = Worker(Setup((), (plugin,), scratch=str(site.scratch)))
    worker.attach("driver")
    monkeypatch.setattr(cgroups, "memory_kills", itertools.count().__next__)
    before = len(site.starts())
    worker.start("driver", task("Gate"))
    os.kill(site.starts(before + 1)[-1]["pid"], signal.SIGKILL)
    with pytest.raises(MemoryShortage):
        until(lambda: worker.poll("driver").outcome)
    worker.close("driver")


def test_what_keeps_a_run_from_its_licence_is_told_apart_from_its_result(site, monkeypatch):
    pytest.importorskip("gurobipy")
    monkeypatch.setenv("GRB_LICENSE_FILE", str(licence := site.folder / "changing.lic"))
    worker = Worker(Setup((), scratch=str(site.scratch)))
    worker.attach("driver")

    def lacks(problem=PROBLEM):
        row = run(worker, "ILP_flow", "gurobi", problem=problem)
        return [(lack.library, lack.kind) for lack in row["lacks"]], bool(row["samples"])

    assert lacks() == ([("gurobi", "fault")], False)
    with licence_outage(licence):
        assert lacks() == ([("gurobi", "outage")], False)
        with socket.create_server(("127.0.0.1", 0)) as mute, monkeypatch.context() as patch:
            licence.write_text(f"TOKENSERVER=127.0.0.1\nPORT={mute.getsockname()[1]}\n")
            patch.setattr(monitor, "_LICENCE_PATIENCE_S", 0.3)
            assert lacks() == ([("gurobi", "outage")], False)
    assert lacks() == ([], True)
    large = pickle.dumps(generate(nodes=12, arcs=80, commodities=30))
    assert lacks(large) == ([("gurobi", "limit")], True)
    worker.close("driver")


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


def test_an_update_that_was_lost_on_its_way_is_sent_again(worker):
    run(worker, "Instant")
    arrived = worker.poll("driver")
    lost = worker.start("driver", task("F_StatBS"))
    assert worker.poll("driver", received=arrived.serial) is lost
    assert worker.poll("driver", received=lost.serial).serial == lost.serial + 1
    until(lambda: worker.poll("driver").outcome)


def test_a_run_is_pinned_to_as_many_cores_as_it_has_threads(worker, site, monkeypatch, tmp_path):
    if len(cpus := sorted(machine.allowed_cpus())[:2]) < 2:
        pytest.skip("needs two CPUs")
    cores = [machine.Core(frozenset({cpu}), tmp_path / str(cpu)) for cpu in cpus]
    for core in cores:  # tokens that no other campaign on the machine can hold
        core.token.touch()
    monkeypatch.setattr(worker, "_cores", cores)
    for threads in (1, 2):
        assert run(worker, "Introspect", threads=threads)["core"] == cpus[0]
        assert site.starts()[-1]["cpus"] == cpus[:threads]


def test_a_run_just_above_its_memory_limit_gets_a_moment_to_stop_by_itself(worker, monkeypatch):
    limit = int((run(worker, "Instant")["peak_rss_bytes"] + 200e6) / 1.1)
    monkeypatch.setattr(monitor, "_MEMORY_GRACE_S", 1.5)
    row = run(worker, "M-200_Stuck", memory_limit=limit)
    assert (row["status"], row["stop_reason"], row["objective"]) == ("memory_limit", "memory", 5.0)
    assert row["wall_time_s"] > 1.5
