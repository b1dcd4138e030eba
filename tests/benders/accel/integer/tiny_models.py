"""Tiny two-stage models with integer blocks, and their exact optima by enumeration.

All data are whole, and a row holds its continuous variables as ±1 or ±2 times one of them or a
difference of two. So some optimum has them at multiples of 1/2, and whole numbers can try every
point. The model that is posed has its rows and continuous variables scaled, which hides that.
"""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from benders.accel.integer.route import solve_integer
from benders.accel.integer.stages import find_stages
from benders.accel.integer.textbook import solve_textbook
from benders.accel.switches import Switches
from benders.core.bounds import Bounds
from benders.core.clock import Clock
from benders.core.model import Ending, Outcome
from benders.core.scaling import cost_unit
from benders.core.settings import Settings
from benders.core.tally import Tally
from benders.master.run import Run
from benders.proof.verdict import verdict_on
from benders.safeguards.attempt import attempt
from benders.solvers import SolverChoice
from benders.solvers.source import Solvers
from instances import Problem
from instances.decomposition import as_problem
from instances.model import LinearModel
from instances.staged import Recourse, StagedModel, grouped

MASTERS = ("binary", "integer", "continuous")
GAP = 1e-4


@dataclass(frozen=True)
class Tiny:
    master: str
    problem: Problem
    optimum: float
    """Of the minimisation; infinite if there is no solution."""


def tiny_model(seed):
    rng, master = np.random.default_rng(seed), MASTERS[seed % len(MASTERS)]
    size = int(rng.integers(1, 6 if master == "binary" else 4))
    integer = rng.random(size) < {"continuous": 0.3}.get(master, 1.0)
    integer[0] = master != "continuous"
    lower = rng.integers(-1, 1, size)
    upper = lower + (1 if master == "binary" else rng.integers(2, 4, size))
    points, cost = _grid(lower, upper, integer), rng.integers(-4, 9, size)
    own = _rows(rng, int(rng.integers(0, 2)), integer, np.zeros(0, dtype=bool))[0]
    own_sides = _sides(rng, own @ points[rng.integers(len(points))] // 2, 0.0)
    totals = np.where(_keeps(points @ own.T, *own_sides), points @ cost, np.inf)

    units, blocks = _units(rng, integer), []
    for index in range(rng.integers(1, 5)):
        if not index or rng.random() < 0.3:
            whole = np.r_[np.ones(rng.integers(1, 4), dtype=bool), [False] * rng.integers(2)] > 0
            T, W = _rows(rng, int(rng.integers(1, 4)), integer, whole)
            low = rng.integers(-1, 1, len(whole))
            high, own_units = low + rng.integers(1, 4, len(whole)), _units(rng, whole)
            choices = _grid(low, high, whole)
        if rng.random() < 0.3:
            W = np.where(whole & (W != 0), rng.integers(-5, 6, W.shape), W)
        q, weight = rng.integers(-6, 10, len(whole)), int(rng.choice([0, 1, 1, 2, 3]))
        inside = T @ points[rng.integers(len(points))] + W @ choices[rng.integers(len(choices))]
        sides = _sides(rng, inside // 2, 0.15)
        feasible = _keeps((points @ T.T)[:, None] + choices @ W.T, *sides)
        totals = totals + np.where(feasible, weight * (choices @ q), np.inf).min(axis=1)
        posed = _posed(rng, np.c_[T / units, W / own_units], sides, low, high, own_units, whole)
        matrix = posed.pop("matrix")
        parts = {"technology": matrix[:, :size], "matrix": matrix[:, size:]}
        blocks.append(Recourse(cost=q / own_units * 10, weight=weight / 10, **parts, **posed))

    offset = float(rng.integers(-3, 4))
    posed = _posed(rng, own / units, own_sides, lower, upper, units, integer, master != "binary")
    posed["names"], posed["row_names"] = (
        [f"y{n}" for n in posed[k]] for k in ("names", "row_names")
    )
    first = LinearModel(cost=cost / units, offset=offset, maximise=rng.random() < 0.3, **posed)
    model = StagedModel(first, list(grouped(blocks)))
    return Tiny(master, as_problem(model, f"tiny-{seed}"), totals.min() / 2 + offset)


def _grid(lower, upper, integer):
    """Every point, times two."""
    axes = (range(2 * a, 2 * b + 1, 1 + w) for a, b, w in zip(lower, upper, integer, strict=True))
    return np.array(list(itertools.product(*axes)))


def _rows(rng, count, first, second):
    """Coefficients for two stages whose integer variables are marked."""
    signs, parts = rng.choice([-2, -1, 1, 2], count), []
    for integer, sign in ((first, 1), (second, -1)):
        part = rng.integers(-5, 6, (count, len(integer))) * integer
        if not integer.all():
            part[np.arange(count), rng.choice(np.flatnonzero(~integer), count)] = sign * signs
        parts.append(part * (rng.random(part.shape) < 0.8))
    return parts


def _sides(rng, middle, equations):
    kind = rng.choice(4, len(middle), p=[0.45 - equations / 2] * 2 + [0.1, equations])
    lower = np.where(kind == 0, -np.inf, middle - rng.integers(0, 4, len(middle)) * (kind < 3))
    upper = np.where(kind == 1, np.inf, middle + rng.integers(0, 4, len(middle)) * (kind < 3))
    return lower, upper


def _keeps(doubled, lower, upper):
    return ((2 * lower <= doubled) & (doubled <= 2 * upper)).all(axis=-1)


def _units(rng, integer):
    return np.where(integer, 1.0, rng.choice([1.0, 0.3, 7.0], len(integer)))


def _posed(rng, matrix, sides, lower, upper, units, integer, loose=True):
    """Scaled rows and bounds. With `loose`, some variables have their bounds as a row instead."""
    scales, lower, upper = rng.choice([1.0, 0.1, 30.0], len(matrix)), lower * units, upper * units
    free = (rng.random(len(units)) < 0.15) & loose
    singles = np.eye(matrix.shape[1])[-len(units) :][free]
    return {
        "matrix": sparse.csr_array(np.r_[scales[:, None] * matrix, singles]),
        "row_lower": np.r_[scales * sides[0], lower[free]],
        "row_upper": np.r_[scales * sides[1], upper[free]],
        "lower": np.where(free, -np.inf, lower),
        "upper": np.where(free, np.inf, upper),
        "integer": integer,
        "names": [f"x{j}" for j in range(len(units))],
        "row_names": [f"r{i}" for i in range(len(matrix) + free.sum())],
    }


def new_run(problem, seconds=20, solver="scip", **settings):
    solvers = Solvers(SolverChoice.parse(solver), Settings(**settings), Clock(seconds))
    return Run(problem, cost_unit(problem), solvers, Bounds(GAP), Tally())


def integer_route(run, **switches):
    """The route alone, with no other to hand over to."""
    found = find_stages(run.problem.model)
    inner = replace(run, bounds=run.bounds.through(found.solution))
    return solve_integer(inner, found.model, Switches(**{"retain": False, **switches}))


def textbook(run):
    return solve_textbook(run, alternate=False, aggregate=False)


def grade(tiny, search=integer_route, **settings):
    """ "optimal" or "infeasible" if that is right, else "error" or "wrong". No safeguard helps."""
    run = new_run(tiny.problem, **settings)
    ending, fault = attempt(lambda own: search(own) or Ending(Outcome.FAILED), run)
    slack, bounds = 1e-6 * (1 + abs(tiny.optimum)), run.bounds
    if tiny.optimum < math.inf and (
        bounds.lower > tiny.optimum + slack or bounds.upper < tiny.optimum - slack
    ):
        return "wrong"
    verdict = verdict_on(tiny.problem, ending.outcome, bounds, GAP)
    if fault or verdict.outcome not in (Outcome.OPTIMAL, Outcome.INFEASIBLE):
        return "error"
    if tiny.optimum == math.inf or verdict.outcome is Outcome.INFEASIBLE:
        return "infeasible" if verdict.upper == tiny.optimum else "wrong"
    close = verdict.upper <= tiny.optimum + GAP * abs(tiny.optimum) + slack
    return "optimal" if verdict.verified and close else "wrong"
