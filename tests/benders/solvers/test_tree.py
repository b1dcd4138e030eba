"""What every tree must do, so that no wrong answer is labelled optimal."""

import itertools

import numpy as np
import pytest
from scipy import sparse

from benders.core.errors import OutOfTimeError
from benders.core.model import Model, Outcome, Row
from benders.solvers import backend
from benders.solvers.interface import Options
from tests.benders.support import TREES

pytestmark = pytest.mark.parametrize("solver", TREES)


def binary_model(cost, matrix=(), rhs=()):
    size = len(cost)
    return Model(
        np.array(cost, dtype=float),
        np.zeros(size),
        np.ones(size),
        sparse.csr_array(np.reshape(matrix, (len(rhs), size)).astype(float)),
        np.array(rhs, dtype=float),
        np.zeros(len(rhs), dtype=bool),
        size,
    )


class HiddenRows:
    """Lazy cuts for matrix · x ≥ rhs, which gives one violated row at a time."""

    def __init__(self, matrix, rhs):
        columns = np.arange(len(matrix[0]))
        self.rows = [Row(columns, np.array(a, float), b) for a, b in zip(matrix, rhs, strict=True)]
        self.accepted = []

    def __call__(self, x):
        violated = [row for row in self.rows if row.violation(x) > 1e-5]
        if not violated:
            self.accepted.append(x.round().tolist())
        return violated[:1]


def search(solver, model, lazy_cuts, **options):
    return backend(solver).tree(model, Options(**options)).solve(60, lambda *_: None, lazy_cuts)


def assert_optimum(tree, lazy_cuts, value):
    assert tree.outcome is Outcome.OPTIMAL
    assert tree.lower_bound == pytest.approx(value)
    assert tree.values[: len(lazy_cuts.accepted[0])].round().tolist() in lazy_cuts.accepted


def test_dual_reductions_do_not_fix_a_column_that_no_known_row_holds(solver):
    lazy_cuts = HiddenRows([[1, 1, 0], [0, 1, 1]], [1, 2])
    assert_optimum(search(solver, binary_model([1, 5, 2]), lazy_cuts), lazy_cuts, 7)


@pytest.mark.parametrize("needed", range(6))
def test_columns_that_look_symmetric_are_not_ordered(solver, needed):
    lazy_cuts = HiddenRows([np.eye(6)[needed]], [1])
    model = binary_model([1] * 6, [[-2] * 6], [-1])
    assert_optimum(search(solver, model, lazy_cuts), lazy_cuts, 1)


def test_parts_that_look_independent_are_not_solved_apart(solver):
    model = binary_model([1, 2, 1, 3], [[-1, -1, 0, 0], [0, 0, -1, -1]], [-1, -1])
    lazy_cuts = HiddenRows([[-1, 0, -1, 0]], [-1])
    assert_optimum(search(solver, model, lazy_cuts), lazy_cuts, 3)


@pytest.mark.parametrize("seed", range(10))
def test_whatever_proposes_a_solution_the_callback_must_accept_it(solver, seed):
    """With SCIP's heuristics on, solutions arrive through the check, which may add no row."""
    random = np.random.default_rng(seed)
    cost, matrix = random.integers(1, 30, 10), random.integers(0, 9, (6, 10))
    rhs = matrix.sum(axis=1) * 0.45
    points = np.array(list(itertools.product((0, 1), repeat=10)))
    best = (points @ cost)[(points @ matrix.T >= rhs).all(axis=1)].min()
    names = ("shifting", "oneopt", "locks", "fracdiving", "randrounding")
    eager = {f"heuristics/{name}/freq": 1 for name in names} if solver == "scip" else {}
    lazy_cuts = HiddenRows(matrix, rhs)
    assert_optimum(search(solver, binary_model(cost), lazy_cuts, parameters=eager), lazy_cuts, best)


def test_hidden_rows_can_make_the_model_infeasible(solver):
    tree = search(solver, binary_model([1, 1]), HiddenRows([[1, 1], [-1, -1]], [2, -1]))
    assert tree.outcome is Outcome.INFEASIBLE


def test_an_exception_in_the_callback_is_raised_afterwards(solver):
    def lazy_cuts(x):
        raise ZeroDivisionError("from the callback")

    with pytest.raises(ZeroDivisionError, match="from the callback"):
        search(solver, binary_model([1, 1]), lazy_cuts)


def test_time_that_runs_out_in_the_callback_is_a_time_limit_with_a_valid_bound(solver):
    def lazy_cuts(x):
        raise OutOfTimeError

    tree = search(solver, binary_model([1, 1]), lazy_cuts)
    assert tree.outcome is Outcome.TIME_LIMIT
    assert tree.lower_bound <= 0
