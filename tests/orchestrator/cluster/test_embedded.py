"""`cutbench run` on the Ray that it starts itself."""

import ipaddress
import json
import os
import re
import shutil
import signal
import socket
import subprocess
from contextlib import chdir, suppress
from pathlib import Path

import polars as pl
import psutil
import pytest

from benders import solve
from instances import generate
from orchestrator.core.installation import build
from storage import Store
from tests.orchestrator.harness import Site, until


def is_loopback(text):
    address = ipaddress.ip_address(text)
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def tracer(trace):
    """A prefix that records a command's connections, where that is possible."""
    strace = ["strace", "-f", "--seccomp-bpf", "-e", "trace=connect,bind", "-o"]
    works = shutil.which("strace") and not subprocess.run([*strace, os.devnull, "true"]).returncode
    return [*strace, str(trace)] if works else []


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    """A finished campaign of real methods, run beside files that bear our packages' names."""
    with Site(tmp_path_factory.mktemp("solved")) as site, chdir(site.folder):
        for name in ("benders", "storage"):
            (site.folder / f"{name}.py").write_text("raise SystemExit('not ours')")
        instance = "{ name = '[red]a b', generate = { nodes = 6, arcs = 16, commodities = 4 } }"
        methods = ["F_ILP_flow", "F_U_StatBS", "Introspect"]
        site.write(methods, instances=instance, memory_limit="1GB")
        with site.campaign.open("a") as file:
            file.write('[parameters.scip]\n"separating/maxrounds" = 3\n')
        site.output = site.run("--cpus", 2, prefix=tracer(site.folder / "trace")).ends()
        yield site


def test_a_real_campaign_is_solved_and_resumed_after_a_move(solved):
    site = solved
    assert "[red]a b F_U_StatBS scip: optimal" in site.output
    site.assert_complete()

    optimum = solve(generate(nodes=6, arcs=16, commodities=4), "ILP_flow", "highs").objective
    for row in site.rows().filter(pl.col("method") != "Introspect").to_dicts():
        assert (row["status"], row["verified"]) == ("optimal", True)
        assert row["upper_bound"] == pytest.approx(optimum, rel=1e-4)
        assert 0 < row["time_s"] < row["wall_time_s"]
        assert 0 < row["peak_rss_bytes"] < row["peak_virtual_bytes"]
        assert all(row[name] for name in ("cpu_time_s", "host", "cpu_model", "cutbench_version"))
        assert row["cutbench_build"] == build()
        assert json.loads(row["parameters"]) == {"scip": {"separating/maxrounds": 3}}
        assert "scip" in row["solver_versions"]
        assert "SCIP Status" in (site.out / row["log"]).read_text()
    assert Store(site.out).progress()["run_id"].n_unique() == 3
    (start,) = site.starts()
    assert (start["threads"], start["home"]) == (1, str(Path.home()))
    assert start["parameters"] == {"scip": {"separating/maxrounds": 3}}

    before, site.out = site.rows(), site.out.rename(site.folder / "moved é")
    site.variables = {"PYTHONPROFILEIMPORTTIME": "1"}
    output = site.run().ends()
    assert "3 runs, 0 to do" in output
    assert not re.search(r"\| +ray$", output, re.MULTILINE)
    assert site.rows().equals(before)


def test_ctrl_c_and_a_killed_driver_leave_nothing_behind(site):
    site.write(["Gate"], runs=3)
    driver = site.run("--cpus", 1)
    site.open_gate(site.starts(1, driver)[0]["seed"])
    site.starts(2, driver)

    sockets = [c for process in site.mark.processes() for c in process.net_connections()]
    listening = [c.laddr.ip for c in sockets if c.status == psutil.CONN_LISTEN]
    assert listening
    assert all(map(is_loopback, listening))
    assert "in use by another cutbench driver" in site.run().ends(2)
    until(lambda: "1 of 3 done, 1 running, 1 waiting" in site.status())
    assert f"host {socket.gethostname()}: 1 done, 1 running" in site.status()

    os.killpg(driver.pid, signal.SIGINT)
    assert "stopped with 2 runs to do" in driver.ends(130)
    site.assert_nothing_left()
    assert not list(site.scratch.iterdir())

    driver = site.run("--cpus", 1)
    site.starts(3, driver)
    driver.kill()
    driver.wait()
    site.assert_nothing_left()
    assert "1 of 3 done, 0 running, 2 waiting" in site.command("status", site.out).ends()

    site.open_gate()
    site.run("--cpus", 1).ends()
    site.assert_complete()
    assert len(site.starts()) == 5


def test_it_connects_to_loopback_only(solved):
    if not (trace := solved.folder / "trace").exists():
        pytest.skip("strace is missing or not allowed")
    addresses = re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', trace.read_text())
    assert addresses
    assert all(map(is_loopback, addresses)), set(addresses)


def test_ctrl_c_during_the_start_of_ray_does_not_wait_for_it(site):
    site.write(["Gate"])
    driver = site.run()

    def frozen_head():
        for process in site.mark.processes():
            with suppress(psutil.Error):
                if process.name() == "gcs_server":
                    process.suspend()
                    return True
        return driver.poll() is not None

    until(frozen_head)
    os.killpg(driver.pid, signal.SIGINT)
    assert "stopped before any run began" in driver.ends(130)
    site.assert_nothing_left()


def test_an_unusable_scratch_folder_stops_the_campaign_in_one_line(site):
    site.write(["Instant"], scratch="campaign.toml/nodes")
    last = site.run().ends(1).splitlines()[-1]
    assert "cannot use the scratch folder" in last
    assert site.rows().is_empty()
    site.assert_nothing_left()
