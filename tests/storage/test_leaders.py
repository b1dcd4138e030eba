import math
import random

import numpy as np
import pytest
from pytest import approx

from storage.report.headline import verdict
from storage.statistics.inference import holm, interval, resampled_means, signed_rank_test
from tests.storage.examples import analysis_of, run, solver_of

SLOWNESS = (("X", 1), ("Y", 2))


def leaders(runs):
    return solver_of(runs).leaders.rows_by_key("method", named=True, unique=True)


def test_the_shifted_geometric_mean_charges_the_limit_for_an_unsolved_run():
    runs = [run("a", "X", 1), run("b", "X", 7), run("a", "Y", 0), run("b", "Y", 3, status="error")]
    table = leaders([*runs, run("a", "ILP_flow", 0), run("b", "ILP_flow", 3)])
    assert list(table) == ["ILP_flow", "X", "Y"]
    assert [row["leader"] for row in table.values()] == [False, True, False]
    assert [row["time_s"] for row in table.values()] == approx([1, 3, math.sqrt(101) - 1])
    assert table["ILP_flow"]["ratio"] == approx(1 / 3)
    assert table["Y"]["mean_gap"] == 0.5
    assert table["X"]["time_low_s"] is None


def test_a_method_gains_nothing_from_not_having_run_the_hard_instance():
    runs = [run("easy", "X", 1), run("hard", "X", 90), run("easy", "Y", 2)]
    for extra in ([], [run("hard", "Y", status="unavailable")]):
        table = leaders(runs + extra)
        assert (table["X"]["leader"], table["X"]["instances"]) == (True, 1)
        assert analysis_of(runs + extra).notes[-1] == (
            "The leaders on scip are compared on only 1 of 2 instances, since these methods did "
            "not run them all: Y (1 of 2)."
        )


def test_a_method_that_barely_ran_is_set_aside_and_leaves_the_others_means_alone():
    runs = [run(f"i{n}", name, n * slowness) for n in range(1, 7) for name, slowness in SLOWNESS]
    table = leaders([*runs, run("i4", "Dropped", 1)])
    dropped = table.pop("Dropped")
    assert table == leaders(runs)
    assert (dropped["instances"], dropped["time_s"], dropped["ratio"]) == (1, None, approx(1 / 4))
    assert "Not ranked on scip" in analysis_of([*runs, run("i4", "Dropped", 1)]).notes[-1]
    assert "only ranked" in verdict(solver_of([*runs[::2], run("i4", "Dropped", 1)]))


@pytest.mark.parametrize("seed", range(5))
def test_ranked_methods_share_their_instances_and_every_loss_is_announced(seed):
    rng = random.Random(seed)
    shares = {f"M{m}": rng.choice([0.2, 0.8, 1]) for m in range(4)}
    runs = [run(f"i{n}", m) for m in shares for n in range(8) if n == 0 or rng.random() < shares[m]]
    analysis = analysis_of(runs)
    table, notes = analysis.solvers[0].leaders, " ".join(analysis.notes)
    (size,) = set(table.drop_nulls("time_s")["instances"])
    everything = len({row["instance"] for row in runs})
    assert (f"only {size} of {everything} instances" in notes) == (size < everything)
    for method, count in table.filter(table["runs"] < everything)["method", "runs"].rows():
        assert f"{method} ({count} of {everything})" in notes


def test_a_shorter_limit_is_no_advantage():
    runs = [run("a", "X", 50), run("a", "Hasty", 5, math.inf, 0, time_limit_s=5.0)]
    assert [row["time_s"] for row in leaders(runs).values()] == approx([50, 100])


def test_a_hopeless_solution_still_beats_none():
    runs = [run("a", "Empty", 100, math.inf, 90), run("a", "Poor", 100, 1e9, -5)]
    assert list(leaders(runs)) == ["Poor", "Empty"]


def test_methods_that_share_no_instance_have_no_leader():
    part = solver_of([run("a", "X"), run("b", "Y")])
    assert not part.leaders["leader"].any()
    assert "none is named the leader" in verdict(part)


def test_a_steady_lead_is_significant_and_a_mixed_one_is_not():
    runs = []
    for n in range(1, 9):
        runs += [run(f"i{n}", "X", 10), run(f"i{n}", "Slow", 10 + n)]
        runs.append(run(f"i{n}", "Mixed", 10 + (-1) ** n * n / 10))
    table = leaders(runs)
    # Eight signs alike have the chance 2/256; of two tests, Holm doubles the smaller p.
    assert table["Slow"]["p_value"] == approx(2 * 2 / 256)
    assert table["Mixed"]["p_value"] > 0.5
    assert 1 < table["Slow"]["ratio_low"] < table["Slow"]["ratio"] < table["Slow"]["ratio_high"]
    assert table["Mixed"]["ratio_low"] < 1 < table["Mixed"]["ratio_high"]
    assert "from 1 of the 2 others" in verdict(solver_of(runs))
    assert "too few" in verdict(solver_of(runs[: 3 * 6]))
    assert leaders(runs[::-1]) == table


def test_the_signed_rank_test_by_counting():
    # The negative ranks sum to 2; so little is reached by {}, {1} and {2} of the 32 subsets.
    assert signed_rank_test(np.array([1.0, -2, 3, 4, 5, 0])) == approx(2 * 3 / 32)
    assert signed_rank_test(np.zeros(9)) == 1


def test_holm_by_hand():
    assert holm(np.array([0.04, 0.01, 0.03, 0.6])) == approx([0.09, 0.04, 0.09, 0.6])
    assert holm(np.array([0.7, 0.6])) == approx([1, 1])


def test_the_bootstrap_interval_of_a_coin_is_the_binomial_one():
    # Of 100 fair tosses, the 2.5% and 97.5% points are 40 and 60 heads.
    assert interval(resampled_means(np.arange(100.0) % 2)) == approx([0.4, 0.6], abs=0.011)


def test_the_effect_of_f_pairs_each_variant_and_pools_its_family():
    runs = [run("a", "R-1_HT", 7), run("a", "F_R-1_HT", 1)]  # (1 + 1) / (7 + 1)
    runs += [run("a", "R-2_HT", 3), run("a", "F_R-2_HT", 3)]
    runs += [run("b", "R-1_HT", lower=1), run("b", "F_R-1_HT", lower=1)]
    runs += [run("a", "Std_Decomp", 9, lower=1), run("a", "F_Std_Decomp", 0), run("a", "Accel")]
    table = solver_of(runs).effect_of_f
    assert table[
        "family", "pairs", "solved_without", "solved_with", "instances", "ratio"
    ].rows() == [
        ("Std_Decomp", 1, 0, 1, 1, approx(1 / 101)),
        ("HT", 3, 2, 2, 1, approx(0.5)),
    ]


def test_solvers_are_compared_on_the_runs_that_both_solved():
    runs = [run("a", "X", 2), run("b", "X", 10), run("c", "X", 50)]
    other = [run("a", "X", 1), run("b", "X", 2), run("c", "X", lower=1)]
    table = analysis_of(runs + [row | {"solver": "gurobi"} for row in other]).solver_ratios
    assert table.rows() == [("scip", "gurobi", "X", 2, 4.0, 3.5)]


def test_fallback_shares_are_pooled_by_family():
    runs = [
        run("a", "F_E-2_Seo", separations=10, fallbacks=5),
        run("a", "E-4_Seo", separations=90, fallbacks=0),
        run("a", "NoRoot_Accel", separations=4, fallbacks=0),
        run("a", "ILP_flow"),
    ]
    assert solver_of(runs).fallbacks.drop("solver").rows() == [
        ("Seo", 2, 100, 5, 0.05, 0.5),
        ("Accel", 1, 4, 0, 0, 0),
    ]
