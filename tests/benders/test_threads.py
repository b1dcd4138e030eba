import os
import signal
import threading
from dataclasses import replace

import numpy as np
import pytest

import benders
from benders.accel.general import oracle as linear
from benders.accel.network import search as network
from benders.accel.network.team import TeamAscent
from benders.core import progress
from benders.core.threads import in_lanes
from tests.benders.accel.general.models import direct_optimum, two_stage
from tests.benders.hard_models import KINDS, hard_model
from tests.benders.network_models import TRAITS, network_model
from tests.benders.oracle import grade
from tests.benders.oracle import optimum as exact_optimum
from tests.benders.route_models import CASES, assert_solved, optimum, solve
from tests.benders.support import LP_SOLVERS, assert_exact

DECOMPOSED = [case for case in CASES if case not in ("location", "paths", "loading", "direct")]


@pytest.fixture(autouse=True)
def workers(monkeypatch):
    """Even the least work is shared. Gives the threads that have done some."""
    monkeypatch.setattr(linear, "_LEAST_SHARED_WORK", 1)
    monkeypatch.setattr(network, "_NODES_ALONE", 0)
    monkeypatch.setattr(progress, "_REPORT_INTERVAL_S", 0)
    seen, before = set(), set(threading.enumerate())

    def noting(function):
        return lambda *arguments: seen.add(threading.get_ident()) or function(*arguments)

    monkeypatch.setattr(linear, "sweep", noting(linear.sweep))
    monkeypatch.setattr(TeamAscent, "climb", noting(TeamAscent.climb))
    yield seen
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize("case", DECOMPOSED)
def test_threads_share_the_work_and_keep_the_optimum(case, workers):
    assert_solved(case, solve(case, threads=3))
    assert len(workers) > 1


@pytest.mark.parametrize("case", ["linear", "linear-tree", "periods"])
def test_a_run_repeats(case):
    runs = [solve(case, threads=2) for _ in range(2)]
    first, second = ((r.lower_bound, r.objective, r.subproblems, r.design) for r in runs)
    assert first == second


@pytest.mark.parametrize("seed", range(6))
def test_random_models_with_infeasible_points(seed):
    problem = two_stage(seed, blocks=8, continuous=seed, alike=seed % 2, columns=12)
    result = benders.solve(problem, settings=benders.Settings(threads=2 + seed % 3))
    assert_exact(result, direct_optimum(problem))
    assert result.message == ""


@pytest.mark.parametrize("seed", range(6))
def test_random_networks(seed):
    model = network_model(seed, *np.random.default_rng(seed).choice(TRAITS[:-2], 3))
    result = benders.solve(model.problem(), "T-0_Accel", settings=benders.Settings(threads=4))
    assert_exact(result, model.optimum())
    assert result.message == ""


@pytest.mark.filterwarnings("ignore::instances.InputWarning")
def test_hard_models_against_the_exact_oracle(workers):
    for seed in range(8 * len(KINDS)):
        model, settings = hard_model(seed), benders.Settings(threads=2, time_limit=20)
        result = benders.solve(model.problem(), settings=settings)
        assert grade(model, exact_optimum(model), result) not in ("wrong", "error"), seed
    assert len(workers) > 1


@pytest.mark.parametrize("solver", LP_SOLVERS)
def test_large_blocks_go_to_the_lp_solver(solver, monkeypatch):
    monkeypatch.setattr(linear, "_MOST_ROWS", 0)
    result = benders.solve(
        problem := replace(two_stage(1, blocks=6), continuous=5),
        solver=f"scip+{solver}",
        settings=benders.Settings(threads=3),
    )
    assert_exact(result, direct_optimum(problem))
    assert result.fallbacks == result.subproblems and result.message == ""


@pytest.mark.parametrize("case", ["network", "linear", "periods"])
@pytest.mark.parametrize("stop", ["interrupt", "time_limit"])
def test_a_stop_in_a_second_thread_s_work_ends_the_run(case, stop, monkeypatch):
    owner, name = (TeamAscent, "climb") if case == "network" else (linear, "sweep")
    work, clocks, reached = getattr(owner, name), [], []
    make_clock = benders.solving.Clock
    monkeypatch.setattr(
        benders.solving, "Clock", lambda limit: clocks.append(make_clock(limit)) or clocks[0]
    )

    def stopping(*arguments):
        if threading.current_thread() is not threading.main_thread() and not reached:
            reached.append(True)
            if stop == "time_limit":
                clocks[0].state.start -= 100.5
            else:
                os.kill(os.getpid(), signal.SIGINT)
            while not clocks[0].expired:
                os.sched_yield()
        return work(*arguments)

    monkeypatch.setattr(owner, name, stopping)
    try:
        result = solve(case, threads=2, settings={"time_limit": 100})
    except KeyboardInterrupt as interrupt:
        result = interrupt.result
    assert result.status == ("interrupted" if stop == "interrupt" else stop)
    monkeypatch.undo()
    assert result.lower_bound <= optimum(case) <= result.upper_bound + 1e-6 * abs(optimum(case))


@pytest.mark.parametrize("failing", [0, 2])
def test_an_error_in_one_lane_ends_the_others(failing):
    def work(lane, abandoned):
        if lane == failing:
            raise ZeroDivisionError
        assert abandoned.wait(60)

    with pytest.raises(ZeroDivisionError):
        in_lanes(work, 3)
