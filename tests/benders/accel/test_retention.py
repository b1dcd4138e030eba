"""When Accel keeps the whole model in the master, and that it says so."""

import numpy as np
import pytest
from scipy import sparse

import benders
import instances
from benders.accel import retention
from benders.accel.general import route
from benders.core.bounds import Bounds
from benders.core.errors import SolverError
from tests.benders.accel.general.models import direct_optimum, two_stage
from tests.benders.support import assert_exact


def plain_lp(seed):
    random = np.random.default_rng(seed)
    matrix = random.integers(0, 9, (40, 60))
    return instances.from_arrays(-random.random(60), matrix, integer=False, row_upper=100)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(retention, "_FIRST_TRIAL_S", 0)
    monkeypatch.setattr(retention, "_SECONDS_AN_ENTRY", 0)


def test_a_model_without_a_split_is_solved_directly():
    problem = plain_lp(0)
    result, forbidden = (benders.solve(problem, method) for method in ("Accel", "NoRetain_Accel"))
    assert (result.route, result.decomposed, result.subproblems) == ("direct", 0, 0)
    assert (forbidden.route, forbidden.decomposed) == ("linear", 1)
    for found in (result, forbidden):
        assert_exact(found, direct_optimum(problem))


def test_an_lp_that_the_simplex_method_is_slow_on_goes_to_hipo(monkeypatch):
    monkeypatch.setattr(retention, "_SIMPLEX_S", 0)
    monkeypatch.setattr(retention, "_SIMPLEX_SECONDS_AN_ENTRY", 0)
    assert_exact(benders.solve(plain_lp(1)), direct_optimum(plain_lp(1)))


@pytest.mark.parametrize("continuous", [0, 5])
def test_a_trial_that_wins_takes_over(continuous, impatient, monkeypatch):
    monkeypatch.setattr(retention, "_is_ahead", lambda direct, other: True)
    problem = two_stage(3, blocks=8, continuous=continuous)
    result = benders.solve(problem)
    assert (result.route, result.decomposed, result.message) == ("direct", 0, "")
    assert_exact(result, direct_optimum(problem))
    assert benders.solve(problem, "NoRetain_Accel").route == "linear"


def test_a_trial_that_loses_leaves_the_search_as_it_was(impatient, monkeypatch):
    trials = []

    def behind(run):
        trials.append(run.bounds.observe(-1e9))
        raise retention._BehindError

    monkeypatch.setattr(retention, "solve_retained", behind)
    problem = two_stage(3, blocks=8)
    tried, alone = (benders.solve(problem, method) for method in ("Accel", "NoRetain_Accel"))
    assert trials and tried.route == "linear"
    assert (tried.objective, tried.subproblems, tried.nodes) == (
        alone.objective,
        alone.subproblems,
        alone.nodes,
    )


@pytest.mark.parametrize(
    ("lower", "upper", "ahead"),
    [(92, 99, True), (99, 150, True), (92, 150, False), (91, np.inf, True), (89, np.inf, False)],
)
def test_a_far_better_bound_wins_a_trial_without_a_good_solution(lower, upper, ahead):
    direct, other = Bounds(0.0), Bounds(0.0)
    direct.observe(lower, upper)
    other.observe(90, 100)
    assert retention._is_ahead(direct, other) == ahead


def test_a_decomposition_that_breaks_down_ends_in_the_direct_solve(monkeypatch):
    def fail(*arguments):
        raise SolverError("no")

    monkeypatch.setattr(route, "solve_general", fail)
    problem = two_stage(0, blocks=8, rows=40, columns=60)
    assert_exact(result := benders.solve(problem), direct_optimum(problem))
    assert result.route == "direct"


@pytest.mark.parametrize(
    ("file", "best"),
    [("plain_lp_no_bound.lp.gz", -93655843.83), ("linked_lp_stall.lp", 2022533598)],
)
def test_models_that_stalled(data, file, best):
    assert_exact(benders.solve(instances.read(data / "stalls" / file)), best)


def test_few_links_over_very_many_tiny_blocks_are_found():
    count, random = 3000, np.random.default_rng(0)
    links = sparse.csr_array((random.random(count), (np.arange(count), np.arange(count) % 12)))
    budget = sparse.hstack([np.ones((1, 12)), sparse.csr_array((1, 2 * count))])
    eye = sparse.eye_array(count)
    problem = instances.from_arrays(
        np.r_[np.ones(12), np.full(count, 0.02), np.full(count, -0.01)],
        sparse.vstack([sparse.hstack([links, eye, -eye]), budget]),
        integer=False,
        row_lower=np.r_[np.ones(count), 0],
        row_upper=np.r_[np.full(count, np.inf), 30],
    )
    result = benders.solve(problem, "NoRetain_Accel")
    assert result.decomposed == pytest.approx(1 - 12 / (12 + 2 * count))
    assert_exact(result, direct_optimum(problem))
