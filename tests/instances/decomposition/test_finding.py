"""Blocks and linking variables are found without help."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import instances
from instances.decomposition import to_problem
from instances.decomposition.refining import with_found_blocks
from tests.instances.optima import join


def as_model(problem):
    model = join(problem.without_strong_rows())
    return replace(model, names=[f"v{j}" for j in range(len(model.cost))])


def shuffled(model, seed):
    draw = np.random.RandomState(seed)
    rows, columns = (draw.permutation(count) for count in model.matrix.shape)
    return replace(
        model,
        matrix=model.matrix[rows][:, columns],
        names=[model.names[column] for column in columns],
        **{key: getattr(model, key)[rows] for key in ("row_lower", "row_upper")},
        **{key: getattr(model, key)[columns] for key in ("cost", "integer", "lower", "upper")},
    )


@pytest.mark.parametrize(
    ("file", "blocks", "linking"),
    [
        ("cap41-stochastic.lp.gz", 10, 0),
        ("netdes-30-10-L-02.mps.gz", 10, 0),
        ("r05.3-16-scenarios.mps.gz", 16, 0),
        ("polska-5-scenarios.mps.gz", 5, 18),
        ("polska--U-U-M-N-C-A-N-N.lp.gz", 1, 0),
        ("10_50_10_2_0.01_3.lp.gz", 1, 0),
    ],
)
def test_public_models_fall_into_their_scenarios(data, file, blocks, linking):
    problem = instances.read(data / "decomposable" / file, decomposition="auto")
    assert (len(problem.blocks), problem.continuous) == (blocks, linking)


@pytest.mark.parametrize("scenarios", [2, 3, 20])
def test_continuous_capacities_are_found_in_any_order(scenarios):
    """With two scenarios, a capacity stands in fewer rows than a flow does."""
    model = as_model(instances.generate(nodes=6, arcs=18, commodities=4, scenarios=scenarios))
    model = replace(model, integer=model.integer & False)
    for seed in range(2):
        problem = to_problem(shuffled(model, seed), "m", decomposition="auto")
        assert len(problem.blocks) == scenarios
        assert set(problem.columns.linking_names) == set(model.names[:18])


@pytest.mark.parametrize("commodities", [1, 2, 8])
@pytest.mark.parametrize("topology", ["random", "grid", "ring"])
def test_a_plain_network_is_not_torn_apart(topology, commodities):
    network = instances.generate(nodes=12, arcs=36, commodities=commodities, topology=topology)
    problem = to_problem(as_model(network), "m")
    assert with_found_blocks(problem) is problem


def test_very_many_tiny_parts_are_gathered():
    count = 20_000
    matrix = sparse.hstack([np.ones((count, 1)), sparse.eye_array(count)])
    problem = instances.from_arrays(
        np.ones(count + 1), matrix, integer=False, row_lower=1, decomposition="auto"
    )
    assert problem.continuous == 1
    assert [len(block.c) for block in problem.blocks] == [10] * 2000


def test_a_stray_variable_gets_no_block_of_its_own():
    matrix = np.c_[np.kron(np.eye(2), np.ones((3, 9))), np.zeros(6)]
    problem = instances.from_arrays(
        np.ones(19), matrix, integer=False, row_lower=1, decomposition="auto"
    )
    assert sorted(len(block.c) for block in problem.blocks) == [9, 10]
