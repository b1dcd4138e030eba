"""The lossless model holds all that its source said, and the normal form leads back to it."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import instances
from instances import InputError
from instances.decomposition import as_problem
from instances.decomposition.forms import placed
from instances.digest import digest
from instances.model import MASTER, LinearModel
from instances.names import ByName
from instances.problem import current
from instances.scenarios import PARTS
from instances.staged import StagedModel, grouped


def block_model(seed, integers=True):
    """A feasible, bounded model with shuffled blocks, and every kind of bound and row."""
    random = np.random.default_rng(seed)
    places = np.r_[[MASTER] * 3, np.repeat(np.arange(4), 4)]
    of_row = np.r_[[MASTER] * 2, np.repeat(np.arange(4), 3)]
    allowed = (of_row[:, None] == places) | (places == MASTER)
    matrix = random.integers(-3, 4, allowed.shape) * allowed
    matrix = np.r_[matrix, np.ones((1, 19)), np.zeros((1, 19))]
    point = random.integers(-3, 4, 19).astype(float)
    below, above = random.choice([0, 1, np.inf], (2, 16))
    below[-2] = above[-2] = np.inf
    columns, rows = random.permutation(19), random.permutation(16)
    model = LinearModel(
        cost=random.normal(size=19),
        matrix=sparse.csr_array(matrix[rows][:, columns]),
        integer=(random.random(19) < 0.2) & integers,
        row_lower=(matrix @ point - below)[rows],
        row_upper=(matrix @ point + above)[rows],
        lower=(point - random.integers(0, 4, 19))[columns],
        upper=(point + random.integers(0, 4, 19))[columns],
        names=[f"v{j}" for j in range(19)],
        row_names=[f"r{i}" for i in range(16)],
        offset=2.0,
        maximise=bool(seed % 2),
    )
    return model, places[columns], point[columns]


def varied(seed):
    """Five scenarios that differ in costs, sides and coefficients."""
    staged = StagedModel.of(*block_model(seed, integers=False)[:2])
    block, random = staged.blocks[0], np.random.default_rng(seed)
    blocks = [
        block.with_numbers(
            {part: block.numbers(part) * 2.0**k for part in PARTS[3:]}
            if seed % 2
            else {"row_upper": block.row_upper + k * (block.row_lower < block.row_upper)},
            cost=random.normal(size=len(block.cost)),
            weight=0.1 * (k + 1),
        )
        for k in range(5)
    ]
    return StagedModel(staged.first, list(grouped(blocks)))


@pytest.mark.parametrize("seed", range(20))
def test_the_extensive_form_is_the_source_in_another_order(seed):
    model, places, _ = block_model(seed)
    staged = StagedModel.of(model, places)
    whole, columns, rows = staged.extensive(), staged.source_columns, staged.source_rows
    assert list(whole.names) == [model.names[j] for j in columns]
    assert list(whole.row_names) == [model.row_names[i] for i in rows]
    assert sorted(columns) == [*range(19)] and sorted(rows) == [*range(16)]
    assert (whole.cost == model.negated().cost[columns]).all()
    for part in ("lower", "upper", "integer"):
        assert (getattr(whole, part) == getattr(model, part)[columns]).all()
    assert (whole.row_lower == model.row_lower[rows]).all()
    binding = np.isfinite(whole.row_lower) | np.isfinite(whole.row_upper)
    assert not (whole.matrix != model.matrix[rows][:, columns])[binding].nnz
    assert [name for block in staged.blocks for name in block.names] == whole.names[
        len(staged.first.cost) :
    ]


def test_a_row_of_two_blocks_is_named():
    model, places, _ = block_model(0, integers=False)
    with pytest.raises(InputError, match=r"not a decomposition: the row 'r\d+'"):
        StagedModel.of(replace(model, row_upper=np.full(16, 99.0)), places)


def test_scenarios_keep_only_what_differs():
    [group] = varied(0).scenarios
    assert set(group.changes) <= {"cost", "row_upper"} and len(group) == 5
    assert group[3].matrix is group.template.matrix
    assert (group[3].cost == group.varying("cost").table()[3]).all()


@pytest.mark.parametrize("seed", range(24))
def test_solutions_and_duals_of_the_normal_form_lead_back(seed):
    model, places, _ = block_model(seed, integers=False)
    problem = placed(model, "m", places) if seed < 12 else as_problem(varied(seed), "m")
    form, given = problem.normal_form, replace(problem).model
    normal, whole = given.extensive(), problem.model.extensive()
    below, above = np.isfinite(normal.row_upper), np.isfinite(normal.row_lower)
    best = linprog(
        normal.cost,
        sparse.vstack([normal.matrix[below], -normal.matrix[above]]),
        np.r_[normal.row_upper[below], -normal.row_lower[above]],
        bounds=np.c_[normal.lower, normal.upper],
    )
    y, *flows = np.split(best.x, given.column_starts[:-1])
    values = form.values(y, flows)
    assert whole.cost @ values + whole.offset == pytest.approx(best.fun + normal.offset)
    assert (whole.matrix @ values <= whole.row_upper + 1e-7).all()
    assert form.values(values[form.design_columns], form.flows(values)) == pytest.approx(values)

    found = np.zeros(len(below))
    found[below] = best.ineqlin.marginals[: below.sum()]
    found[above] -= best.ineqlin.marginals[below.sum() :]
    master, *multipliers = np.split(found, given.row_starts[:-1])
    duals = form.duals(master, [-part for part in multipliers]).round(12)
    reduced, used = whole.cost - whole.matrix.T @ duals, duals != 0
    bound = duals[used] @ np.where(duals > 0, whole.row_lower, whole.row_upper)[used]
    bound += reduced @ np.where(reduced > 0, whole.lower, whole.upper)
    assert bound == pytest.approx(whole.cost @ values)


def test_a_replaced_problem_forgets_its_source():
    problem = placed(*block_model(2)[:1], "m", block_model(2)[1])
    changed = replace(problem, f=problem.f + 1)
    assert (changed.model.first.cost == problem.f + 1).all()
    assert problem.without_strong_rows().model is problem.model


def test_nothing_derived_is_pickled():
    for problem in (
        as_problem(varied(1), "m"),
        instances.generate(nodes=4, arcs=8, commodities=3, scenarios=3),
        replace(as_problem(varied(1), "m")),
    ):
        size = len(pickle.dumps(problem))
        cost, names = problem.model.extensive().cost, list(problem.model.names)
        assert len(list(problem.blocks)) and len(pickle.dumps(problem)) <= size + 100
        copy = pickle.loads(pickle.dumps(problem))
        assert (copy.model.extensive().cost == cost).all() and list(copy.model.names) == names


def test_values_are_found_by_name():
    model = StagedModel(
        varied(0).first, list(grouped(varied(0).blocks, ["a", "b@c", "d", "e", "f"]))
    )
    values = ByName(model.names, np.arange(len(model.names), dtype=float))
    assert list(values.values()) == [*range(len(values))]
    assert "v0@nowhere" not in values and 3 not in values


def test_a_change_in_place_reaches_the_model():
    problem = placed(block_model(2)[0], "m", block_model(2)[1])
    assert len(problem.blocks) and current(problem) is problem
    for changed in (problem, replace(problem)):
        assert changed.model.first.upper[0] != changed.y_upper[0] + 50
        changed.y_upper[0] += 50
        for fresh in (current(changed), pickle.loads(pickle.dumps(changed))):
            assert fresh.model.first.upper[0] == changed.y_upper[0]


RELEASED = [
    ("f8591bf88a0694a4", "canad-r/r01.1.dow", {}),
    ("a8452371f1359435", "canad-r/r04.3.dow", {"scenarios": "stochastic/rahmaniani/r04-0-16"}),
    ("a46b0704b4fe5ff5", "cflp/cap41.txt", {}),
    ("4500a42a631e8d7e", "mps/egout.mps", {}),
    ("1bc2b486f5a7137d", "mps/egout.mps", {"decomposition": "auto"}),
    ("b055a0172c1dd76f", "decomposable/cap41-stochastic.lp.gz", {"decomposition": "auto"}),
    ("91fbaaf1581f32d8", "smps/dcap233-200.sto", {}),
    ("28a61ee8a5175b95", "smps/sslp_5_25-50.sto", {"sample": 7, "seed": 1}),
    ("e59fd8a71c979e63", "smps/ssn.sto", {"sample": 7, "seed": 1}),
    ("57b1f3d2bf3b6847", "smps/env.cor", {"scenarios": "smps/env-15.sto"}),
    ("5447cf212af1071f", "smps/stormg2.cor", {"scenarios": "smps/stormg2-8.sto"}),
    (
        "c544340f82bd0851",
        "smps/fxm.cor",
        {"scenarios": "smps/fxm-3-6.sto", "stages": "smps/fxm-3.tim"},
    ),
]


@pytest.mark.filterwarnings("ignore::instances.InputWarning")
@pytest.mark.parametrize(("released", "path", "options"), RELEASED)
def test_digests_are_as_released(data, released, path, options):
    files = {key: data / options[key] for key in options.keys() & {"scenarios", "stages"}}
    assert digest(instances.read(data / path, **options | files)).startswith(released)


def test_integer_recourse_is_read_without_its_extensive_form(data):
    problem = instances.read(data / "integer-recourse" / "sslp_10_50-500.sto")
    [group] = problem.model.scenarios
    assert set(group.changes) == {"row_lower", "row_upper"} and group.template.integer.sum() == 500
    assert problem.integers == len(problem.normal_form.design_columns) == 250_010
    assert "arrays" not in vars(problem.normal_form)
