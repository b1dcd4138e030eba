"""The arguments of `cutbench.run`. The tutorial's test runs such a campaign on Ray."""

import re
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
from pyscipopt import Model

import cutbench
from orchestrator.api import campaigns

PROBLEM = cutbench.generate(nodes=4, arcs=8, commodities=2)


@pytest.fixture
def requested(monkeypatch, tmp_path):
    """What the driver would be asked to do."""
    monkeypatch.chdir(tmp_path)
    requests = []
    monkeypatch.setattr(campaigns, "run_apart", requests.append)
    monkeypatch.setattr(campaigns, "Store", lambda folder: requests[-1])
    return cutbench.run


def test_instances_may_be_problems_models_paths_and_tables(requested):
    model = Model("small")
    model.addCons(2 * model.addVar("y", "I", obj=3) + model.addVar("x", obj=2) >= 5)
    cutbench.write(cutbench.generate(nodes=4, arcs=9, commodities=2), "a.dow")
    other = {"problem": cutbench.generate(nodes=4, arcs=7, commodities=2), "name": "other"}
    entries = (entry for entry in (PROBLEM, model, Path("a.dow"), other))
    request = requested(instances=entries, methods="Std", out="out")
    assert [item.name for item in request.instances] == [PROBLEM.name, "small", "a", "other"]
    assert request.plan.metadata["campaign"]["instances"][0]["problem"] == PROBLEM.name


def test_arguments_replace_a_preset_s_keys_and_their_paths_start_here(requested):
    cutbench.write(PROBLEM, "a.dow")
    limit, seeds = timedelta(minutes=2), np.arange(2)
    request = requested("paper-scip", "out", instances="*.dow", time_limit=limit, seeds=seeds)
    assert request.plan.time_limit == 120
    assert len(request.plan.runs(request.instances, 0)) == 52 * 2


def test_f_without_strong_rows_is_warned_of_once(caplog, monkeypatch):
    monkeypatch.setattr(campaigns._log, "handlers", [caplog.handler])
    monkeypatch.setattr(campaigns._log, "propagate", False)
    weak = cutbench.from_arrays([3, 2], [[2, 1]], integer=[True, False], row_lower=[5], name="w")
    campaigns.load(None, {"instances": [PROBLEM, weak], "methods": "leaders"})
    assert caplog.messages == ["F changes nothing on 1 instance without strong rows, such as w"]


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"out": None}, "out must be the folder for the results, not None"),
        ({"campaign": {"methods": "Std"}}, "campaign must be a file's path or a preset's name"),
        ({"timelimit": 5}, "unknown key 'timelimit'; did you mean 'time_limit'?"),
        ({"method": "Std"}, "unknown key 'method'; did you mean 'methods'?"),
        ({"instances": [3]}, "instances cannot hold 3"),
        ({"methods": [cutbench.Cut]}, "methods should be a valid string"),
        ({"cpus": "all"}, "cpus must be between 1 and"),
        ({"retry": True}, "retry takes"),
    ],
)
def test_a_wrong_argument_gets_one_line_and_makes_no_folder(arguments, complaint, tmp_path):
    good = {"instances": PROBLEM, "methods": "Std", "out": tmp_path / "out"}
    with pytest.raises(cutbench.InputError, match=re.escape(complaint)):
        cutbench.run(**good | arguments)
    assert not (tmp_path / "out").exists()
