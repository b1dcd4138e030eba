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
