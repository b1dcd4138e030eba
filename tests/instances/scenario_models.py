"""Scenarios' models for the tests, and their extensive form as SciPy alone solves it."""

from functools import partial

import numpy as np
import pyomo.environ as pyo
from scipy import optimize, sparse

import cutbench
from examples.farmer import HARVESTS, farm

linear = partial(cutbench.from_arrays, integer=False)


def farmer(harvest, sense=pyo.minimize):
    """Birge and Louveaux's, in Pyomo. `harvest` is a name or a factor."""
    model = farm(HARVESTS.get(harvest, harvest))
    model.cost.expr, model.cost.sense = int(sense) * model.cost.expr, sense
    return model


def random_scenarios(seed, integer=False):
    """Arguments of from_arrays, and probabilities. The first stage is y0 and y1.

    Any of the first stage's numbers may differ, and so may the patterns and the shapes.
    """
    draw, scenarios = np.random.default_rng(seed), []
    varies = draw.random(5) < 0.5
    for _ in range(draw.integers(1, 6)):
        own = 2 + varies[0] * draw.integers(2)
        rows = draw.integers(0, 4, (3, 2 + own)) * (draw.random((3, 2 + own)) < 0.7)
        rows[:, -1] = 1
        cost = np.r_[
            np.array([3, 2]) + varies[1] * draw.integers(-2, 3, 2), draw.integers(1, 6, own)
        ]
        arrays = {
            "cost": cost,
            "matrix": np.vstack([[1, 1, *[0] * own], rows]),
            "row_lower": np.r_[-np.inf, draw.integers(2, 15, 3)],
            "row_upper": np.r_[7 + varies[2] * draw.integers(3), [np.inf] * 3],
            "lower": np.r_[varies[3] * draw.integers(2), np.zeros(1 + own)],
            "upper": np.r_[6, 5 - varies[3] * draw.integers(3), [3] * (own - 1), 40],
            "integer": np.r_[seed % 2, 0, [integer] * own].astype(bool),
            "offset": 4.0 + varies[4] * draw.integers(9),
            "names": ["y0", "y1", *(f"x{j}" for j in range(own))],
        }
        scenarios.append(arrays)
    return scenarios, draw.dirichlet(np.ones(len(scenarios)))


def problem_of(scenarios, probabilities, sign=1, **options):
    """With a sign of −1, the maximisation of minus the cost."""
    models = (
        cutbench.from_arrays(
            **s | {"cost": sign * s["cost"], "offset": sign * s["offset"]}, maximise=sign < 0
        )
        for s in scenarios
    )
    return cutbench.from_scenarios(models, None, "y*", probabilities, **options)


def optimum(scenarios, probabilities, design=None):
    """Each scenario has its own copy of the first stage, and rows tie the copies together."""

    def flat(key):
        return np.concatenate([s[key] for s in scenarios])

    starts = np.cumsum([0, *(len(s["cost"]) for s in scenarios)])
    copies = np.eye(starts[-1])[(starts[:-1, None] + [0, 1]).ravel()]
    matrix = sparse.block_diag([s["matrix"] for s in scenarios]).astype(float)
    rows = [optimize.LinearConstraint(matrix, flat("row_lower"), flat("row_upper"))]
    rows.append(optimize.LinearConstraint(copies - np.roll(copies, 2, axis=0), 0, 0))
    if design is not None:
        rows.append(optimize.LinearConstraint(copies[:2], design, design))
    found = optimize.milp(
        flat("cost") * np.repeat(probabilities, np.diff(starts)),
        constraints=rows,
        integrality=flat("integer"),
        bounds=optimize.Bounds(flat("lower"), flat("upper")),
        options={"mip_rel_gap": 0},
    )
    offset = np.dot(probabilities, [s["offset"] for s in scenarios])
    return found.fun + offset if found.success else np.inf
