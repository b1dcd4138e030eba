"""Groups with parameters of their own, and display names."""

import re

import pytest

from instances import InputError, generate
from orchestrator.campaign.file import CampaignFile
from orchestrator.campaign.plan import Plan
from orchestrator.campaign.sources import load_instances

PROBLEM = generate(nodes=4, arcs=8, commodities=2)
NO_CUTS = {"scip": {"separating/maxrounds": 0}}


def planned(**keys):
    plan = Plan(CampaignFile.read(None, {"instances": PROBLEM, "methods": "Std"} | keys))
    return plan, {run.variant: run for run in plan.runs(load_instances(plan.file), 0)}


def test_a_group_s_parameters_go_on_top_of_the_campaign_s():
    shared = {"scip": {"separating/maxrounds": 9, "limits/nodes": 5}}
    groups = [{"methods": "Std", "parameters": NO_CUTS, "name": "no cuts"}]
    plan, runs = planned(parameters=shared, groups=groups)
    assert {variant: plan.settings(run)["parameters"] for variant, run in runs.items()} == {
        None: shared,
        "no cuts": {"scip": {"separating/maxrounds": 0, "limits/nodes": 5}},
    }
    assert runs[None].run_id == planned(parameters=shared)[1][None].run_id != runs["no cuts"].run_id


def test_a_group_without_a_name_goes_by_its_parameters():
    _, runs = planned(groups=[{"methods": "Std", "parameters": NO_CUTS}])
    assert set(runs) == {None, "separating/maxrounds=0"}


def test_names_and_a_title_are_recorded_and_change_no_run():
    plan, runs = planned(title="Cuts", names={"T-0.0001_Std": "Classical", "U_F_Fisch[a]": "MIS"})
    assert plan.metadata["title"] == "Cuts"
    assert plan.metadata["names"] == {"Std": "Classical", "F_U_Fisch [a]": "MIS"}
    assert runs[None].run_id == planned()[1][None].run_id


@pytest.mark.parametrize(
    ("groups", "complaint"),
    [
        ([{"parameters": {"scip": {"nonsense": 1}}}], "scip parameter 'nonsense'"),
        ([{"parameters": {"gurobi": {"WLSSecret": "x"}}}], "WLSSecret is a credential"),
        ([{"parameters": {"gurobi": {"Cuts": 0}}}], "parameters for gurobi, but does not use it"),
        ([{"name": "a"}, {"name": "a", "parameters": NO_CUTS}], "different parameters are named"),
    ],
)
def test_a_faulty_group_is_refused(groups, complaint):
    with pytest.raises(InputError, match=re.escape(complaint)):
        planned(groups=[{"methods": "Std"} | group for group in groups])


def runs_of(**keys):
    plan = Plan(CampaignFile.read(None, {"instances": PROBLEM} | keys))
    return plan, plan.runs(load_instances(plan.file), 0)


def test_braces_sweep_a_method_s_parameters():
    _, runs = runs_of(methods="{F_,}H-{0.1, 0.5}_M-{1..3}_Glomb")
    assert sorted(run.method for run in runs) == sorted(
        f"{f}H-{h}_M-{m}_Glomb" for f in ("F_", "") for h in (0.1, 0.5) for m in (1, 2, 3)
    )


def test_lists_sweep_a_solver_s_parameters():
    swept = {"scip": {"separating/maxrounds": [0, 5], "limits/nodes": 9}}
    named = {"methods": "Std", "name": "few", "parameters": {"scip": {"limits/nodes": [1]}}}
    fixed = {"methods": "Std", "parameters": {"scip": {"separating/maxrounds": 7}}}
    plan, runs = runs_of(methods="Std", parameters=swept, groups=[named, fixed])
    assert {r.variant: [*plan.settings(r)["parameters"]["scip"].values()] for r in runs} == {
        "separating/maxrounds=0": [0, 9],
        "separating/maxrounds=5": [5, 9],
        "few, limits/nodes=1, separating/maxrounds=0": [0, 1],
        "few, limits/nodes=1, separating/maxrounds=5": [5, 1],
        "separating/maxrounds=7": [7, 9],
    }


def test_the_gap_goes_into_the_identifiers_that_state_none():
    groups = [{"methods": "Fisch", "gap": [0, 1e-4]}]
    keys = {"methods": ["Std", "T-0.5_Std"], "gap": 0.01, "groups": groups}
    plan, runs = runs_of(**keys, names={"Std": "Classical"})
    assert {run.method for run in runs} == {"T-0.01_Std", "T-0.5_Std", "T-0.0_Fisch", "Fisch"}
    assert plan.metadata["names"] == {"T-0.01_Std": "Classical"}


def test_threads_tell_runs_apart_and_one_thread_is_the_run_without_the_key():
    plan, runs = runs_of(
        methods="Accel", threads=2, groups=[{"methods": "Accel", "threads": [1, 4]}]
    )
    by_threads = {plan.settings(run)["threads"]: run for run in runs}
    assert {n: run.labels["threads"] for n, run in by_threads.items()} == {1: 1, 2: 2, 4: 4}
    assert len({run.run_id for run in runs}) == 3
    assert by_threads[1].run_id == runs_of(methods="Accel")[1][0].run_id


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"methods": "H-{0.1_Glomb"}, "must come in pairs"),
        ({"methods": "H-{0.1..0.5}_M-1_Glomb"}, "no range of whole numbers"),
        ({"methods": "H-0.1_M-{1..999999999}_Glomb"}, "the sweep has 999,999,999 settings"),
        ({"parameters": {"scip": {"limits/nodes": []}}}, "a boolean or a list of them"),
        ({"parameters": {"scip": {"limits/nodes": [1, "x"]}}}, "scip parameter 'limits/nodes'"),
        ({"threads": 0}, "threads should be greater than or equal to 1"),
        ({"threads": 1.5}, "threads should be a valid integer"),
        ({"gap": -0.1}, "gap should be greater than or equal to 0"),
        ({"gap": float("nan")}, "gap should be"),
    ],
)
def test_a_faulty_setting_is_refused(keys, complaint):
    with pytest.raises(InputError, match=re.escape(complaint)):
        runs_of(**{"methods": "Std"} | keys)
