import numpy as np
import pytest

from benders.structure.networks import suitability
from tests.benders.accel.closed_form.models import Builder, assert_solved


def loading(seed, nodes=5, commodities=5):
    """Directed or not, with one or two sizes of module, some capacity given, and free arcs."""
    model = Builder(seed)
    random, directed = model.random, seed % 2
    pairs = {(k, (k + 1) % nodes) for k in range(nodes)} | {(0, 2), (3, 1), (4, 2)}
    links, arcs = [], []
    for tail, head in sorted(pairs):
        sizes = [10, 25][: 1 + (seed % 3 == 0)]
        most = random.choice([1, 3, np.inf]) if seed % 4 == 1 else np.inf
        links.append({model.variable(random.integers(1, s), most, True): -s for s in sizes})
        arcs += [(tail, head, links[-1]), (head, tail, links[-1])][: 2 - directed]
    for demand in random.integers(2, 30, commodities) / 2:
        balances = [{} for _ in range(nodes)]
        for tail, head, link in arcs:
            x = model.variable(random.integers(3))
            balances[tail][x], balances[head][x], link[x] = 1, -1, demand
        supply = random.permutation(np.r_[1, -1, np.zeros(nodes - 2)])
        for balance, side in zip(balances, supply, strict=True):
            model.row(balance, side, side)
    for link in links:
        model.row(link, upper=random.choice([0, 0, 4]))
    return model


@pytest.mark.parametrize("flags", ["", "NoCovers_NoHeuristics_"])
def test_loading_models_end_at_the_optimum(flags, monkeypatch):
    monkeypatch.setattr(suitability, "_LEAST_SAVING", 0)
    results = [
        assert_solved(loading(seed).arrays(), f"{flags}NoRetain_Accel") for seed in range(18)
    ]
    assert sum(result.route == "loading" for result in results) >= 12
    assert {result.status for result in results} == {"optimal", "infeasible"}
