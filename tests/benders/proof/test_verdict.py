import math
from dataclasses import replace

import pytest

import benders
from benders.proof.verdict import settle
from tests.benders.support import optimum, tiny_network

PROBLEM = tiny_network("plain", 0)


@pytest.fixture(scope="module")
def honest():
    return benders.solve(PROBLEM, "ILP_flow", "highs")


def test_an_infeasible_design_is_never_optimal(honest):
    result = settle(PROBLEM, replace(honest, design=[0] * 7), 1e-4)
    assert (result.status, result.verified, result.upper_bound) == ("error", False, math.inf)


def test_a_design_dearer_than_claimed_is_never_optimal(honest):
    claim = 0.9 * optimum(PROBLEM)
    result = settle(PROBLEM, replace(honest, upper_bound=claim, lower_bound=claim), 1e-4)
    assert (result.status, result.verified) == ("error", False)
    assert result.upper_bound == pytest.approx(optimum(PROBLEM))


def test_a_lower_bound_above_the_design_is_withdrawn(honest):
    claim = 1.1 * optimum(PROBLEM)
    result = settle(PROBLEM, replace(honest, upper_bound=claim, lower_bound=claim), 1e-4)
    assert (result.status, result.lower_bound) == ("error", -math.inf)


def test_an_open_gap_is_never_optimal(honest):
    result = settle(PROBLEM, replace(honest, lower_bound=0.99 * honest.upper_bound), 1e-4)
    assert result.status == "error"
    assert "gap" in result.message
