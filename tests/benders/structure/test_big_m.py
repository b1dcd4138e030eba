import itertools

import numpy as np
import pytest

from benders.proof.solution import true_cost
from benders.structure.big_m import tighten
from tests.benders.hard_models import KINDS, big_m, hard_model, switches, wild


def test_every_design_keeps_its_cost():
    changed = 0
    for kind, turn in itertools.product((big_m, switches, wild), range(12)):
        model = hard_model(KINDS.index(kind) + turn * len(KINDS))
        problem = model.problem()
        tight = tighten(problem)
        if tight.blocks[0] is not problem.blocks[0]:
            changed += 1
            assert abs(tight.blocks[0].G).sum() < abs(problem.blocks[0].G).sum()
            for y in itertools.product(*(np.arange(low, high + 1) for low, high in model.box)):
                assert true_cost(tight, y) == pytest.approx(true_cost(problem, y))
    assert changed > 4
