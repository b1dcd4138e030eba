from dataclasses import replace

import numpy as np
import pytest

import benders
from benders.accel.integer import strengthening
from benders.master.integer_blocks import IntegerBlocksForm
from instances import read
from instances.decomposition import as_problem
from instances.staged import StagedModel
from tests.benders.accel.integer.families import direct_optimum, fixed_charge, server_location
from tests.benders.accel.integer.tiny_models import integer_route, new_run, tiny_model


@pytest.mark.parametrize("method", ["Accel", "Agg_Accel", "LL", "A_LL", "A_Agg_LL"])
def test_no_extensive_form_is_built(method, monkeypatch):
    problem, extensive = server_location(scenarios=30), StagedModel.extensive
    optimum = direct_optimum(server_location(scenarios=30))

    def of_one_block(model):
        assert len(model.blocks) == 1
        return extensive(model)

    monkeypatch.setattr(StagedModel, "extensive", of_one_block)
    result = benders.solve(problem, method)
    assert (result.status, result.verified, result.message) == ("optimal", True, "")
    assert result.objective == pytest.approx(optimum, rel=1e-4)


def test_a_run_on_two_threads_repeats():
    runs = [new_run(server_location(5, 10, 40), threads=2) for _ in range(2)]
    for run in runs:
        integer_route(run)
    first, second = ((r.bounds.lower, r.bounds.upper, r.tally.subproblems) for r in runs)
    assert first == second


def test_a_weak_relaxation_is_handed_over_with_valid_bounds():
    run, optimum = new_run(fixed_charge()), direct_optimum(fixed_charge())
    assert integer_route(run, retain=True) is None
    assert -np.inf < run.bounds.lower <= optimum <= run.bounds.upper + 1e-6 < np.inf
    result = benders.solve(fixed_charge())
    assert result.route != "integer" and result.objective == pytest.approx(optimum, rel=1e-4)


def test_lagrangian_cuts_save_candidates_where_it_may_not_be_handed_over(monkeypatch):
    results = []
    for review in (strengthening._FIRST_REVIEW, np.inf):
        monkeypatch.setattr(strengthening, "_FIRST_REVIEW", review)
        results.append(benders.solve(fixed_charge(), "NoRetain_Accel"))
    assert [result.route for result in results] == ["integer", "integer"]
    assert results[0].objective == pytest.approx(results[1].objective, rel=1e-4)
    assert results[0].separations < results[1].separations


def with_first_stage(problem, **changes):
    model = problem.model
    return as_problem(StagedModel(replace(model.first, **changes), model.scenarios), "changed")


def test_continuous_links_are_decomposed_only_on_demand():
    problem = server_location(2, 7, 6)
    problem = with_first_stage(problem, integer=np.zeros(2, dtype=bool), upper=np.full(2, np.inf))
    result = benders.solve(problem, "NoRetain_Accel")
    assert (result.route, result.status, result.message) == ("integer", "optimal", "")
    assert result.objective == pytest.approx(direct_optimum(problem), rel=1e-4)
    assert benders.solve(problem).route != "integer"


@pytest.mark.parametrize("method", ["Accel", "NoRetain_Accel"])
def test_an_unbounded_model_is_called_so(method):
    problem = with_first_stage(server_location(2, 3, 3), cost=-np.ones(2), upper=np.full(2, np.inf))
    assert benders.solve(problem, method).status == "unbounded"


def test_a_start_is_the_first_incumbent():
    problem, costs = server_location(6, 10, 10), []
    best = benders.solve(problem)
    again = benders.solve(problem, start=best, on_progress=lambda p: costs.append(p.upper_bound))
    assert again.objective <= best.objective + 1e-9
    assert max(filter(np.isfinite, costs)) <= best.objective + 1e-9


def test_ll_says_what_it_needs():
    result = benders.solve(tiny_model(2).problem, "LL")
    assert result.status == "error" and "all binary" in result.message


def test_a_public_instance(data):
    result = benders.solve(read(data / "smps" / "sslp_5_25-50.cor"))
    assert (result.route, result.verified) == ("integer", True)
    assert result.objective == pytest.approx(-121.6, rel=1e-4)


def test_scip_s_own_benders_method_gets_the_integer_blocks(monkeypatch):
    splits, split = [], IntegerBlocksForm.split
    monkeypatch.setattr(IntegerBlocksForm, "split", lambda f: splits.append(split(f)) or splits[-1])
    result = benders.solve(server_location(), "ScipBenders")
    assert (result.verified, result.message, (splits[0] < 0).sum()) == (True, "", 4)
    assert result.objective == pytest.approx(direct_optimum(server_location()), rel=1e-4)
