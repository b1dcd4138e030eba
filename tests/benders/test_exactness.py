"""Against enumeration: no cut removes a feasible point, and every family reaches the optimum."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import benders
import instances
from tests.benders.support import (
    ONE_OF_EACH_FAMILY,
    QUIRKS,
    TREES,
    assert_exact,
    assert_keeps_every_design,
    optimum,
    tiny_network,
)

METHODS = (*ONE_OF_EACH_FAMILY, "ILP_flow")


@pytest.mark.parametrize("solver", TREES)
@pytest.mark.parametrize("method", METHODS)
def test_networks(method, solver, master_cuts):
    for quirk in QUIRKS:
        for seed, prefix in enumerate(("", "F_", "F_")):
            problem = tiny_network(quirk, seed)
            assert_exact(benders.solve(problem, prefix + method, solver), optimum(problem))
            while master_cuts:
                assert_keeps_every_design(problem, master_cuts.pop())


@pytest.mark.parametrize("solver", TREES)
@pytest.mark.parametrize("method", ["Accel", "NoAscent_Accel", "NoHeuristics_Accel"])
def test_networks_with_accel(method, solver, master_cuts):
    for quirk in QUIRKS:
        for seed in range(6):
            problem = tiny_network(quirk, seed)
            assert_exact(benders.solve(problem, method, solver), optimum(problem))
            while master_cuts:
                assert_keeps_every_design(problem, master_cuts.pop())


@pytest.mark.parametrize("solver", TREES)
@pytest.mark.parametrize("method", [*ONE_OF_EACH_FAMILY, "Accel", "NoAscent_Accel"])
def test_scenarios_with_a_cut_each_or_one_for_all(method, solver):
    parsed = benders.Method.parse(method)
    aggregated = benders.Method(parsed.family, (*parsed.values, ("Agg", 1.0)))
    for quirk in ("plain", "tight"):
        problem = tiny_network(quirk, 1, scenarios=3)
        for variant in (parsed, aggregated):
            assert_exact(benders.solve(problem, variant, solver), optimum(problem))


def random_model(seed):
    """General integers, free and bounded variables, ranges, equalities and negative costs."""
    random = np.random.default_rng(seed)
    integer = np.arange(7) < random.integers(1, 5)
    matrix = random.integers(-4, 5, (5, 7)) * (random.random((5, 7)) < 0.7)
    lower, upper = random.integers(-3, 1, 7) * 1.0, random.integers(1, 5, 7) * 1.0
    activity = matrix @ np.where(integer, lower + 1, random.uniform(lower, upper)).round(1)
    activity += 2.5 * (seed % 5 == 0)
    width = random.choice([0, 1.5, 6, np.inf], (2, 5))
    cost = random.integers(-9, 10, 7) * 1.0
    if seed % 2:
        lower[-1], upper[-1], matrix[0, -1], width[:, 0] = -np.inf, np.inf, 1, 3
    return cost, matrix, integer, activity - width[0], activity + width[1], lower, upper


@pytest.mark.parametrize("solver", TREES)
@pytest.mark.parametrize("method", [*METHODS, "Accel"])
def test_general_models(method, solver):
    for seed in range(12):
        cost, matrix, integer, below, above, lower, upper = random_model(seed)
        rows, bounds = LinearConstraint(matrix, below, above), Bounds(lower, upper)
        expected = milp(cost, constraints=rows, bounds=bounds, integrality=integer)
        limits = {"row_lower": below, "row_upper": above, "lower": lower, "upper": upper}
        problem = instances.from_arrays(cost, matrix, integer=integer, **limits, name=f"{seed}")
        best = expected.fun if expected.success else np.inf
        assert_exact(benders.solve(problem, method, solver), best)


@pytest.mark.parametrize("solver", TREES)
@pytest.mark.parametrize("method", ["ILP_flow", "Std_Decomp", "U_StatBS", "R-1_HT", "Accel"])
class TestExtremeScales:
    @pytest.mark.parametrize("idle", [1e9, 1e12])
    def test_idle_bounds(self, method, solver, idle):
        problem = instances.from_arrays(
            [-5, -8, -6, -1],
            [[4, 4, 4, 2]],
            integer=[1, 1, 0, 0],
            row_upper=11.5,
            upper=[3, 3, idle, idle],
        )
        assert_exact(benders.solve(problem, method, solver), -21.25)

    def test_mostly_penalties(self, method, solver):
        cost = [3, 5, 1e8, 1e8, 1e8, 1, 2, 1e7, 1e7, 1e7]
        rows = np.c_[-np.diag([4, 9, 9, 9, 9]), np.eye(5)]
        problem = instances.from_arrays(
            cost,
            np.vstack([rows, [0] * 5 + [-1] * 5]),
            integer=[1] * 5 + [0] * 5,
            row_upper=[0] * 5 + [-8],
            upper=[1] * 5 + [np.inf] * 5,
        )
        assert_exact(benders.solve(problem, method, solver), 3 + 5 + 4 * 1 + 4 * 2)

    def test_tiny_costs(self, method, solver):
        problem = tiny_network("plain", 0)
        network = problem.network
        cheap = instances.Network(
            *(network.tail, network.head, network.fixed_cost * 1e-9, network.capacity),
            *(network.unit_cost * 1e-9, network.bound, network.supply),
        )
        result = benders.solve(cheap.to_problem("tiny"), method, solver)
        assert result.status == "optimal"
        assert result.objective * 1e9 == pytest.approx(optimum(problem))
        assert result.lower_bound * 1e9 == pytest.approx(optimum(problem), rel=1e-4)


@pytest.mark.parametrize("solver", TREES)
@pytest.mark.parametrize("method", ["ILP_flow", "Std", "StatBS", "E-2_Seo", "Accel"])
@pytest.mark.parametrize(("parity", "status"), [(2, "unbounded"), (1, "infeasible")])
def test_an_unbounded_relaxation_needs_a_solution(method, solver, parity, status):
    problem = instances.from_arrays(
        [1, -1], [[2, 0], [1, -1]], integer=[1, 0], row_lower=[parity, -np.inf],
        row_upper=[parity, 0], upper=[5, np.inf],
    )  # fmt: skip
    assert benders.solve(problem, method, solver).status == status
