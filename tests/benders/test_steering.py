"""The gap, a start, duals and threads."""

import json
import subprocess
import sys

import numpy as np
import psutil
import pytest
from scipy.optimize import linprog

import benders
import instances
from benders import Settings
from instances import InputError, InputWarning
from tests.benders.support import CPLEX, GUROBI, assert_exact, needs, optimum, tiny_network

NETWORK = instances.generate(nodes=6, arcs=22, commodities=6, tightness=6, seed=3)
PAIRS = [
    *(("ILP_flow", "scip"), ("ILP_flow", "highs"), ("Std", "scip"), ("Accel", "scip")),
    *(pytest.param(m, "gurobi", marks=needs("gurobipy")) for m in ("ILP_flow", "Std")),
    *(pytest.param(m, "cplex", marks=needs("cplex")) for m in ("ILP_flow", "Std")),
]


def plant(**changes):
    """The optimum is 15, at y = 4 and x = 3. With y fixed, the row is worth 1."""
    arrays = {"integer": [False, True], "row_upper": [11], "lower": [2, 0], "maximise": True}
    return instances.from_arrays([1, 3], [[1, 2]], names=["x", "y"], **arrays | changes)


(ROW,) = plant().model.row_names


def test_an_infeasible_run_names_its_conflict_unless_told_not_to():
    result = benders.solve(plant(row_upper=[1]))
    assert (result.status, result.conflict, result.conflict_bounds["x"]) == (
        "infeasible",
        [ROW],
        "lower",
    )
    assert not benders.solve(plant(row_upper=[1]), settings=Settings(conflict=False)).conflict


def test_a_gap_is_kept_and_recorded_in_the_identifier():
    result = benders.solve(NETWORK, "Std", settings=Settings(gap=0.3))
    assert (result.status, result.method) == ("optimal", "T-0.3_Std")
    assert 1e-4 < result.gap <= 0.3


@pytest.mark.parametrize(("method", "solver"), PAIRS)
def test_a_start_is_the_first_incumbent(method, solver):
    best, seen = benders.solve(NETWORK, "T-0_Accel"), []
    result = benders.solve(NETWORK, method, solver, start=best.design, on_progress=seen.append)
    assert_exact(result, best.objective)
    assert result.message == ""
    assert seen[0].upper_bound == pytest.approx(best.objective)


@pytest.mark.parametrize("solver", ["scip", GUROBI, CPLEX])
def test_a_start_reaches_the_tree(solver):
    """With so wide a gap, a tree that knows the start has next to nothing to do."""
    best, settings = benders.solve(NETWORK), Settings(gap=1)
    cold = benders.solve(NETWORK, "Std", solver, settings)
    warm = benders.solve(NETWORK, "Std", solver, settings, start=best)
    assert warm.objective == pytest.approx(best.objective)
    assert warm.subproblems < cold.subproblems


@pytest.mark.parametrize("method", ["ILP_flow", "H-0.5_M-1_Glomb", "Accel"])
@pytest.mark.parametrize("kind", ["names", "order", "array", "file", "result"])
def test_each_kind_of_start_survives_a_run_that_is_stopped_at_once(method, kind, tmp_path):
    (tmp_path / "s.json").write_text(json.dumps({"design": {"y": 3}, "flows": {"x": 5}}))
    start = {"names": {"y": 3}, "order": [3], "array": np.array([3.0]), "file": tmp_path / "s.json"}
    start["result"] = benders.solve(plant(upper=[9, 3]), "ILP_flow")
    result = benders.solve(plant(), method, start=start[kind], on_progress=lambda now: True)
    assert result.verified and result.objective >= 14 - 1e-9
    assert benders.solve(plant(), method, start=start[kind]).objective == pytest.approx(15)


@pytest.mark.parametrize("method", ["ILP_flow", "Accel"])
def test_an_earlier_solution_of_an_lp_is_the_first_incumbent(method):
    earlier, lp = benders.solve(plant(integer=False, upper=[9, 3]), method), plant(integer=False)
    result = benders.solve(lp, method, start=earlier, on_progress=lambda now: True)
    assert result.verified and result.objective >= earlier.objective - 1e-9


@pytest.mark.parametrize("scenarios", [2, 3])
def test_a_result_for_other_scenarios_is_a_start(scenarios):
    sizes = {"nodes": 5, "arcs": 14, "commodities": 3, "tightness": 1}
    earlier, seen = benders.solve(instances.generate(**sizes, scenarios=2)), []
    problem = instances.generate(**sizes, scenarios=scenarios)
    benders.solve(problem, "Std", start=earlier, on_progress=seen.append)
    assert list(seen[0].design) == earlier.design


def test_an_infeasible_start_is_left_out_with_its_reason():
    with pytest.warns(InputWarning, match=f"the start is left out: .*{ROW}"):
        assert benders.solve(plant(), "Std", start={"y": 9}).objective == pytest.approx(15)


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        ({"yy": 1}, "no variable 'yy'; did you mean 'y'"),
        ({"x": 2}, "no value for 'y'"),
        ({"y": "1"}, "must be a finite number"),
        ([float("nan")], "must be a finite number"),
        ([1, 2, 3], "has 3 values, not 1"),
        (7, "must be values by name"),
        ("absent.json", "no such file"),
    ],
)
def test_a_bad_start_is_refused(start, cause):
    with pytest.raises(InputError, match=cause):
        benders.solve(plant(), start=start)


@pytest.mark.parametrize(
    ("method", "settings", "cause"),
    [
        ("Std", {"threads": 2}, "runs on one thread"),
        ("Accel", {"threads": 0}, "threads must be between"),
        ("Accel", {"threads": 1.5}, "a whole number"),
        ("Accel", {"gap": -1}, "between 0 and 1"),
        ("Accel", {"gap": "1%"}, "must be a number"),
        ("T-0.1_Accel", {"gap": 0.2}, "given twice"),
        ("Accel", {"duals": "no"}, "True or False"),
    ],
)
def test_bad_settings_are_refused(method, settings, cause):
    with pytest.raises(InputError, match=cause):
        benders.solve(plant(), method, settings=Settings(**settings))


@pytest.mark.parametrize(("method", "solver"), PAIRS)
def test_with_integers_the_duals_are_those_of_the_fixed_lp(method, solver):
    assert dict(benders.solve(plant(), method, solver, Settings(duals=True)).duals) == {ROW: 1}
    assert not benders.solve(plant(), method, solver).duals


@pytest.mark.parametrize(("method", "solver"), PAIRS)
@pytest.mark.parametrize("seed", range(3))
def test_duals_are_the_objective_s_change_for_a_unit_more(method, solver, seed):
    """Rows of each kind: ≤, ≥, ranged and equal."""
    random, sign = np.random.default_rng(seed), (-1) ** seed
    matrix, cost = random.normal(size=(8, 6)), random.normal(size=6)
    lower = np.r_[-np.inf, -np.inf, -random.random(5), 0.1]
    upper = np.r_[random.random(2), np.inf, np.inf, random.random(3), 0.1]

    def best(shift):
        sides, rows = np.r_[upper + shift, -lower - shift], np.r_[matrix, -matrix]
        kept = np.isfinite(sides)
        return sign * linprog(sign * cost, rows[kept], sides[kept], bounds=(-9, 9)).fun

    sides = {"row_lower": lower, "row_upper": upper, "lower": -9, "upper": 9}
    problem = instances.from_arrays(cost, matrix, **sides, integer=False, maximise=sign < 0)
    duals = benders.solve(problem, method, solver, Settings(duals=True, gap=1e-8)).duals
    slopes = [(best(1e-5 * unit) - best(0)) / 1e-5 for unit in np.eye(8)]
    assert [duals[name] for name in sorted(duals)] == pytest.approx(slopes, abs=1e-4)


@pytest.mark.parametrize("solver", [GUROBI, CPLEX])
def test_threads_reach_a_direct_solver(solver, capfd):
    result = benders.solve(NETWORK, "ILP_flow", solver, Settings(threads=2, log=True))
    assert result.status == "optimal" and "using up to 2 threads" in capfd.readouterr().out


def test_threads_reach_highs():
    def most_threads(threads):
        counts, settings = [], Settings(threads=threads)
        count = psutil.Process().num_threads
        benders.solve(
            NETWORK, "ILP_flow", "highs", settings, on_progress=lambda _: counts.append(count())
        )
        return max(counts)

    assert most_threads(1) < most_threads(3)


@pytest.mark.parametrize(("algorithm", "sign"), [("ipx", "IPX"), ("hipo", "HiPO")])
def test_highs_s_interior_point_solvers_serve_lps_and_roots(algorithm, sign, capfd):
    random = np.random.default_rng(0)
    lp = instances.from_arrays(
        -random.random(40), random.random((30, 40)), integer=False, row_upper=1
    )
    highs = {"highs": {"solver": algorithm}}
    result = benders.solve(lp, "ILP_flow", "highs", Settings(parameters=highs, log=True))
    assert sign in capfd.readouterr().out
    assert_exact(result, benders.solve(lp, "ILP_flow").objective)
    problem, highs = tiny_network("plain", 0), {"highs": {"mip_lp_solver": algorithm}}
    assert_exact(
        benders.solve(problem, "ILP_flow", "highs", Settings(parameters=highs)), optimum(problem)
    )
    assert capfd.readouterr() == ("", "")


def test_highs_prints_no_banner_and_leaves_the_caller_s_threads_alone():
    script = """
import highspy, benders, instances
problem = instances.generate(nodes=4, arcs=8, commodities=2)
for _ in range(2):
    print(benders.solve(problem, "ILP_flow", "highs").status, flush=True)
    own = highspy._core._Highs()
    own.setOptionValue("output_flag", False)
    own.setOptionValue("threads", 2)
    own.addVar(0, 1)
    print(own.run().name)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr) == (["optimal", "kOk"] * 2, "")
