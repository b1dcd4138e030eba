"""Any split of a model is that model, and leads back to its variables."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, sparse

import instances
from instances.decomposition import to_problem
from instances.decomposition.refining import with_found_blocks
from instances.digest import digest
from instances.model import LinearModel
from instances.solution import describe
from tests.instances.optima import by_name, optimum, solution, solved


def random_model(seed):
    """Three linking variables over four blocks of five, with bounds and rows of every kind."""
    draw = np.random.RandomState(seed)
    blocks = linalg.block_diag(*(draw.choice([-3, -1, 1, 2], (3, 5)) for _ in range(4)))
    matrix = np.r_[np.c_[draw.choice([-2, 1, 3], (12, 3)), blocks], np.eye(23)]
    point = draw.randint(-4, 5, 23)
    rows = [np.r_[draw.choice([0, 2.5, np.inf], 12), np.full(23, 5)] for _ in range(2)]
    bounds = [draw.choice([0, 2, 7, np.inf], 23) for _ in range(2)]
    return LinearModel(
        cost=draw.randint(-9, 10, 23).astype(float),
        matrix=sparse.csr_array(matrix),
        integer=draw.rand(23) < 0.15,
        row_lower=matrix @ point - rows[0],
        row_upper=matrix @ point + rows[1],
        lower=point - bounds[0],
        upper=point + bounds[1],
        names=[f"link[{j}]" for j in range(3)] + [f"x{j}" for j in range(20)],
        row_names=[f"r{i}" for i in range(35)],
        offset=0.25,
        maximise=seed % 2 == 1,
    )


def assert_optimal(model, values):
    point = np.array([values[name] for name in model.names])
    activity = model.matrix @ point
    assert len(values) == len(point)
    assert model.cost @ point + model.offset == pytest.approx(solved(model)[0], abs=1e-5)
    assert np.clip(point, model.lower, model.upper) == pytest.approx(point, abs=1e-5)
    assert np.clip(activity, model.row_lower, model.row_upper) == pytest.approx(activity, abs=1e-5)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("told", [{"master": "link[*]"}, {"decomposition": "auto"}])
def test_a_split_keeps_the_optimum_and_names_an_optimal_point(seed, told):
    model = random_model(seed)
    problem = to_problem(model, "m", **told)
    value, design, flows = solution(problem)
    assert value == pytest.approx(solved(model)[0], abs=1e-5)
    assert len(problem.blocks) > 1 or "master" not in told
    assert_optimal(model, values := by_name(problem, design, flows))
    parts = describe(problem, design, values)
    assert list(parts["design"].values()) == pytest.approx(design)
    assert parts["design"] | parts["flows"] == values


def test_refining_a_problem_leads_back_to_its_own_solution():
    split = 0
    for seed in range(12):
        problem = to_problem(model := random_model(seed), "m")
        refined = with_found_blocks(problem)
        value, y, flows = solution(refined)
        assert value == pytest.approx(solved(model)[0], abs=1e-5)
        assert_optimal(model, by_name(refined, y, flows))
        split += refined.continuous > 0
    assert split >= 6


def test_equal_blocks_share_their_arrays():
    matrix = np.c_[np.tile([[-1], [0]], (3, 1)), np.kron(np.eye(3), [[1, 0], [1, 1]])]
    sides = {"row_lower": [-np.inf, 1, -np.inf, 2, -np.inf, 3], "row_upper": [0, np.inf] * 3}
    first, *others = instances.from_arrays(
        [1] + [1, 9] * 3, matrix, integer=False, master="v0", **sides
    ).blocks
    assert len(others) == 2
    assert all(b.c is first.c and b.G is first.G and b.R is first.R for b in others)


def test_rows_keep_their_names_and_shifts_state_their_rounding(read):
    text = (
        "min\ny+x+w\nst\nown: y>=1\nmoved: y+x>=2\nplain: y+w>=2\nbounds\n1e9<=x<=2e9\ngen\ny\nend"
    )
    problem = read(text)
    (block,) = problem.blocks
    rounding = dict(zip(block.row_names, block.rounding, strict=True))
    assert problem.master_rows.names == ("own",)
    assert set(rounding) == {"moved", "plain", "the bounds of x"}
    assert rounding["plain"] == 0 and 1e-7 < rounding["moved"] < 1e-5


@pytest.mark.parametrize(
    ("coefficient", "fixed", "side", "holds"),
    [(1, 1e10, 1e10 + 5, False), (1e-9, 1, 1.5e-9, False), (3, 0.3333333333, 1, True)],
)
def test_a_row_of_fixed_variables_is_dropped_only_if_it_holds(coefficient, fixed, side, holds):
    problem = instances.from_arrays(
        [1], [[coefficient]], integer=False, row_lower=side, lower=fixed, upper=fixed
    )
    assert len(problem.master_rows.lower) == (not holds)


def test_the_digest_tells_integer_from_continuous_and_one_split_from_another():
    model = random_model(0)
    problem = to_problem(model, "m", master="link*")
    relaxed = replace(problem, continuous=len(problem.f))
    assert len({digest(problem), digest(relaxed), digest(to_problem(model, "m"))}) == 3


def facilities(seed):
    draw = np.random.RandomState(seed)
    demand = draw.uniform(1, 9, 5)
    served = np.c_[np.zeros((5, 3)), np.tile(np.eye(5), 3)]
    held = np.c_[-np.diag(draw.uniform(25, 60, 3)), np.kron(np.eye(3), draw.uniform(1, 1.2, 5))]
    arrays = np.r_[draw.uniform(50, 90, 3), draw.uniform(1, 9, 15)], np.r_[served, held]
    options = {
        "integer": np.arange(18) < 3,
        "row_lower": np.r_[demand, [-np.inf] * 3],
        "row_upper": np.r_[demand, [0] * 3],
        "upper": np.r_[draw.choice([1, 3], 3), [np.inf] * 15],
    }
    return [instances.from_arrays(*arrays, **options, decomposition=d) for d in (None, "auto")]


@pytest.mark.parametrize("seed", range(5))
def test_strong_rows_raise_the_relaxation_and_keep_the_optimum(seed):
    plain, strong = facilities(seed)
    assert [problem.blocks[0].strong_rows for problem in (plain, strong)] == [0, 15]
    assert digest(strong.without_strong_rows()) == digest(plain)
    assert optimum(strong) == pytest.approx(optimum(plain))
    assert optimum(strong, relaxed=True) > optimum(plain, relaxed=True) + 1


@pytest.mark.parametrize(
    ("old", "new", "count"),
    [
        ("", "", 1),
        ("general\ny", "", 0),
        ("x<=2", "x<=2\ny>=-1", 0),
        ("<=0", "<=1", 0),
        ("x+w-", "x-w-", 0),
        ("bounds", "x-2y<=0\nbounds", 0),
    ],
)
def test_a_strong_row_is_added_only_where_it_is_valid_and_new(read, old, new, count):
    text = "min\ny-x-w\nst\nx+w-9y<=0\nbounds\nx<=2\ngeneral\ny\nend".replace(old, new)
    problem = read(text, decomposition="auto", master="y")
    assert sum(block.strong_rows for block in problem.blocks) == count
