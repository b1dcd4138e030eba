import numpy as np
import pytest

import benders
from benders import Cut, Method, Separation, Settings
from benders.cut_check import check_cuts
from instances import InputError, from_arrays, generate

SMALL = generate(nodes=4, arcs=6, commodities=2, scenarios=2)


class Greedy:
    """Standard cuts, with the right side of the optimality cuts raised by the share S."""

    def __init__(self, subproblem, method):
        self.subproblem, self.share = subproblem, method["S"]

    def separate(self, point):
        cut = self.subproblem.standard(point.y).cut
        return Separation((Cut(cut.y, cut.eta, cut.rhs + self.share * cut.eta * abs(cut.rhs)),))


@pytest.fixture
def check(own_families):
    benders.register_family("Greedy", Greedy, [benders.Parameter("S", "real", required=True)])
    return lambda problem, method: check_cuts(problem, Method.parse(method), "scip", Settings())


@pytest.mark.parametrize("method", ["S-0_Greedy", "S--0.1_Greedy", "F_Agg_R-1_HT"])
def test_valid_cuts_pass(check, method):
    report = check(SMALL, method)
    assert report.passed
    assert report.cuts > 0
    assert report.designs > 0


def test_an_invalid_cut_comes_with_a_feasible_design_that_it_removes(check):
    invalid = check(SMALL, "S-0.001_Greedy").invalid
    block = SMALL.blocks[invalid.subproblem]
    flows = benders.flows(SMALL, invalid.feasible.y.tolist())[invalid.subproblem]
    assert invalid.feasible.eta == pytest.approx(block.weight * block.c @ flows)
    assert invalid.cut.violation(invalid.feasible) > 0


def test_designs_are_sampled_where_they_are_too_many_to_list(check):
    # min 3y + x with 2y + x ≥ 41, and no upper bound on y.
    problem = from_arrays([3, 2], [[2, 1]], integer=[True, False], row_lower=[41])
    assert check(problem, "S-0_Greedy").designs > 20
    assert check(problem, "S-0.01_Greedy").invalid.feasible.y == np.array([20])


def test_a_method_without_cuts_of_its_own_is_refused(check):
    with pytest.raises(InputError, match="ILP_flow has no cut-generating problem"):
        check(SMALL, "ILP_flow")
