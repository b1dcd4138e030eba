"""Campaigns on a standing cluster, while its parts are killed."""

import os
import shutil
import signal
import subprocess
from pathlib import Path

import psutil
import pytest

from storage import Store
from tests.orchestrator.harness import (
    Cluster,
    Site,
    free_port,
    is_alive,
    kill,
    licence_outage,
    until,
)


@pytest.fixture(scope="module")
def licence_file(tmp_path_factory):
    return tmp_path_factory.mktemp("licence") / "gurobi.lic"


@pytest.fixture(scope="module")
def cluster(licence_file):
    with Cluster(GRB_LICENSE_FILE=str(licence_file)) as cluster:
        cluster.add_node(cpus=2, memory=3e9)
        yield cluster


@pytest.fixture
def site(tmp_path, cluster):
    with Site(tmp_path, cluster) as site:
        yield site
    for node in cluster.nodes[1:]:
        cluster.kill_node(node)
    kill(cluster.workers())


def test_a_killed_child_fork_server_and_actor_each_cost_one_more_start(site, cluster):
    site.write(["Gate"])
    driver = site.run()
    os.kill(site.starts(1, driver)[-1]["pid"], signal.SIGKILL)
    os.kill(site.starts(2, driver)[-1]["server"], signal.SIGKILL)
    site.starts(3, driver)
    kill(cluster.nodes[0].processes("actor"))
    *killed, _ = site.starts(4, driver)
    until(lambda: not any(is_alive(s["pid"]) or Path(s["scratch"]).exists() for s in killed[1:]))
    site.open_gate()
    driver.ends()
    site.assert_complete()
    assert not list(site.scratch.iterdir())
    assert site.rows().select("status", "attempt", "crashes").rows() == [("time_limit", 4, 1)]
    assert Store(site.out).attempts().select("status", "attempt").rows() == [("crashed", 1)]


def test_unfit_nodes_get_no_run_and_a_fit_one_joins_takes_a_run_and_dies(site, cluster):
    (old := site.folder / "old/cutbench-0.0.1.dist-info").mkdir(parents=True)
    (old / "METADATA").write_text("Name: cutbench\nVersion: 0.0.1\n")
    (bare := site.folder / "bare").mkdir()
    (bare / "pyscipopt.py").write_text("raise ImportError('not here')")
    site.write(["Gate"], runs=3, memory_limit="2GB")
    driver = site.run()
    cluster.add_node(cpus=1, first_on_path=old.parent)
    cluster.add_node(cpus=1, first_on_path=bare)
    site.starts(1, driver)
    until(lambda: site.status().count("cannot be used") == 2 or driver.poll() is not None)
    assert "it has cutbench 0.0.1" in site.status()
    assert "cannot be used for scip: scip is unavailable" in site.status()

    node = cluster.add_node(cpus=1)
    assert [start["node"] for start in site.starts(2, driver)] == [cluster.nodes[0].text, node.text]
    cluster.kill_node(node)
    shutil.rmtree(Path(site.starts()[1]["scratch"]).parent)  # its disk goes with it
    site.open_gate()
    output = driver.ends()
    assert "it has cutbench 0.0.1" in output
    assert "the memory limit allows 1 at a time" in output
    assert "its worker was lost" in output
    site.assert_complete()
    assert site.rows().select("status", "crashes").unique().rows() == [("time_limit", 0)]
    assert [start["node"] for start in site.starts()[2:]] == [cluster.nodes[0].text] * 2


def test_a_licence_outage_is_waited_out_while_the_other_solver_goes_on(site, licence_file):
    pytest.importorskip("gurobipy")
    site.write(["ILP_flow"], runs=2, solvers=["gurobi", "scip"])
    with licence_outage(licence_file):
        driver = site.run("--cpus", 1)
        until(lambda: "optimal" in driver.output or driver.poll() is not None)
        until(lambda: "2 of 4 done" in site.status() and "token server" in site.status())
        assert site.rows()["solver"].to_list() == ["scip", "scip"]
    assert "Failed to connect to token server" in driver.ends()
    site.assert_complete()
    assert site.rows().select("status", "attempt").unique().rows() == [("optimal", 1)]
    assert "cannot be used" not in site.status()


def test_runs_survive_their_driver_and_are_not_repeated(site):
    site.write(["Gate"], runs=3)
    driver = site.run()
    finishing, lasting = site.starts(2, driver)
    driver.kill()
    driver.wait()
    site.open_gate(finishing["seed"])
    until(lambda: not is_alive(finishing["pid"]))
    assert "runs may carry on at" in site.status()

    site.out = site.out.rename(site.folder / "moved")
    driver = site.run()
    site.starts(3, driver)
    driver.terminate()
    assert "2 runs left on the cluster" in driver.ends(130)
    assert site.rows()["seed"].to_list() == [finishing["seed"]]
    assert is_alive(lasting["pid"])

    site.open_gate()
    site.run().ends()
    site.assert_complete()
    assert len(site.starts()) == 3
    for row in site.rows().to_dicts():
        log = (site.out / row["log"]).read_text()
        assert log == f"started seed {row['seed']}\npassed the gate\n"


def test_cancel_ends_a_driver_and_the_runs_of_a_dead_one(site):
    site.write(["Gate"], runs=2)
    driver = site.run("--cpus", 1)
    site.starts(1, driver)
    site.command("cancel", site.out).ends()
    driver.ends(130)
    site.assert_nothing_left()

    driver = site.run()
    _, finishing, _ = site.starts(3, driver)
    driver.kill()
    driver.wait()
    site.open_gate(finishing["seed"])
    until(lambda: not is_alive(finishing["pid"]))
    assert "ended 1 run, and stored 1" in site.command("cancel", site.out).ends()
    site.assert_nothing_left()
    assert site.rows()["seed"].to_list() == [finishing["seed"]]
    assert "nothing is running" in site.command("cancel", site.out).ends()


def test_crashes_are_bounded_and_retry_keeps_earlier_attempts_apart(site):
    site.write(["Fragile", "Segfault"])
    assert "error in" in site.run("--cpus", 1).ends()
    fragile, crashed = site.rows().to_dicts()
    assert (fragile["status"], fragile["message"]) == ("error", "RuntimeError: not [bold]yet")
    assert (crashed["status"], crashed["crashes"], len(site.starts())) == ("crashed", 3, 3)
    assert "Segmentation fault" in (site.out / crashed["log"]).read_text()

    site.open_gate()
    site.run("--retry", "error", "--walltime", "1h").ends()
    site.assert_complete()
    assert site.rows().select("status", "attempt").rows() == [("time_limit", 2), ("crashed", 3)]
    assert sorted(Store(site.out).attempts()["status"]) == ["crashed", "crashed", "error"]


@pytest.fixture
def small_disk(tmp_path):
    """A folder on a 4 MB file system, mounted in a namespace that a process of ours holds."""
    (point := tmp_path / "disk").mkdir()
    script = 'mount -t tmpfs -o size=4m tmpfs "$0" && echo mounted && exec cat'
    if shutil.which("unshare"):
        command = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, point]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
            if holder.stdout.readline():
                yield Path(f"/proc/{holder.pid}/root{point}")
                return
    yield None


def test_a_full_disk_stops_the_campaign_and_loses_no_run(site, small_disk):
    if small_disk:
        site.out = small_disk / "out"
    site.write(["Gate"], runs=3)
    driver = site.run("--cpus", 1)
    site.open_gate(site.starts(1, driver)[0]["seed"])
    site.starts(2, driver)
    until(lambda: len(Store(site.out).runs()) == 1, "the first run to be stored")
    if small_disk:
        with pytest.raises(OSError, match="No space left"):
            (small_disk / "filler").write_bytes(bytes(8 << 20))
    else:  # where nothing may be mounted, a quota on file sizes does the same
        psutil.Process(driver.pid).rlimit(psutil.RLIMIT_FSIZE, (2000, 2000))
    site.open_gate()
    assert "cannot write" in driver.ends(1).splitlines()[-1]
    assert len(Store(site.out).runs()) == 1

    if small_disk:
        (small_disk / "filler").unlink()
    site.run("--cpus", 1).ends()
    assert sorted(Store(site.out).runs()["seed"]) == [0, 1, 2]
    site.assert_nothing_left()
    assert len(site.starts()) == 3


def test_an_address_where_nothing_listens_fails_at_once(tmp_path):
    with Site(tmp_path) as site:
        site.write(["Instant"])
        output = site.run("--address", f"127.0.0.1:{free_port()}").ends(1)
    assert "no Ray cluster answers" in output.splitlines()[-1]
