import numpy as np
import pytest

from benders.accel.general import oracle, remote
from tests.benders.route_models import assert_solved, solve
from tests.benders.workers import Workers


@pytest.fixture
def free_calls(monkeypatch):
    monkeypatch.setattr(remote, "_ROUND_S", -np.inf)


@pytest.mark.parametrize("case", ["linear", "linear-tree", "periods", "integer"])
def test_workers_keep_their_blocks_and_the_optimum_through_a_loss(case, free_calls):
    workers = Workers(3, losses=[5])
    assert_solved(case, solve(case, workers=workers))
    assert workers.rounds > 10 and workers.builds < 2 * workers.rounds


def test_more_workers_than_blocks_and_blocks_for_the_lp_solver(free_calls, monkeypatch):
    monkeypatch.setattr(oracle, "_MOST_ROWS", 0)
    result = solve("linear-tree", workers=Workers(20), settings={"duals": True})
    assert_solved("linear-tree", result)
    assert result.fallbacks == result.subproblems > 0 and result.duals


def test_the_solve_goes_on_alone_when_all_are_lost(free_calls):
    workers = Workers(2, losses=[2, 4])
    assert_solved("linear", solve("linear", workers=workers))
    assert workers.rounds == 4


def test_work_stays_here_if_a_call_costs_more_than_it_saves(monkeypatch):
    monkeypatch.setattr(remote, "_ROUND_S", 60.0)
    assert_solved("linear", solve("linear", workers=(workers := Workers(8))))
    assert workers.rounds == 0


@pytest.mark.parametrize("blocks", [1, 5, 40, 3000])
def test_each_block_has_one_worker_and_loads_differ_by_about_a_block(blocks):
    seconds = np.random.default_rng(blocks).exponential(size=blocks)
    shares = remote.balanced(seconds, 7)
    assert len(shares) == min(blocks, 7)
    assert sorted(np.concatenate(shares)) == list(range(blocks))
    assert max(seconds[share].sum() for share in shares) <= seconds.sum() / 7 + seconds.max()
