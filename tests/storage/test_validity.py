import math

import pytest

from tests.storage.examples import analysis_of, run, solver_of

DIRECT = run("a", "F_ILP_flow", upper=110, lower=100)


def reasons(runs, **selection):
    table = analysis_of(runs, **selection).contradictions
    return {row[0]: row[1:] for row in table["method", "excluded", "reason"].rows()}


def valid(runs):
    return set(solver_of(runs).runs.filter("valid")["method"])


def test_a_valid_run_has_an_answer_and_a_solution():
    runs = [run("a", status, status=status) for status in ("optimal", "error", "memory_limit")]
    runs += [run("a", "no bound", lower=-math.inf), run("a", "no solution", 1, math.inf, 5)]
    assert valid(runs) == {"optimal", "no bound"}


def test_a_maximisations_solution_is_its_lower_bound():
    runs = [run("a", "has one", 1, math.inf, 5), run("a", "has none", 1, 9, -math.inf)]
    assert valid([row | {"sense": "max"} for row in runs]) == {"has one"}


def test_bounds_on_the_wrong_side_of_a_direct_method_are_excluded():
    found = reasons([DIRECT, run("a", "Low", upper=99), run("a", "High", upper=111.5)])
    assert found["Low"] == (True, "upper bound 99 is below the lower bound 100 of F_ILP_flow")
    assert found["High"] == (True, "lower bound 111.5 is above the upper bound 110 of F_ILP_flow")
    assert "F_ILP_flow" not in found


@pytest.mark.parametrize("scale", [1e-3, 1, 1e9, -1e4])
def test_the_tolerance_is_relative(scale):
    changes = {"ILP_flow": 0, "in+": 9e-6, "in-": -9e-6, "out+": 2e-5, "out-": -2e-5}
    runs = [run("a", name, upper=scale * (1 + change)) for name, change in changes.items()]
    assert valid(runs) == {"ILP_flow", "in+", "in-"}


def test_rounding_noise_about_an_optimum_of_zero_is_no_contradiction():
    assert reasons([run("a", "ILP_flow", upper=0), run("a", "X", upper=1e-12)]) == {}


def test_an_invalid_run_does_not_put_its_instance_in_block_a():
    assert solver_of([DIRECT, run("a", "X", upper=120)]).whole.instances == {"A": 0, "B": 1}


def test_hiding_the_direct_method_does_not_redeem_a_wrong_run():
    assert reasons([DIRECT, run("a", "X", upper=120)], methods=["X"])["X"][0]


def test_a_direct_method_without_a_solution_still_lends_its_lower_bound():
    assert valid([run("a", "ILP_flow", 1, math.inf, 100), run("a", "X", upper=90)]) == set()


def test_direct_methods_that_contradict_each_other_are_both_excluded():
    assert valid([run("a", "ILP_flow"), run("a", "F_ILP_flow", upper=101)]) == set()


def test_a_reference_value_overrules_a_wrong_direct_method():
    runs = [run("a", "ILP_flow", upper=120), run("a", "X")]
    known = {"reference_value": 100.0, "reference_source": "a book"}
    assert reasons([row | known for row in runs]) == {
        "ILP_flow": (True, "lower bound 120 is above the reference value 100 (a book)")
    }


def test_a_best_known_value_may_be_beaten_but_not_cut_off():
    known = {"reference_value": 100.0, "reference_kind": "upper_bound"}
    assert valid([run("a", "X", upper=90, **known), run("b", "Y", upper=101, **known)]) == {"X"}


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("status", ["infeasible", "unbounded"])
def test_claiming_that_a_solved_instance_has_no_optimum_is_a_contradiction(status, sense):
    found = reasons([DIRECT | {"sense": sense}, run("a", "X", status=status)])
    assert set(found) == {"X"}
    assert found["X"][1].startswith(f"ended {status}, against the")


def test_a_solution_of_an_instance_that_a_direct_method_calls_infeasible():
    assert reasons([run("a", "ILP_flow", status="infeasible"), run("a", "X")]) == {
        "X": (True, "upper bound 100 contradicts ILP_flow, which ended infeasible")
    }


def test_a_run_can_refute_itself():
    runs = [run("a", "X", verified=False, message="too dear"), run("b", "Y", 1, 5, 6)]
    assert reasons(runs) == {
        "X": (True, "failed verification: too dear"),
        "Y": (True, "lower bound 6 is above its upper bound 5"),
    }


@pytest.mark.parametrize(
    "other", [{}, {"kind": "baseline"}, {"kind": "direct", "solver": "highs"}], ids=str
)
def test_runs_that_only_disagree_are_listed_and_kept(other):
    found = reasons([run("a", "X", upper=120), run("a", "Y", **other)])
    assert {method: excluded for method, (excluded, _) in found.items()} == {"X": False, "Y": False}
    assert found["X"][1].startswith("lower bound 120 is above the upper bound 100 of Y on ")


def test_instances_that_nothing_checks_are_mentioned():
    notes = analysis_of([DIRECT, run("a", "X", upper=105), run("b", "X")]).study.notes
    assert "No direct method or reference value checks the bounds on 1 instance." in notes
