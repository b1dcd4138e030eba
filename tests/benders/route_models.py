"""A small model for each of Accel's routes, on which its search has several steps."""

import functools

import numpy as np
import pytest
from scipy import sparse

import benders
import instances
from instances.problem import MasterRows
from tests.benders.accel.closed_form.models import interdiction
from tests.benders.accel.general.expansion import expansion
from tests.benders.accel.general.models import two_stage
from tests.benders.accel.integer.families import server_location
from tests.benders.accel.loading.test_route import loading


def _knapsacks():
    random = np.random.default_rng(0)
    sizes, ones = random.integers(1, 99, (4, 24)) * 1.0, np.ones(24)
    rows = MasterRows(sparse.csr_array(sizes), np.full(4, -np.inf), sizes.sum(axis=1) / 2)
    values = sizes.mean(axis=0) + random.integers(0, 20, 24)
    return instances.Problem("knapsacks", -values, 0 * ones, ones, rows, ())


def _location(size=40):
    """Costs that are all alike, as in Körkel and Ghosh's instances, need a tree."""
    random, eye, ones = np.random.default_rng(0), sparse.eye_array(size), np.ones((1, size))
    blocks = [
        [None, sparse.kron(eye, ones)],
        [-sparse.kron(ones.T, eye), sparse.eye_array(size**2)],
    ]
    return instances.from_arrays(
        np.r_[random.uniform(1000, 1200, size), random.uniform(1000, 2000, size**2)],
        sparse.block_array(blocks),
        integer=np.arange(size + size**2) < size,
        row_lower=np.r_[np.ones(size), np.full(size**2, -np.inf)],
        row_upper=np.r_[np.ones(size), np.zeros(size**2)],
        upper=1,
    )


_MODELS = {
    "network": lambda: instances.generate(
        nodes=10, arcs=40, commodities=25, tightness=6, fixed_cost_ratio=0.2, seed=3
    ),
    "linear": lambda: two_stage(1, blocks=100, continuous=5, alike=True, rows=12, columns=20),
    "linear-tree": lambda: two_stage(2, blocks=8, columns=12),
    "periods": lambda: expansion(1, 400, modules=False, shedding=True).problem(),
    "integer": lambda: server_location(5, 10, 20),
    "location": _location,
    "paths": lambda: instances.from_arrays(**interdiction(4, nodes=30, gates=25).arrays()),
    "loading": lambda: instances.from_arrays(**loading(2, nodes=8, commodities=20).arrays()),
    "direct": _knapsacks,
}
CASES = tuple(_MODELS)


@functools.cache
def model(case):
    return _MODELS[case]()


@functools.cache
def optimum(case):
    """HiGHS would take seconds on the network."""
    if case == "network":
        return benders.solve(model(case), "T-0_Accel").objective
    return benders.solve(model(case), "T-0.000001_ILP_flow", "highs").objective


def solve(case, threads=1, **arguments):
    """Trials of the direct solve go by the clock, so they are left out."""
    method = "Accel" if case == "direct" else "NoRetain_Accel"
    settings = benders.Settings(threads=threads, **arguments.pop("settings", {}))
    return benders.solve(model(case), method, settings=settings, **arguments)


def assert_solved(case, result):
    assert (result.status, result.verified, result.message) == ("optimal", True, "")
    assert result.route == case.partition("-")[0]
    assert result.objective == pytest.approx(optimum(case), rel=1.01e-4)
    assert result.lower_bound <= optimum(case) + 2e-6 * abs(optimum(case))
