"""The live page's server, on folders that the tests write."""

import json
import threading
import time
from http.client import HTTPConnection

import pytest

from orchestrator.scheduling.ledger import Flight
from orchestrator.scheduling.status import activity_of, status_lines
from orchestrator.watch.server import Server
from storage.writer import Writer
from tests.storage.examples import run, write_campaign


@pytest.fixture
def folder(tmp_path):
    runs = [run("a", "Std", 9), run("a", "Fisch", 2)]
    return write_campaign(tmp_path / "out", runs, missing=[run("b", "Std")])


@pytest.fixture
def server(folder):
    with Server(folder) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def get(server, path="/state.json", **headers):
    connection = HTTPConnection(*server.server_address)
    connection.request("GET", path, headers=headers)
    answer = connection.getresponse()
    return answer.status, answer.read().decode()


def state_of(server):
    return json.loads(get(server)[1])


def test_it_serves_only_its_own_pages_and_only_under_its_own_name(server):
    assert server.server_address[0] == "127.0.0.1"
    assert get(server, "/", Host="localhost:8750")[0] == 200
    assert get(server, Host="elsewhere.example:8750")[0] == 403
    assert get(server, "/manifest.json")[0] == get(server, "/../state.py")[0] == 404
    assert get(server, "/log/..%2Fmanifest.json") == (200, "This run has no log.")


def test_the_standings_are_the_report_s_and_follow_new_runs(server, folder):
    state = state_of(server)
    assert (state["state"], state["done"], state["planned"]) == ("stopped", 2, 3)
    assert [row["method"] for row in state["standings"]] == ["Fisch", "Std"]
    with Writer(folder) as writer:
        writer.add_run(run("b", "Std", run_id="run2", seed=0, instance_digest="b"))
    state = state_of(server)
    assert state["state"] == "complete"
    assert {row["method"]: row["solved"] for row in state["standings"]} == {"Std": 2, "Fisch": 1}


def test_a_silent_worker_s_timer_goes_on_and_a_silent_driver_is_told(server, folder):
    with Writer(folder) as writer:
        assert state_of(server)["state"] == "starting"
        flight = Flight({}, "n2", elapsed_s=40, heard_at=time.monotonic() - 20)
        writer.set_metadata({"activity": (activity := activity_of({"run2": flight}, 99))})
        assert state_of(server)["state"] == "running"
        line = "running 0:01:00  b Std scip on n2, not heard from for 0:00:20"
        assert line in status_lines(folder)
        writer.set_metadata({"activity": activity | {"at": activity["at"] - 60}})
        assert state_of(server)["state"] == "silent"


def test_a_damaged_or_vanished_folder_is_told(server, folder):
    next(folder.glob("runs/*")).write_bytes(b"")
    assert "is damaged" in state_of(server)["remarks"][0]
    folder.rename(folder.with_name("gone"))
    assert get(server) == (503, f"{folder}: no such folder")


def test_a_port_in_use_and_a_missing_folder_are_refused(cutbench, server, folder):
    code, _, complaint = cutbench("watch", folder, "--port", server.server_address[1])
    assert (code, "Address already in use" in complaint) == (1, True)
    assert cutbench("watch", "nowhere")[::2] == (2, "error: nowhere: no such folder\n")
