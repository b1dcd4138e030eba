"""The judge's side of the contract with a tree."""

import numpy as np
import pytest

import benders
from benders import Cut, Separation
from benders.core.bounds import Bounds
from benders.core.clock import Clock
from benders.core.scaling import cost_unit
from benders.core.tally import Tally
from benders.cuts.branch_and_cut import FamilyCuts
from benders.cuts.search import Search
from benders.master.layout import NOTICEABLE
from benders.master.start import lay_out
from benders.master.tree import grow_tree
from benders.solvers import SolverChoice
from benders.solvers.source import Solvers
from tests.benders.support import (
    ONE_OF_EACH_FAMILY,
    TREES,
    assert_exact,
    feasible_designs,
    optimum,
    tiny_network,
)

PROBLEM = tiny_network("plain", 0)


def start(method, solver="scip"):
    method = benders.Method.parse(method)
    solvers = Solvers(SolverChoice.parse(solver), benders.Settings(), Clock())
    layout = lay_out(PROBLEM, cost_unit(PROBLEM), aggregate=False)
    search = Search(layout, solvers, Bounds(method.gap), Tally())
    return search, layout, FamilyCuts(search, lambda sub: method.family.separator(sub, method))


@pytest.mark.parametrize("solver", TREES)
@pytest.mark.parametrize("design", [np.zeros(7), np.ones(7)], ids=["infeasible", "underestimated"])
def test_a_candidate_that_returns_is_rejected_again(solver, design):
    _, layout, judge = start("F_StatBS", solver)
    x = layout.point(design, np.zeros(1))
    for _ in range(50):
        assert any(row.violation(x) > NOTICEABLE / 2 for row in judge(x))


@pytest.mark.parametrize("solver", TREES)
@pytest.mark.parametrize("method", ONE_OF_EACH_FAMILY)
def test_a_rejection_always_holds_a_violated_row(method, solver):
    search, layout, judge = start(method, solver)
    worst = []

    def watched(x):
        if rows := judge(x):
            worst.append(max(row.violation(x) for row in rows))
        return rows

    grow_tree(search.solvers, search.bounds, layout, [], watched)
    assert search.bounds.upper == pytest.approx(optimum(PROBLEM))
    assert min(worst) > NOTICEABLE / 2


@pytest.mark.parametrize("solver", TREES)
def test_a_nearly_integral_candidate_is_judged_as_its_rounding(solver):
    search, layout, judge = start("F_Std_Decomp", solver)
    design, value = (column[-1] for column in feasible_designs(PROBLEM))
    assert not judge(layout.point(design + 9e-6 * (1 - 2 * design), np.array([value])))
    assert search.bounds.design.tolist() == design.tolist()
    assert search.bounds.upper == pytest.approx(PROBLEM.f @ design + value, rel=1e-12)


def test_a_cut_that_a_tree_would_overlook_does_not_reject_a_candidate(own_families):
    class Faint:
        """Nearly a feasibility cut through the candidate, with a trace of η."""

        def __init__(self, subproblem, method):
            pass

        def separate(self, point):
            return Separation((Cut(np.ones(7), 1e-9, point.y.sum() + 1e-9),))

    benders.register_family("Faint", Faint)
    search, layout, judge = start("Faint")
    x = layout.point(np.ones(7), np.zeros(1))
    (row,) = judge(x)
    assert row.violation(x) > 1e-3 * np.abs(row.values).max()
    assert search.tally.fallbacks == 1


def test_a_dropped_coefficient_weakens_the_right_side():
    _, layout, _ = start("Std")
    cut = Cut(np.array([1.0, 1e-11, -1e-11, 0, 0, 0, 0]), 0.0, 1 + 1e-11)
    row = layout.row(cut, 0)
    assert row.columns.tolist() == [0]
    assert row.violation(np.array([1.0, 1, 0, 0, 0, 0, 0, 0])) <= 1e-13


@pytest.mark.parametrize("solver", TREES)
@pytest.mark.parametrize(
    "answer",
    [Separation(), Separation(usable=False), Separation((Cut(np.ones(7), 1.0, -1.0),))],
    ids=["no cut", "unusable", "not violated"],
)
def test_the_standard_cut_stands_in_for_a_useless_family(solver, answer, own_families):
    class Useless:
        def __init__(self, subproblem, method):
            self.separate = lambda point: answer

    benders.register_family("Useless", Useless)
    result = benders.solve(PROBLEM, "Useless", solver)
    assert_exact(result, optimum(PROBLEM))
    assert result.fallbacks >= result.feasibility_cuts + result.optimality_cuts > 0


@pytest.mark.parametrize("solver", TREES)
def test_a_family_that_raises_ends_in_error(solver, own_families):
    class Broken:
        def __init__(self, subproblem, method):
            self.separate = lambda point: 1 / 0

    benders.register_family("Broken", Broken)
    result = benders.solve(PROBLEM, "Broken", solver)
    assert result.status == "error"
    assert "ZeroDivisionError" in result.message
