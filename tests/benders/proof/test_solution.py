import numpy as np
import pytest

from benders.proof import solution
from instances import generate


@pytest.mark.parametrize("batch", [1, 200, 100_000])
@pytest.mark.parametrize("seed", range(3))
def test_only_the_scenarios_whose_flows_hold_are_believed(monkeypatch, batch, seed):
    monkeypatch.setattr(solution, "_BATCH_ENTRIES", batch)
    problem = generate(nodes=5, arcs=14, commodities=4, scenarios=9, seed=seed)
    y = np.ones(14)
    right = solution.evaluate(problem, y)
    witness = list(right.flows)
    assert solution._routed(problem.network, y, witness) == set(range(9))

    witness[1], witness[4], witness[8] = 0.99 * witness[1], witness[5], 0 * witness[8]
    assert solution._routed(problem.network, y, witness) == {0, 2, 3, 5, 6, 7}
    assert solution.evaluate(problem, y, witness).cost == pytest.approx(right.cost)

    loads = np.reshape(right.flows, (9, 14, 4)).sum(axis=2)
    for arc in range(14):
        closed = np.where(np.arange(14) == arc, 0.0, 1.0)
        unused = set(np.flatnonzero(loads[:, arc] == 0))
        assert solution._routed(problem.network, closed, right.flows) == unused
