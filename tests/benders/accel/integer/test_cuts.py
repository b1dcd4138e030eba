import itertools
from dataclasses import replace

import numpy as np
import pytest

from benders.accel.general.master import even_groups, lay_out
from benders.accel.general.oracle import LinearOracle
from benders.accel.integer.blocks import BlockMips
from benders.accel.integer.cuts import LiftedCuts
from benders.accel.integer.incumbent import Incumbent
from benders.accel.integer.lagrangian import Box, LagrangianDual
from benders.accel.integer.mip.solver import MipSolver
from benders.accel.integer.oracle import IntegerOracle
from benders.accel.integer.textbook import NoGoodCuts
from benders.core.bounds import Bounds
from benders.structure.splitting import linking_mask
from tests.benders.accel.integer.families import fixed_charge, server_location
from tests.benders.accel.integer.tiny_models import new_run, tiny_model


class Parts:
    def __init__(self, problem):
        self.run, self.model = run, model = new_run(problem), problem.model
        self.groups = even_groups(model, 2)
        self.layout = lay_out(model, self.groups, run.unit)
        self.mips = BlockMips(model, MipSolver(run.solvers), run.tally, 1)
        ends = zip(model.first.lower, model.first.upper, strict=True)
        self.points = np.array(list(itertools.product(*ends)))

    def oracle(self, cuts=None, bounds=None):
        linear = LinearOracle(self.model, self.groups, self.run.solvers, self.run.tally)
        incumbent = Incumbent(self.layout, bounds or Bounds(0.0))
        parts = self.model, self.groups, linear, self.mips, incumbent, cuts
        return IntegerOracle(*parts, exhaustive=bounds is None)


@pytest.mark.parametrize("lifted", [True, False])
def test_a_cut_binds_at_its_point_and_holds_at_every_other(lifted):
    checked = 0
    for seed in range(0, 90, 3):
        parts = Parts(tiny_model(seed).problem)
        cuts = LiftedCuts(parts.model, parts.groups, parts.layout)
        oracle = parts.oracle(
            cuts if lifted else NoGoodCuts(parts.layout, linking_mask(parts.model))
        )
        evaluations = [oracle.evaluate(y) for y in parts.points]
        feasible = [evaluation for evaluation in evaluations if evaluation.feasible]
        for source, other in itertools.product(evaluations, feasible):
            if source.feasible:
                assert source.lower == pytest.approx(source.values, abs=1e-5)
                assert (replace(source, y=other.y).lower <= other.values + 1e-7).all()
            else:
                assert (source.feasibility @ np.append(source.y, -1) < 0).all()
                assert (source.feasibility @ np.append(other.y, -1) >= -1e-7).all()
            checked += 1
    assert checked > 500


def test_lagrangian_cuts_hold_everywhere_and_beat_the_relaxation():
    parts = Parts(fixed_charge(sites=4))
    oracle, first = parts.oracle(), parts.model.first
    values = np.array([oracle.evaluate(y).values for y in parts.points])
    dual = LagrangianDual(parts.layout, parts.mips, parts.run.solvers, np.ones(4))
    for found in dual.rounds(Box(first.lower, first.upper, np.zeros(16)), 1e-3):
        cuts = dual.cuts(found, parts.groups)
        assert (cuts[:, -1] - parts.points @ cuts[:, :-1].T <= values + 1e-7).all()
    linear = LinearOracle(parts.model, parts.groups, parts.run.solvers, parts.run.tally)
    relaxed = min(parts.layout.cost(y, linear.evaluate(y).values) for y in parts.points)
    assert relaxed < found.bound <= (parts.points @ first.cost + values.sum(axis=1)).min() + 1e-7


def test_a_point_is_remembered_and_a_losing_one_is_left_early():
    parts, bounds = Parts(server_location(scenarios=20)), Bounds(1e-4)
    y = np.array([1.0, 1.0, 0.0, 0.0])
    oracle = parts.oracle()
    whole, work = oracle.evaluate(y), parts.mips.work
    assert work > 2 and oracle.evaluate(y).values.tolist() == whole.values.tolist()
    assert parts.mips.work == work
    bounds.upper = parts.layout.cost(y, whole.lower) + 0.01
    assert parts.oracle(bounds=bounds).evaluate(y).values.max() == np.inf
    assert parts.mips.work - work < work
