import math
import random
import statistics

import pytest
from pytest import approx

from storage.report.wording import fixed
from tests.storage.examples import analysis_of, figures, means, run, solver_of

WORKED = [
    *(run("a", "X", 10), run("a", "Y", 30), run("a", "ILP_flow", 5)),
    *(run("b", "X", 40), run("b", "Y", 20), run("b", "ILP_flow", 20)),
    *(run("c", "X", 8), run("c", "Y", 100, 125, 75), run("c", "ILP_flow", 2)),
    *(run("d", "X", 100, 200, 50), run("d", "Y", 100, 160, 80), run("d", "ILP_flow", 9)),
]


def blocks(part):
    return {row[0]: row[1:] for row in part.leaders["method", "A1", "A2", "B"].rows()}


def test_a_direct_method_does_not_move_an_instance_to_block_a():
    part = solver_of(WORKED)
    assert part.whole.instances == {"A": 3, "B": 1}
    assert blocks(part) == {"X": (3, 0, 1), "Y": (2, 1, 1), "ILP_flow": (3, 0, 1)}


def test_relative_differences_in_time():
    assert figures(solver_of(WORKED).whole, "A1", "time_s") == {
        "X": approx((3, 1 / 3, math.sqrt(2 / 27), 0, 0, 0.5)),  # 0, 1, 0
        "Y": approx((2, 1, math.sqrt(1 / 2), 0.5, 1, 1.5)),  # 2, 0
        "ILP_flow": approx((3, -5 / 12, math.sqrt(7 / 216), -0.625, -0.5, -0.25)),  # -.5, 0, -.75
    }


def test_ranks_include_direct_methods_and_ties_share_their_mean():
    ranks = means(solver_of(WORKED).whole, "A1", "time_s", "rank")
    assert ranks == approx({"X": (2 + 3 + 2) / 3, "Y": (3 + 1.5) / 2, "ILP_flow": 3.5 / 3})


def test_block_b_prefers_small_gaps_low_upper_bounds_and_high_lower_bounds():
    tables = solver_of(WORKED).whole
    assert means(tables, "B", "gap") == approx({"X": 0.5, "Y": 0, "ILP_flow": -1})
    assert means(tables, "B", "upper_bound") == approx({"X": 0.25, "Y": 0, "ILP_flow": -0.375})
    assert means(tables, "B", "lower_bound") == approx({"X": 0.375, "Y": 0, "ILP_flow": -0.25})
    assert means(tables, "B", "lower_bound", "rank") == {"X": 3, "Y": 2, "ILP_flow": 1}


def test_the_best_value_in_a2_comes_from_a2_alone():
    assert means(solver_of(WORKED).whole, "A2", "upper_bound") == {"Y": 0}


def test_the_papers_row_for_the_differences_0_and_030_and_208():
    runs = []
    for name, difference in (("a", 0), ("b", 0.30), ("c", 2.08)):
        runs += [run(name, "Solves"), run(name, "Best", lower=90)]
        runs.append(run(name, "F_R-2_HT", lower=100 - 10 * (1 + difference)))
    _, *row = figures(solver_of(runs).whole, "A2", "gap")["F_R-2_HT"]
    assert list(map(fixed, row)) == ["0.79", "0.53", "0.15", "0.30", "1.19"]


def test_a_best_value_of_zero_leaves_the_lower_quartiles_defined():
    runs = [run(name, "X", nodes=n) for name, n in zip("abc", (0, 1, 1), strict=True)]
    runs += [run(name, "Y", nodes=n) for name, n in zip("abc", (5, 2, 4), strict=True)]
    rows = figures(solver_of(runs).whole, "A1", "nodes")
    assert rows["X"] == (3, 0, 0, 0, 0, 0)
    assert list(map(fixed, rows["Y"][1:])) == ["undef", "undef", "2.00", "3.00", "undef"]


def test_negative_objectives_keep_the_worse_run_positive():
    tables = solver_of([run("a", "X", 9, -100, -200), run("a", "Y", 9, -50, -300)]).whole
    assert means(tables, "B", "upper_bound") == {"X": 0, "Y": 0.5}
    assert means(tables, "B", "lower_bound") == {"X": 0, "Y": 0.5}
    assert means(tables, "B", "gap") == {"X": 0, "Y": 4}


def test_a_method_that_solves_nothing_is_counted_and_comes_last():
    part = solver_of([*WORKED, *(run(name, "Broken", status="error") for name in "abcd")])
    last = part.leaders.row(-1, named=True)
    assert (last["method"], last["valid"], last["failed"]) == ("Broken", 0, 4)
    assert last["time_s"] == approx(100)
    assert part.whole.statistics.equals(solver_of(WORKED).whole.statistics)


def test_empty_blocks_have_no_rows():
    part = solver_of([run("a", "X", 1), run("a", "Y", 3)])
    assert set(part.whole.statistics["block"]) == {"A1"}
    assert means(part.whole, "A1", "time_s") == {"X": 0, "Y": 2}


@pytest.mark.parametrize("kind", ["direct", "baseline"])
def test_without_a_benders_method_there_are_ranks_in_block_b_only(kind):
    part = solver_of([run("a", "P", kind=kind), run("a", "Q", lower=50, kind=kind)])
    assert set(part.whole.statistics["block", "basis"].rows()) == {("B", "rank")}
    assert means(part.whole, "B", "gap", "rank") == {"P": 1, "Q": 2}


def test_a_baseline_sets_no_best_value_and_accel_does():
    runs = [run("a", "ScipBenders", 1, kind="baseline"), run("a", "Accel", 2)]
    tables = solver_of([*runs, run("a", "NoRoot_Accel", 6)]).whole
    assert means(tables, "A1", "time_s") == {"ScipBenders": -0.5, "Accel": 0, "NoRoot_Accel": 2}


def test_an_infeasible_instance_is_in_no_block_and_nobodys_failure():
    part = solver_of([run("a", "X"), run("b", "X", status="infeasible")])
    assert part.whole.instances == {"A": 1, "B": 0}
    assert part.leaders["failed"].to_list() == [0]


def test_each_solver_has_its_own_blocks():
    parts = analysis_of([run("a", "X"), run("a", "X", lower=50, solver="cplex")]).solvers
    assert {p.solver: p.whole.instances["A"] for p in parts} == {"scip": 1, "cplex": 0}


def test_seeds_are_averaged_within_a_block_before_methods_are_compared():
    runs = [run("a", "X", 10, seed=1), run("a", "X", 30, seed=2), run("a", "Y", 50, seed=1)]
    part = solver_of([*runs, run("a", "Y", lower=50, seed=2)])
    assert figures(part.whole, "A1", "time_s")["Y"][:2] == (1, 1.5)
    assert blocks(part) == {"X": (2, 0, 0), "Y": (1, 1, 0)}


def test_the_common_tables_drop_instances_where_a_method_failed_or_is_missing():
    part = solver_of(
        [*WORKED, run("a", "Z", status="crashed"), run("b", "Z", 10), run("d", "Z", lower=1)]
    )
    assert part.common.instances == {"A": 1, "B": 1}
    assert means(part.common, "A1", "time_s") == {"X": 3, "Y": 1, "Z": 0, "ILP_flow": 1}


def test_filters_recompute_blocks_and_best_values():
    part = solver_of(WORKED, methods=["Y,ILP*"], instances=["a", "c"])
    assert part.whole.instances == {"A": 1, "B": 1}
    assert means(part.whole, "A1", "time_s") == approx({"Y": 0, "ILP_flow": -5 / 6})


def plain_statistics(runs):
    """The definitions, one loop at a time, for runs that contradict nothing."""
    valid = [r for r in runs if r["status"] != "error"]
    benders = [r for r in valid if r["method"] != "ILP_flow"]
    in_a = {r["instance"] for r in benders if r["status"] == "optimal"}

    def contest(r):
        solved = "A1" if r["status"] == "optimal" else "A2"
        return r["instance"], solved if r["instance"] in in_a else "B"

    def cost(r, measure):
        if measure == "gap":
            return (r["upper_bound"] - r["lower_bound"]) / abs(r["upper_bound"])
        return -r[measure] if measure == "lower_bound" else r[measure]

    found = {}
    for r in valid:
        block = contest(r)[1]
        for m in ("time_s", "nodes") if block == "A1" else ("gap", "upper_bound", "lower_bound"):
            own, rivals = cost(r, m), [cost(o, m) for o in valid if contest(o) == contest(r)]
            rank = sum(v < own for v in rivals) + (rivals.count(own) + 1) / 2
            found.setdefault((block, m, "rank", r["method"]), []).append(rank)
            if pool := [cost(o, m) for o in benders if contest(o) == contest(r)]:
                best = min(pool)
                difference = (own - best) / abs(best) if best else (own and own * math.inf)
                found.setdefault((block, m, "relative", r["method"]), []).append(difference)
    return {key: plain_summary(sorted(values)) for key, values in found.items()}


def plain_summary(values):
    def quantile(q):
        at = q * (len(values) - 1)
        low, high = values[math.floor(at)], values[math.ceil(at)]
        return low + (high - low) * (at % 1)

    finite = all(map(math.isfinite, values))
    error = statistics.pstdev(values) / math.sqrt(len(values)) if finite else math.nan
    return len(values), sum(values) / len(values), error, *map(quantile, (0.25, 0.5, 0.75))


@pytest.mark.parametrize("seed", range(8))
def test_random_tables_agree_with_the_plain_definitions(seed):
    rng, runs = random.Random(seed), []
    for instance in "abcdefgh":
        optimum, chance = rng.choice([-40, 4, 60]), rng.random() ** 2
        for method in ("ILP_flow", "X", "Y", "Z"):
            more = {"nodes": rng.randint(0, 3)} | (
                {"status": "error"} if rng.random() < 0.1 else {}
            )
            bounds = [optimum + rng.randint(0, 3), optimum - rng.randint(1, 5)]
            bounds = [optimum] if rng.random() < chance else bounds
            runs.append(run(instance, method, rng.randint(0, 5), *bounds, **more))
    rng.shuffle(runs)

    def defined(row):
        return [value if math.isfinite(value) else None for value in row]

    found = {row[1:5]: defined(row[5:]) for row in solver_of(runs).whole.statistics.rows()}
    assert found == {key: approx(defined(row)) for key, row in plain_statistics(runs).items()}
