"""`cutbench run` on the Ray that it starts itself."""

import ipaddress
import json
import os
import pty
import re
import shutil
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import polars as pl
import psutil
import pytest

from benders import solve
from instances import generate
from storage import Store
from tests.orchestrator.harness import CUTBENCH, until


def is_loopback(text):
    address = ipaddress.ip_address(text)
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def test_a_real_campaign_is_solved_and_resumed_after_a_move(site):
    instance = "{ name = '[red]a b', generate = { nodes = 6, arcs = 16, commodities = 4 } }"
    site.write(["F_ILP_flow", "F_U_StatBS", "Introspect"], instances=instance, memory_limit="1GB")
    with site.campaign.open("a") as file:
        file.write('[parameters.scip]\n"separating/maxrounds" = 3\n')
    output = site.run("--cpus", 2).ends()
    assert "[red]a b F_U_StatBS scip: optimal" in output
    site.assert_complete()

    optimum = solve(generate(nodes=6, arcs=16, commodities=4), "ILP_flow", "highs").objective
    for row in site.rows().filter(pl.col("method") != "Introspect").to_dicts():
        assert (row["status"], row["verified"]) == ("optimal", True)
        assert row["upper_bound"] == pytest.approx(optimum, rel=1e-4)
        assert 0 < row["time_s"] < row["wall_time_s"]
        assert 0 < row["peak_rss_bytes"] < row["peak_virtual_bytes"]
        assert all(row[name] for name in ("cpu_time_s", "host", "cpu_model", "cutbench_version"))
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
    until(lambda: "1 of 3 done, 1 running, 1 waiting" in site.command("status", site.out).ends())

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


def test_it_connects_to_loopback_only(site):
    trace = site.folder / "trace"
    strace = ["strace", "-f", "--seccomp-bpf", "-e", "trace=connect,bind", "-o", str(trace)]
    if not shutil.which("strace") or subprocess.run([*strace, "true"]).returncode:
        pytest.skip("strace is missing or not allowed")
    site.write(["Instant"])
    site.run(prefix=strace).ends()
    addresses = re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', trace.read_text())
    assert addresses
    assert all(map(is_loopback, addresses)), set(addresses)


def test_a_terminal_gets_a_live_display_and_sigterm_stops_it(site):
    site.write(["Gate"], runs=2)
    ours, theirs = pty.openpty()
    command = [*CUTBENCH, "run", site.campaign, "--out", site.out, "--cpus", "1"]
    environment = os.environ | site.mark.environment | {"TERM": "xterm", "COLUMNS": "100"}
    driver = subprocess.Popen(command, env=environment, stdout=theirs, stderr=theirs)
    os.close(theirs)
    screen = b""
    while not re.search(rb"0 of 2 done, 1 running, 0 failed, about .* left\s+.*tiny Gate", screen):
        screen += os.read(ours, 4096)
    driver.terminate()
    with suppress(OSError):
        while chunk := os.read(ours, 4096):
            screen += chunk
    os.close(ours)
    assert driver.wait() == 130, screen
    site.assert_nothing_left()
    assert site.rows().is_empty()


def test_an_unusable_scratch_folder_stops_the_campaign_in_one_line(site):
    site.write(["Instant"], scratch="campaign.toml/nodes")
    last = site.run().ends(1).splitlines()[-1]
    assert "cannot use the scratch folder" in last
    assert site.rows().is_empty()
    site.assert_nothing_left()
