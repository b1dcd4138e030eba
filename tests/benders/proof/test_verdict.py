import math

import numpy as np
import pytest

import benders
from benders.core.bounds import Bounds
from benders.core.model import Outcome
from benders.proof.verdict import verdict_on
from tests.benders.support import optimum, tiny_network

PROBLEM = tiny_network("plain", 0)


def judged(lower=1.0, upper=1.0, design=None, witness=None):
    """The verdict on a search that claims these multiples of the optimum."""
    bounds = Bounds(1e-4)
    design = design or benders.solve(PROBLEM, "ILP_flow", "highs").design
    bounds.offer(np.array(design, dtype=float), upper * optimum(PROBLEM), witness)
    bounds.observe(lower * optimum(PROBLEM))
    return verdict_on(PROBLEM, Outcome.OPTIMAL, bounds, 1e-4)


def test_an_infeasible_design_is_never_optimal():
    verdict = judged(design=[0] * 7)
    assert (verdict.outcome, verdict.verified, verdict.upper) == (Outcome.FAILED, False, math.inf)


def test_a_design_dearer_than_claimed_is_never_optimal():
    verdict = judged(0.9, 0.9)
    assert (verdict.outcome, verdict.verified) == (Outcome.FAILED, False)
    assert verdict.upper == pytest.approx(optimum(PROBLEM))


def test_a_lower_bound_above_the_design_is_withdrawn():
    verdict = judged(1.1, 1.1)
    assert (verdict.outcome, verdict.lower) == (Outcome.FAILED, -math.inf)


def test_an_open_gap_is_never_optimal():
    verdict = judged(lower=0.99)
    assert verdict.outcome is Outcome.FAILED
    assert "gap" in verdict.fault


def test_a_false_witness_is_not_believed():
    verdict = judged(witness=[np.zeros(21)])
    assert verdict.outcome is Outcome.OPTIMAL
    assert verdict.solution.cost == pytest.approx(optimum(PROBLEM))
