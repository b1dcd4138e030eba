from collections import Counter
from functools import partial

import pytest

from benders.accel.integer.mip import solver
from tests.benders.accel.integer.tiny_models import (
    MASTERS,
    grade,
    integer_route,
    textbook,
    tiny_model,
)

RIGHT = {"optimal", "infeasible"}


@pytest.mark.parametrize("master", MASTERS)
def test_the_route_alone_gives_the_enumerated_verdict(master):
    models = map(tiny_model, range(MASTERS.index(master), 120, len(MASTERS)))
    assert Counter(map(grade, models)).keys() == RIGHT


@pytest.mark.parametrize("switch", ["heuristics", "in_out", "aggregate"])
def test_it_does_so_with_a_switch_turned(switch):
    search = partial(integer_route, **{switch: switch == "aggregate"})
    assert {grade(tiny_model(seed), search) for seed in range(200, 215)} <= RIGHT


def test_it_does_so_on_two_threads():
    assert {grade(tiny_model(seed), threads=2) for seed in range(300, 324)} == RIGHT


def test_it_does_so_when_highs_solves_every_block(monkeypatch):
    monkeypatch.setattr(solver, "_MOST_ROWS", -1)
    assert {grade(tiny_model(seed)) for seed in range(400, 418)} == RIGHT


@pytest.mark.parametrize("seed", [286, 341])
def test_an_optimum_of_zero_is_proved(seed):
    tiny = tiny_model(seed)
    assert tiny.optimum == 0 and grade(tiny) == "optimal"


@pytest.mark.parametrize("seed", [1315, 1910])
def test_a_box_that_was_left_early_is_finished_if_it_holds_the_best_solution(seed):
    assert grade(tiny_model(seed)) == "optimal"


def test_the_textbook_method_gives_the_enumerated_verdict():
    assert {grade(tiny_model(seed), textbook) for seed in range(0, 90, len(MASTERS))} == RIGHT
