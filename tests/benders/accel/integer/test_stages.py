from dataclasses import replace

import numpy as np
import pytest

import benders
from benders.accel.integer.copies import merge_copies
from benders.accel.integer.stages import find_stages, pays
from benders.proof.duals import check_duals
from benders.solvers.highs import new_highs, run
from instances import generate, read
from tests.benders.accel.integer.families import (
    direct_optimum,
    plain,
    server_location,
    with_copies,
)


def test_stages_are_found_whatever_the_order():
    problem = server_location()
    for seed in range(3):
        shuffled = plain(problem.model.extensive(), seed)
        found = find_stages(shuffled.model)
        assert (len(found.model.first.cost), len(found.model.blocks)) == (4, 6)
        numbers = np.arange(shuffled.model.column_starts[-1]) * 1.0
        assert (found.solution(found.start(numbers)) == numbers).all() and pays(found.model)
    result = benders.solve(shuffled)
    assert result.route == "integer" and result.verified
    assert result.objective == pytest.approx(direct_optimum(problem), rel=1e-4)


def test_a_model_with_linear_recourse_has_no_such_stages():
    model = plain(generate(nodes=8, arcs=30, commodities=4).model.extensive()).model
    assert find_stages(model) is None and merge_copies(model) is None


@pytest.mark.parametrize("chain", [False, True])
def test_copies_become_the_first_stage(chain):
    problem = server_location()
    copies = plain(with_copies(problem.model, chain))
    merged = merge_copies(copies.model)
    assert sorted(merged.model.first.cost) == pytest.approx(sorted(problem.model.first.cost))
    start = np.arange(merged.model.column_starts[-1]) * 1.0
    assert (merged.start(merged.solution(start)) == start).all()
    result = benders.solve(copies)
    assert result.route == "integer" and result.verified
    assert result.objective == pytest.approx(direct_optimum(problem), rel=1e-4)


def test_the_ties_get_duals_that_prove_the_optimum():
    model = with_copies(server_location().model, chain=True)
    upper = np.where(np.arange(len(model.cost)) == 33, 0.1, model.upper)  # of one copy alone
    problem = plain(replace(model, integer=np.zeros_like(model.integer), upper=upper))
    merged = merge_copies(problem.model)
    duals = merged.duals(plain_duals(merged.model.extensive()))
    feasible, bound = check_duals(problem.model, duals)[:2]
    assert feasible and bound == pytest.approx(direct_optimum(problem))


def plain_duals(model):
    highs = new_highs()
    matrix = model.matrix
    highs.passModel(
        *(*matrix.shape[::-1], matrix.nnz, 2, 1, 0.0, model.cost, model.lower, model.upper),
        *(model.row_lower, model.row_upper, matrix.indptr, matrix.indices, matrix.data),
        model.integer,
    )
    run(highs)
    return np.array(highs.getSolution().row_dual)


@pytest.mark.parametrize(("name", "size"), [("sslp_5_25-50", 5), ("farmer-300", 12)])
def test_mpi_sppy_s_extensive_forms_give_their_first_stage(data, name, size):
    model = read(data / "integer-recourse" / f"{name}-copies.lp.gz").model
    assert len(merge_copies(model).model.first.cost) == size
