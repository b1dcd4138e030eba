"""What every LP solver must do."""

import numpy as np
import pytest
from scipy import sparse

from benders.core.model import Model, Outcome
from benders.solvers import backend
from benders.solvers.interface import Options
from tests.benders.support import LP_SOLVERS

pytestmark = pytest.mark.parametrize("solver", LP_SOLVERS)
INF = np.inf


def program(solver, cost, matrix, rhs, equality, upper=(INF, INF)):
    cost, rhs, upper = (np.array(values, dtype=float) for values in (cost, rhs, upper))
    matrix = sparse.csr_array(np.array(matrix, dtype=float))
    model = Model(cost, np.zeros(2), upper, matrix, rhs, np.array(equality))
    return backend(solver).linear_program(model, Options())


def solved(lp):
    assert lp.solve(60) is Outcome.OPTIMAL
    return lp.value()


def test_duals_have_one_sign_convention(solver):
    lp = program(solver, [1, 3], [[1, 1], [1, 0]], [5, 2], [True, False])
    assert solved(lp) == pytest.approx(11)
    assert lp.primal() == pytest.approx([2, 3])
    assert lp.duals() == pytest.approx([-3, 2])


def test_every_change_takes_effect(solver):
    lp = program(solver, [1, 3], [[1, 1], [1, 0]], [5, 2], [True, False])
    first, second = np.array([0]), np.array([1])
    solved(lp)
    lp.set_rhs(first, np.array([6.0]))
    assert solved(lp) == pytest.approx(14)
    lp.set_coefficients(1, first, np.array([0.5]))
    assert solved(lp) == pytest.approx(10)
    lp.set_costs(np.array([2.0, 1.0]))
    assert solved(lp) == pytest.approx(6)
    lp.set_upper_bounds(second, np.array([5.0]))
    assert solved(lp) == pytest.approx(7)
    lp.add_row(second, np.array([1.0]), 3.0)
    assert solved(lp) == pytest.approx(9)


@pytest.mark.parametrize("equality", [True, False])
def test_a_farkas_ray_proves_infeasibility_with_the_bounds(solver, equality):
    matrix, rhs, upper = np.array([[-1, -1], [1, -1]]), np.array([-5, 0]), np.array([4, 2])
    lp = program(solver, [1, 1], matrix, rhs, [equality, False], upper)
    assert lp.solve(60) is Outcome.INFEASIBLE
    ray = lp.dual_ray()
    assert ray[1] >= 0 and (equality or ray[0] >= 0)
    assert np.minimum(ray @ matrix, 0) @ upper - ray @ rhs > 1e-6


def test_an_unbounded_programme_gives_a_ray(solver):
    lp = program(solver, [-1, 0], [[1, -2]], [1], [False])
    assert lp.solve(60) is Outcome.UNBOUNDED
    ray = lp.primal_ray()
    assert ray[0] > 0 and ray[0] - 2 * ray[1] <= 1e-9
