import pickle

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import benders
import instances
from instances import InputError, InputWarning
from instances.digest import digest
from instances.solution import describe
from tests.instances.optima import by_name


def optimum(problem, method="F_ILP_flow"):
    result = benders.solve(problem, method)
    assert result.status == "optimal"
    return result.objective


@pytest.mark.parametrize("method", ["ILP_flow", "F_ILP_flow", "F_U_StatBS"])
@pytest.mark.parametrize(
    ("format", "value"),
    [
        ("dow", 5 + 7 + 6 * 3 + 2.5 * 2),
        # Commodity 1 may send only 3 over arc 2, and commodity 2 nothing.
        ("std", 5 + 7 + 1 + 3 * 3 + 3 * 9 + 1 * 3 + 2 * 4),
        ("cap", 4 + 1 + 4 + 4 + 2),
    ],
)
def test_samples_have_the_optima_worked_out_by_hand(read, samples, format, value, method):
    assert optimum(read(samples[format]), method) == pytest.approx(value)


def test_the_title_line_is_optional(read, samples):
    assert digest(read(samples["dow"].partition("\n")[2])) == digest(read(samples["dow"]))


def test_reversing_swaps_the_arcs_and_not_the_commodities(read, samples):
    plain, turned = read(samples["dow"]).network, read(samples["dow"], reverse_arcs=True).network
    assert (turned.tail.tolist(), turned.head.tolist()) == ([1, 2, 2], [0, 1, 0])
    assert np.array_equal(turned.supply, plain.supply)


def test_the_strong_rows_of_a_cap_file_are_last_and_say_x_at_most_y(read, samples):
    (block,) = read(samples["cap"]).blocks
    assert block.strong_rows == 6
    assert np.array_equal(block.R.toarray()[-6:], np.eye(6))
    assert np.array_equal(block.G.toarray()[-6:], -np.repeat(np.eye(2), 3, axis=0))


@pytest.mark.parametrize("method", ["ILP_flow", "F_ILP_flow"])
def test_a_customer_without_demand_still_needs_an_open_site(read, method):
    assert optimum(read("2 1\n5 10\n5 1\n0\n0 3\n"), method) == pytest.approx(4)


def test_scenarios_weigh_the_flow_costs(read, samples):
    problem = read(samples["dow"], samples["scenarios"])
    assert problem.name == "input+demands"
    # The last scenario overloads arc 2, so 3 units take the direct arc.
    assert optimum(problem) == pytest.approx(13 + 0.5 * 22 + 0.25 * 9 + 0.25 * (18 + 27 + 8))


def test_the_first_scenarios_are_weighed_anew(read, samples):
    problem = read(samples["dow"], samples["scenarios"], first_scenarios=2)
    assert problem.name == "input+demands-first2"
    assert optimum(problem) == pytest.approx(12 + 22 * 2 / 3 + 9 / 3)
    for count in (0, 4):
        with pytest.raises(InputError, match=f"line 1: cannot take the first {count} of 3"):
            read(samples["dow"], samples["scenarios"], first_scenarios=count)


def test_a_slightly_negative_demand_that_runs_into_its_neighbour_is_zero(read, samples):
    with pytest.warns(InputWarning, match="line 2: read 1 negative demand"):
        problem = read(samples["dow"], "1\n1\t25.0756-2.72272e-08\n")
    assert problem.network.supply[0].max(axis=0).tolist() == [25.0756, 0]


def test_a_solution_names_arcs_and_commodities_from_one(read, samples):
    problem = read(samples["dow"])
    values = by_name(problem, [1, 1, 0], benders.flows(problem, [1, 1, 0]))
    assert (values["open_3"], values["flow_2_2"]) == (0, 2.5)
    solution = describe(problem, [1, 1, 0], values)
    assert solution["design"][2] == {"arc": 3, "tail": 1, "head": 3, "open": 0}
    assert [tuple(record.values()) for record in solution["flows"]] == [
        (1, 1, 1, 6),
        (1, 2, 1, 6),
        (1, 2, 2, 2.5),
    ]


def test_a_network_survives_pickling(read, samples):
    problem = read(samples["dow"], samples["scenarios"])
    assert optimum(pickle.loads(pickle.dumps(problem))) == pytest.approx(optimum(problem))


def test_the_strong_relaxation_of_p33_has_its_published_value(data):
    problem = instances.read(data / "formats" / "std-canad" / "p33.dat")
    (block,) = problem.blocks
    matrix, equal = sparse.hstack([block.G, block.R], format="csr"), block.equality
    relaxation = linprog(
        np.r_[problem.f, block.c],
        *(matrix[~equal], block.q[~equal], matrix[equal], block.q[equal]),
        bounds=[(0, 1)] * len(problem.f) + [(0, None)] * len(block.c),
    )
    assert relaxation.fun == pytest.approx(511953.9875, rel=1e-9)


@pytest.mark.parametrize(
    "pattern",
    ["canad-r/r01.1.dow", "cflp/cap41.txt", "formats/larsen/*", "mps/egout.mps", "mps/flugpl.mps"],
)
def test_public_files_reach_their_reference_values(data, reference, pattern):
    problems = [instances.read(path) for path in data.glob(pattern)]
    assert problems
    for problem in problems:
        assert optimum(problem) == pytest.approx(reference[problem.name], rel=1e-4)


@pytest.mark.filterwarnings("ignore::instances.InputWarning")
def test_every_public_scenario_file_is_read(data):
    paths = list(data.glob("stochastic/*/r*"))
    assert paths
    for path in paths:
        network = data / "canad-r" / f"{path.name[:3]}.1.dow"
        problem = instances.read(network, scenarios=path, first_scenarios=16)
        assert sum(block.weight for block in problem.blocks) == pytest.approx(1)
