import numpy as np
import pytest

import instances
from benders.structure.networks import find_network
from tests.benders.network_models import FLAWS, TRAITS, network_model


@pytest.mark.parametrize("trait", TRAITS)
def test_a_network_is_found_in_any_order_signs_and_units(trait):
    for seed in range(4):
        network = find_network(network_model(seed, trait).scrambled(seed).problem())
        assert network is not None and network.gate is not None
        assert (network.cost >= 0).all()
        assert np.allclose(network.supply.sum(axis=1), 0)


@pytest.mark.parametrize("flaw", FLAWS)
def test_a_near_network_is_declined(flaw):
    for seed in range(4):
        assert find_network(network_model(seed, flaw).scrambled(seed).problem()) is None


@pytest.mark.parametrize(
    ("name", "shape", "arcs"),
    [("r05.6", (1, 10, 25), 60), ("r05.3-16-scenarios", (16, 10, 25), 60)],
)
def test_a_scrambled_file_gives_a_network_of_the_original_size(data, name, shape, arcs):
    network = find_network(instances.read(data / "decomposable" / f"{name}.mps.gz"))
    assert (network.supply.shape, len(network.tail)) == (shape, arcs)
