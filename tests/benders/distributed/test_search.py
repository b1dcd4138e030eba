"""Against a direct solve of the extensive form."""

import itertools
from functools import partial

import numpy as np
import pytest

import benders
import cutbench
from benders import distributed
from benders.distributed import share
from instances import InputError, from_arrays
from instances.modelling import shares
from tests.benders.workers import Workers


def build(seed, scenario, links=4, whole_recourse=False):
    """Costs, bounds and rows of the first stage may differ by scenario, and recourse may fail."""
    shape, own = np.random.default_rng(seed), np.random.default_rng([seed, scenario])
    rows, size, sign = links + 1, 2 * links + 2, 1 - 2 * (seed % 4 == 3)
    matrix = shape.integers(0, 5, (rows, size)) * (shape.random((rows, size)) < 0.5) * 1.0
    matrix[0], matrix[1:, :links] = np.arange(size) < links, matrix[1:, :links] + np.eye(links)
    cost, upper = shape.integers(1, 9, size) * 1.0, np.where(np.arange(size) < links, 9.0, 2.0)
    if seed % 3 == 0:
        cost[0], upper[1] = own.integers(-2, 9), own.integers(5, 9)
    lower = np.r_[own.integers(0, 3) * (seed % 2), own.uniform(0, 14 + seed % 7, links)]
    integer = np.arange(size) < links
    integer &= shape.random(size) < 0.5 * (seed % 5 < 3)
    integer[-1] = whole_recourse
    return from_arrays(
        sign * cost,
        matrix,
        integer=integer,
        row_lower=lower,
        row_upper=np.r_[3.5 * links, np.full(links, np.inf)],
        upper=upper,
        names=[f"y{j}" if j < links else f"x{j}" for j in range(size)],
        maximise=sign < 0,
    )


def solve(function, count=7, probabilities=None, workers=None, settings=None, **options):
    parts = shares.in_shares(function, range(count), ["y*"], probabilities)
    arguments = benders.Method.parse("Accel"), "scip", settings or benders.Settings()
    distributed.check(parts, *arguments)
    return distributed.solve(parts, workers or Workers(3), *arguments, **options)


def direct(function, count=7, probabilities=None):
    problem = cutbench.from_scenarios(function, range(count), ["y*"], probabilities)
    return problem, benders.solve(problem, "T-0.000001_ILP_flow", "highs")


@pytest.mark.parametrize("most", [2, 512])
def test_the_optimum_is_that_of_the_whole_problem(most, monkeypatch):
    monkeypatch.setattr(shares, "_MOST_SHARES", most)
    statuses = set()
    for seed in range(30):
        function, weights = partial(build, seed), np.random.default_rng(seed).random(7)
        weights[::2] *= seed % 2
        problem, best = direct(function, 7, weights / weights.sum())
        found = solve(function, 7, weights / weights.sum(), Workers(3, losses=[3]))
        statuses.add(found.status)
        assert (found.status, found.message) == (best.status, ""), seed
        if best.status == "optimal":
            assert (found.verified, found.route) == (True, "distributed")
            assert found.objective == pytest.approx(best.objective, rel=1.01e-4)
            assert found.lower_bound - 1e-4 <= best.objective <= found.upper_bound + 1e-4
            assert cutbench.evaluate(problem, found).objective == pytest.approx(found.objective)
    assert statuses == {"optimal", "infeasible"}


def test_many_continuous_links():
    function = partial(build, 4, links=40)
    assert solve(function).objective == pytest.approx(direct(function)[1].objective, rel=1.01e-4)


def test_only_the_first_scenario_is_built_here():
    built = []
    parts = shares.in_shares(lambda s: built.append(s) or build(1, s), range(2000), ["y*"])
    assert built == [0] and len(parts.makers) == 512


def test_a_checkpoint_serves_other_workers_but_not_other_scenarios(tmp_path):
    function = partial(build, 4, links=12)
    first = solve(function, checkpoint=tmp_path)
    again = solve(function, workers=Workers(1), checkpoint=tmp_path)
    assert again.status == "optimal" and again.objective == pytest.approx(first.objective, rel=1e-4)
    assert again.separations < first.separations / 2
    with pytest.raises(InputError, match="another problem"):
        solve(function, 8, checkpoint=tmp_path)


def test_a_stopped_run_has_its_solution_verified():
    found = solve(partial(build, 4, links=12), on_progress=lambda now: now.objective is not None)
    assert (found.status, found.verified) == ("interrupted", True)


def test_a_false_value_is_caught(monkeypatch):
    def cuts(self, y):
        found = honest(self, y)
        return found._replace(value=found.value - 1)

    honest, cuts.__qualname__, cuts.__module__ = share.Share.cuts, "Share.cuts", share.__name__
    monkeypatch.setattr(share.Share, "cuts", cuts)
    found = solve(partial(build, 4))
    assert (found.status, found.verified) == ("error", False) and "costs" in found.message


_CALLS = itertools.count()


def _drifting(scenario):
    return build(4, next(_CALLS))


def test_a_scenario_that_changes_when_it_is_built_again_is_an_error():
    found = solve(_drifting, workers=Workers(3, losses=[3]))
    assert found.status == "error" and "built again has other numbers" in found.message


def test_losing_all_workers_is_an_error():
    found = solve(partial(build, 4), workers=Workers(1, losses=[3]))
    assert found.status == "error" and "all workers are lost" in found.message


def test_what_workers_cannot_do_is_refused_at_once():
    with pytest.raises(InputError, match="'x9' is an integer in the second stage"):
        solve(partial(build, 1, whole_recourse=True), workers=(workers := Workers(1)))
    with pytest.raises(InputError, match="duals need all scenarios"):
        solve(partial(build, 1), workers=workers, settings=benders.Settings(duals=True))
    with pytest.raises(InputError, match="no argument 'cvar' here"):
        cutbench.solve(partial(build, 1), names=range(3), cvar=0.5, address="auto")
    assert workers.rounds == 0


def test_without_a_cluster_the_function_is_read_here():
    found = cutbench.solve(partial(build, 4), names=range(7), first_stage=["y*"])
    assert found.objective == pytest.approx(direct(partial(build, 4))[1].objective, rel=1.01e-4)
