import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from benders.core.clock import Clock
from benders.core.formulation import whole_model
from benders.core.model import Model, Outcome
from benders.proof import careful_program
from benders.proof.claims import Claims
from benders.proof.feasibility import broken_integer_rows
from tests.benders import oracle
from tests.benders.hard_models import hard_model


@pytest.mark.parametrize("small", [math.inf, -1], ids=["rational", "floating point first"])
def test_a_relaxation_ends_as_it_does_in_exact_arithmetic(small, monkeypatch):
    monkeypatch.setattr(careful_program, "SMALL", small)
    outcomes = set()
    for seed in range(90):
        source = hard_model(seed)
        source = replace(source, integer=np.zeros_like(source.integer), box=[])
        best, model = oracle.optimum(source), whole_model(source.problem())
        proof = careful_program.CarefulProgram(model, Clock()).solve(model.lower, model.upper)
        expected = {math.inf: Outcome.INFEASIBLE, -math.inf: Outcome.UNBOUNDED}
        assert proof.outcome is expected.get(best, Outcome.OPTIMAL), seed
        outcomes.add(proof.outcome)
        if proof.outcome is Outcome.OPTIMAL:
            assert proof.bound + model.offset == pytest.approx(float(best), rel=1e-6, abs=1e-5), (
                seed
            )
    assert len(outcomes) == 3


def claims(cost, matrix, rhs):
    zeros, matrix = np.zeros(len(cost)), sparse.csr_array(np.array(matrix, dtype=float))
    box = zeros, zeros + np.inf
    return Claims(Model(np.array(cost), *box, matrix, np.array(rhs), np.zeros(len(rhs), bool))), box


def test_a_far_limit_still_stops_a_ray():
    checks, box = claims([-1.0, 0.0], [[1e-9, -1]], [2e9])
    assert not checks.is_ray(np.array([1.0, 0.0]), *box)
    assert checks.is_ray(np.array([1.0, 1e-9]), *box)


def test_multipliers_with_a_negative_reduced_cost_prove_nothing_without_a_bound():
    checks, (lower, upper) = claims([0.0, 0.0], [[1, -1e-9]], [-1.0])
    assert checks.bound(np.ones(1), 0.0, lower, upper) == -np.inf
    assert checks.bound(np.ones(1), 0.0, lower, np.full(2, 5e8)) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("entries", "limit", "broken"),
    [
        ([0.1, 0.2], 0.3, False),
        ([0.666666666667, 0.333333333334], 1, False),
        ([1e14, 1], 1e14, True),
        ([1e10, 1e-9], 1e10, True),
        ([1e-9, 1e-9], 1e-9, True),
    ],
)
def test_a_row_of_integers_holds_exactly_but_for_decimals_cut_short(entries, limit, broken):
    row, limits = sparse.csr_array([entries]), np.array([[-np.inf], [limit]])
    assert len(broken_integer_rows(row, *limits, np.ones(2))) == broken
