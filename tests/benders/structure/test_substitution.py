from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from benders.proof.completion import BlockCheck
from benders.proof.solution import evaluate
from benders.structure.substitution import substitute
from instances import Block
from instances.problem import MasterRows
from tests.benders.accel.general.models import direct_optimum, two_stage


def with_named_capacities(block):
    """Each y gets two more variables, X = 2y and Y ≤ X. The inequalities use Y/2 where y helps."""
    G, R, size = block.G.toarray(), block.R.toarray(), block.G.shape[1]
    helpful = np.minimum(G, 0) * ~block.equality[:, None]
    one, none = np.eye(size), np.zeros((size, len(block.c)))
    R = np.block([[R, 0 * G, helpful / 2], [none, one, 0 * one], [none, -one, one]])
    return Block(
        np.r_[block.c, np.ones(size), np.zeros(size)],
        sparse.csr_array(np.vstack([G - helpful, -2 * one, 0 * one])),
        sparse.csr_array(R),
        np.pad(block.q, (0, 2 * size)),
        np.r_[block.equality, np.arange(2 * size) < size],
        weight=block.weight,
    )


@pytest.mark.parametrize("seed", range(12))
def test_substitution_keeps_the_optimum_and_the_way_back(seed):
    problem = two_stage(seed, blocks=2, continuous=seed % 3)
    problem = replace(problem, blocks=[*map(with_named_capacities, problem.blocks)])
    if seed % 2:
        alias = sparse.csr_array(np.array([[1.0, 1, 0, 0, -3]]))
        problem = replace(problem, master_rows=MasterRows(alias, np.r_[-1.0], np.r_[-1.0]))
    substituted = substitute(problem)
    assert all(len(block.c) <= 9 for block in substituted.problem.blocks)
    assert direct_optimum(substituted.problem) == pytest.approx(direct_optimum(problem), abs=1e-6)
    found = evaluate(substituted.problem, y := np.maximum(substituted.problem.y_lower, 1))
    cost = problem.f @ y
    for block, x in zip(problem.blocks, substituted.flows(y, found.flows), strict=True):
        assert BlockCheck().feasible(block, y, x) is not None
        cost += block.weight * block.c @ x
    assert cost == pytest.approx(found.cost)
