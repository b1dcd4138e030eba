import pytest
from pytest import approx

from storage.statistics.profiles import profile
from tests.storage.examples import run, solver_of

RUNS = [
    *(run("a", "X", 1), run("a", "Y", 2), run("a", "Z", 8)),
    *(run("b", "X", 6), run("b", "Y", 2), run("b", "Z", 2)),
    *(run("c", "X", 5), run("c", "Y", 1, status="error"), run("c", "Z", 1, lower=3)),
    *(run("d", "X", 1), run("d", "Y", 9), run("d", "Z", 3)),
]


def steps(runs, measure, methods):
    return profile(solver_of(runs).runs, measure, methods).steps.rows()


def test_a_failed_run_reaches_no_ratio():
    assert steps(RUNS, "time_s", ["X", "Y", "Z"]) == [
        *(("X", 1, 0.75), ("X", 3, 1)),
        *(("Y", 1, 0.25), ("Y", 2, 0.5), ("Y", 9, 0.75)),
        *(("Z", 1, 0.25), ("Z", 3, 0.5), ("Z", 8, 0.75)),
    ]


def test_ratios_and_instances_follow_the_methods_shown():
    assert steps(RUNS, "time_s", ["Y", "Z"]) == [
        *(("Y", 1, 2 / 3), ("Y", 3, 1)),
        *(("Z", 1, 2 / 3), ("Z", 4, 1)),
    ]


@pytest.mark.parametrize("absent", [[], [run("b", "Late", status="unavailable")]])
def test_an_instance_that_a_method_has_not_run_is_no_loss(absent):
    runs = [run("a", "X", 2), run("b", "X", 2), run("a", "Late", 1), *absent]
    found = profile(solver_of(runs).runs, "time_s", ["X", "Late"])
    assert found.steps.rows() == [("Late", 1, 1), ("X", 2, 1)]
    assert (found.instances, found.incomplete) == (1, 1)


def test_direct_methods_alone_have_a_profile():
    runs = [run("a", "ILP_flow", 2), run("a", "F_ILP_flow", 1), run("a", "X", lower=1)]
    assert steps(runs, "time_s", ["ILP_flow", "F_ILP_flow"]) == [
        ("F_ILP_flow", 1, 1),
        ("ILP_flow", 2, 1),
    ]


def test_only_zero_is_within_any_factor_of_zero():
    runs = [run("a", "X", nodes=0), run("a", "Y", nodes=0), run("a", "Z", nodes=1)]
    assert steps(runs, "nodes", ["X", "Y", "Z"]) == [("X", 1, 1), ("Y", 1, 1)]


def test_bounds_are_compared_by_their_distance_to_the_direct_methods():
    runs = [run("a", "ILP_flow"), run("a", "X", 9, 110, 80), run("a", "Y", 9, 130, 90)]
    assert steps(runs, "upper_bound", ["X", "Y"]) == [("X", 1, 1), ("Y", approx(3), 1)]
    assert steps(runs, "lower_bound", ["X", "Y"]) == [("X", 2, 1), ("Y", 1, 1)]


def test_a_run_without_a_bound_is_not_the_best_for_being_alone():
    assert steps([run("a", "X", lower=float("-inf"))], "gap", ["X"]) == []


def test_a_method_counts_with_the_share_of_its_seeds_that_solved():
    runs = [run("a", "X", seed=1), run("a", "X", seed=2, status="crashed")]
    assert steps(runs, "time_s", ["X"]) == [("X", 1, 0.5)]
