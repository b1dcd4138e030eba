from dataclasses import replace

import numpy as np
import pytest

import benders
import instances
from benders.core.formulation import merge
from benders.proof import completion, solution
from benders.solvers.source import Solvers
from instances.problem import MasterRows
from tests.benders.accel.general.models import direct_optimum, two_stage
from tests.benders.support import TREES, assert_exact


def assert_solved_at_once(problem, best, method="Accel", solver="scip"):
    """No message: the safeguards did not have to solve it again."""
    result = benders.solve(problem, method, solver)
    assert_exact(result, best)
    assert result.message == ""
    return result


@pytest.mark.parametrize("solver", TREES)
@pytest.mark.parametrize("continuous", [0, 2, 5])
def test_random_models_end_at_the_direct_optimum(continuous, solver):
    for seed in range(4):
        problem = two_stage(seed, blocks=8, continuous=continuous, alike=seed % 2, columns=12)
        assert_solved_at_once(problem, direct_optimum(problem), solver=solver)


@pytest.mark.parametrize("continuous", [0, 5])
def test_flags_keep_the_optimum(continuous):
    problem = two_stage(5, blocks=100, continuous=continuous, alike=True)
    best = direct_optimum(problem)
    for flag in ("Agg", "T-0", "NoInOut", "NoNodeCuts", "NoHeuristics"):
        assert_solved_at_once(problem, best, f"{flag}_Accel")


@pytest.mark.parametrize("continuous", [0, 5])
def test_a_master_without_bounds(continuous):
    for seed in range(3):
        problem = two_stage(seed, blocks=9, continuous=continuous, alike=True)
        problem = replace(problem, y_upper=np.full(5, np.inf), master_rows=MasterRows.none(5))
        dear = replace(problem, f=20 * problem.f)
        assert_solved_at_once(dear, direct_optimum(dear))


def test_one_block_is_split_inside_the_run(monkeypatch):
    widths, make_program = [], Solvers.linear_program

    def linear_program(solvers, model):
        widths.append(len(model.cost))
        return make_program(solvers, model)

    monkeypatch.setattr(Solvers, "linear_program", linear_program)
    problem = two_stage(2, blocks=4, rows=40, columns=60)
    assert_solved_at_once(replace(problem, blocks=[merge(problem.blocks)]), direct_optimum(problem))
    assert 5 + 4 <= max(widths) <= 5 + 32


def test_the_check_of_many_scenarios_solves_none_again(data, monkeypatch):
    monkeypatch.delattr(completion._BlockSolver, "_quickly")
    monkeypatch.delattr(completion._BlockSolver, "_carefully")
    problem = instances.read(data / "smps" / "4node.cor", scenarios=data / "smps" / "4node-256.sto")
    assert_solved_at_once(problem, 425.375)


def test_a_wrong_witness_among_many_is_replaced():
    problem, y = two_stage(0, blocks=6, alike=True), np.ones(5)
    right = solution.evaluate(problem, y)
    witness = [x + 50 * (index == 4) for index, x in enumerate(right.flows)]
    assert solution.evaluate(problem, y, witness).cost == pytest.approx(right.cost)


@pytest.mark.parametrize(
    ("core", "stages", "scenarios", "best"),
    [
        ("lands", "lands", "lands", 381.8533333),
        ("env", "env", "env-15", 22265.25491),
        ("stormg2", "stormg2", "stormg2-8", 15535235.73),
        ("fxm", "fxm-2", "fxm-2-16", 18416.75903),
    ],
)
def test_published_stochastic_programmes(data, core, stages, scenarios, best):
    folder = data / "smps"
    files = {"stages": folder / f"{stages}.tim", "scenarios": folder / f"{scenarios}.sto"}
    assert_solved_at_once(instances.read(folder / f"{core}.cor", **files), best)
