"""A run that is stopped, for whatever reason, ends soon and keeps what it had found."""

import gc
import os
import signal
import threading
import time

import numpy as np
import psutil
import pytest

import benders
import instances
from benders import Settings
from benders.catalogue.families import register
from benders.catalogue.method import Family
from benders.core.model import Ending, Outcome
from benders.master import direct
from benders.proof.solution import true_cost
from benders.safeguards import retrying
from tests.benders.support import assert_exact, needs, optimum, tiny_network

HARD = instances.generate(nodes=8, arcs=50, commodities=10, tightness=8, seed=3)
LARGE = instances.generate(nodes=20, arcs=120, commodities=200, tightness=4, seed=1)
"""Its root LP takes SCIP and HiGHS many seconds, in which they call nothing back."""
PAIRS = [
    *(("ILP_flow", "scip"), ("ILP_flow", "highs"), ("ScipBenders", "scip")),
    *(("Std", "scip"), ("Accel", "scip")),
    *(pytest.param(m, "gurobi", marks=needs("gurobipy")) for m in ("ILP_flow", "Std")),
    *(pytest.param(m, "cplex", marks=needs("cplex")) for m in ("ILP_flow", "Std")),
]


@pytest.fixture(autouse=True)
def ctrl_c_raises():
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, inherited) is signal.default_int_handler


@pytest.fixture
def always_forked(monkeypatch):
    monkeypatch.setattr(direct, "LARGE_ENTRIES", 0)
    monkeypatch.setattr(retrying, "HUGE_ENTRIES", 0)


def resident():
    return psutil.Process().memory_info().rss


def assert_kept(result, problem, status):
    assert (result.status, result.verified) == (status, True), result
    assert result.lower_bound <= true_cost(problem, result.design) <= result.objective + 1e-4


def interrupted(*arguments, **keywords):
    with pytest.raises(KeyboardInterrupt) as caught:
        benders.solve(*arguments, **keywords)
    return caught.value.result


def ctrl_c_at_the_first_solution(progress):
    if progress.upper_bound < np.inf:
        os.kill(os.getpid(), signal.SIGINT)


@pytest.mark.parametrize(("method", "solver"), PAIRS)
def test_ctrl_c_is_raised_with_the_verified_result(method, solver):
    result = interrupted(HARD, method, solver, on_progress=ctrl_c_at_the_first_solution)
    assert_kept(result, HARD, "interrupted")


@pytest.mark.parametrize(("method", "solver"), PAIRS)
def test_a_callback_stops_the_run_by_returning_true(method, solver):
    result = benders.solve(HARD, method, solver, on_progress=lambda now: now.upper_bound < np.inf)
    assert_kept(result, HARD, "interrupted")


def test_what_else_a_callback_returns_does_not_stop_the_run():
    assert benders.solve(tiny_network("plain", 0), on_progress=lambda now: 7).status == "optimal"


@pytest.mark.parametrize("method", ["ILP_flow", "ScipBenders"])
def test_no_progress_is_reported_once_the_run_is_over(method):
    seen = []
    benders.solve(HARD, method, on_progress=lambda now: seen.append(now) or now.gap < np.inf)
    count = len(seen)
    time.sleep(0.06)
    gc.collect()
    assert len(seen) == count


@pytest.mark.parametrize("method", ["Std", "Accel"])
def test_progress_shows_the_incumbent(method):
    seen = []
    result = benders.solve(tiny_network("plain", 0), method, on_progress=seen.append)
    assert (list(seen[-1].design), seen[-1].objective) == (result.design, result.upper_bound)


@pytest.mark.parametrize(("method", "solver"), PAIRS[:4])
def test_a_forked_search_finds_the_same_and_loses_nothing(method, solver, request):
    problem = tiny_network("plain", 0, 2)
    here = benders.solve(problem, method, solver)
    request.getfixturevalue("always_forked")
    there = benders.solve(problem, method, solver)
    assert_exact(there, optimum(problem))
    assert (there.nodes, there.subproblems) == (here.nodes, here.subproblems)
    result = interrupted(HARD, method, solver, on_progress=ctrl_c_at_the_first_solution)
    assert_kept(result, HARD, "interrupted")
    assert not [child for child in psutil.Process().children() if child.status() == "zombie"]


@pytest.mark.parametrize(
    ("method", "solver"), [("F_ILP_flow", "scip"), ("F_ILP_flow", "highs"), ("F_StatBS", "scip")]
)
def test_ctrl_c_reaches_a_solver_that_calls_nothing_back(method, solver):
    threading.Timer(0.7, os.kill, (os.getpid(), signal.SIGINT)).start()
    result = interrupted(LARGE, method, solver, Settings(time_limit=60))
    assert result.status == "interrupted" and result.time_s < 20


@pytest.mark.parametrize("solver", ["scip", "highs"])
def test_a_direct_method_keeps_the_memory_limit_while_it_builds(solver):
    problem = instances.generate(nodes=40, arcs=500, commodities=300, seed=1)
    limit, before = resident() + 60_000_000, benders.solve(HARD, "Accel").peak_rss_bytes
    result = benders.solve(problem, "F_ILP_flow", solver, Settings(memory_limit=limit))
    assert result.status == "memory_limit"
    assert result.peak_rss_bytes < max(before, limit) + 100_000_000


def deaf(run, method):
    """Finds a design, and then never looks at its clock again."""
    ones, hoard = np.ones(len(run.problem.f)), []
    run.bounds.offer(ones, true_cost(run.problem, ones))
    for _ in range(300):
        hoard.append(np.ones(100_000))
        time.sleep(0.02)
    return Ending(Outcome.FAILED, message="it was not stopped")


@pytest.mark.parametrize("status", ["time_limit", "memory_limit"])
def test_a_method_that_ignores_its_clock_is_broken_off(own_families, status):
    register(Family("Deaf", "direct", deaf))
    limit = {"time_limit": 0.1, "memory_limit": resident() + 20_000_000}[status]
    assert_kept(benders.solve(HARD, "Deaf", settings=Settings(**{status: limit})), HARD, status)


def test_a_run_in_another_thread_keeps_its_memory_limit():
    results, settings = [], Settings(memory_limit=10**6)
    thread = threading.Thread(target=lambda: results.append(benders.solve(HARD, settings=settings)))
    thread.start()
    thread.join()
    assert results[0].status == "memory_limit"


def test_a_retry_that_runs_out_of_time_keeps_the_verified_design(own_families):
    def boastful(run, method):
        if run.solvers.careful:
            return Ending(Outcome.TIME_LIMIT)
        ones = np.ones(len(run.problem.f))
        run.bounds.offer(ones, true_cost(run.problem, ones))
        return Ending(Outcome.OPTIMAL)

    register(Family("Boastful", "direct", boastful))
    assert_kept(benders.solve(HARD, "Boastful"), HARD, "time_limit")


@pytest.mark.parametrize("method", ["F_ILP_flow", "F_U_StatBS", "Agg_Std"])
def test_the_check_tests_the_method_s_solution_and_solves_for_none(method, monkeypatch):
    problem = tiny_network("plain", 0, 2)
    monkeypatch.setattr("benders.proof.solution.completed", pytest.fail)
    assert_exact(benders.solve(problem, method), optimum(problem))
