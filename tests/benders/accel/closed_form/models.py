"""Random location and interdiction models, as the arguments of `from_arrays`."""

import numpy as np
from scipy import optimize, sparse

import benders
import instances


class Builder:
    def __init__(self, seed):
        self.random, self.columns, self.rows = np.random.default_rng(seed), [], []

    def variable(self, cost, upper=np.inf, integer=False, lower=0.0):
        self.columns.append((cost, lower, upper, integer))
        return len(self.columns) - 1

    def row(self, terms, lower=-np.inf, upper=np.inf):
        self.rows.append((terms, lower, upper))

    def own_rows(self, y):
        """None, a count, a budget, or rows of any signs."""
        random = self.random
        kind, count = random.integers(7), int(random.integers(1, len(y) // 2 + 1))
        if kind in (1, 2):
            self.row(dict.fromkeys(y, 1.0), count if kind == 1 else -np.inf, count)
        if kind in (3, 4):
            weights = dict(zip(y, random.integers(0, 30, len(y)) / 10, strict=True))
            self.row(weights, *((-np.inf, 1.3 * count) if kind == 3 else (count, count + 1.1)))
        for _ in range(2 * (kind == 5)):
            self.row(dict(zip(y, random.integers(-1, 3, len(y)), strict=True)), upper=count)

    def arrays(self, scramble=True):
        """With rows and columns in any order, rows of any sign and scale, and either sense."""
        random = self.random
        cost, lower, upper, integer = map(np.array, zip(*self.columns, strict=True))
        matrix = sparse.lil_array((len(self.rows), len(cost)))
        for row, (terms, _, _) in enumerate(self.rows):
            matrix[row, list(terms)] = list(terms.values())
        sides = np.array([row[1:] for row in self.rows], dtype=float)
        factors = random.choice([1, -1, 2, -0.5, 3] if scramble else [1], len(sides))
        sides = factors[:, None] * np.where(factors[:, None] > 0, sides, sides[:, ::-1])
        rows, columns = random.permutation(len(sides)), random.permutation(len(cost))
        sense = random.choice([1, -1])
        return {
            "cost": sense * cost[columns],
            "matrix": sparse.csr_array(matrix.tocsr() * factors[:, None])[rows][:, columns],
            "integer": integer[columns],
            "lower": lower[columns],
            "upper": upper[columns],
            "row_lower": sides[rows, 0],
            "row_upper": sides[rows, 1],
            "maximise": bool(sense < 0),
        }


def location(seed, sites=9, customers=14):
    """Customers of all kinds, with ties, zeros and negative costs."""
    model = Builder(seed)
    random, whole = model.random, seed % 5 == 0
    top, density = random.choice([4, 1000]), random.choice([0.3, 0.7, 1.0])
    y = [
        model.variable(random.integers(-1, top), int(fate > 0.05), True, int(fate > 0.95))
        for fate in random.random(sites)
    ]
    for _ in range(customers):
        near = [site for site in y if random.random() < density] or y[:1]
        kind, demand = random.integers(5), 1 if whole else random.integers(1, 4)
        if kind == 0:
            for _ in range(2):
                z = model.variable(-random.integers(top), 1, whole)
                model.row({z: 1} | dict.fromkeys(near, -1), upper=0)
            continue
        costs = random.integers(-top * (kind in (1, 2)), top, len(near)) / 2
        x = [model.variable(cost, 1 if whole else np.inf, whole) for cost in costs]
        for option, site in zip(x, near, strict=True):
            model.row({option: 1, site: -demand * random.choice([1, 5])}, upper=0)
        if kind == 4 and not whole:
            x.append(model.variable(top / 3))
        model.row(dict.fromkeys(x, 1), demand * (kind != 1), np.inf if kind == 3 else demand)
    model.own_rows(y)
    return model


def interdiction(seed, nodes=8, gates=7):
    """Evaders on most reliable paths or, for odd seeds, on shortest ones."""
    model = Builder(seed)
    random, additive = model.random, seed % 2
    y = [model.variable(random.choice([0, 0, 0.05, -0.05]), 1, True) for _ in range(gates)]
    for _ in range(3):
        costs = random.integers(0, 3, nodes) * np.r_[0, np.ones(nodes - 1)] + np.eye(nodes)[-1]
        x = [model.variable(cost, lower=-np.inf if additive else 0.0) for cost in costs]
        model.row({x[0]: 1}, 1 - additive, random.choice([1 - additive, np.inf]))
        pairs = [random.choice(nodes, 2, replace=False) for _ in range(2 * nodes)]
        for number, (tail, head) in enumerate([(k, k + 1) for k in range(nodes - 1)] + pairs):
            gain, side = (1, -random.integers(4)) if additive else (random.integers(3, 7) / 6, 0)
            arc = {x[head]: 1, x[tail]: -gain}
            if not number or random.random() < 0.6:
                if random.random() < 0.5 and not additive:
                    model.row({x[head]: 1, x[tail]: -gain / 4}, 0)
                arc[random.choice(y)] = random.choice([0.1, 0.75, 1, 5])
            model.row(arc, side)
    model.row(dict.fromkeys(y, 1), upper=3)
    model.own_rows(y)
    return model


def optimum(arrays):
    """By HiGHS on the whole model; None if that is infeasible."""
    sense = -1 if arrays["maximise"] else 1
    found = optimize.milp(
        sense * arrays["cost"],
        integrality=arrays["integer"],
        bounds=(arrays["lower"], arrays["upper"]),
        constraints=(arrays["matrix"], arrays["row_lower"], arrays["row_upper"]),
        options={"mip_rel_gap": 0, "presolve": False},
    )
    assert found.status in (0, 2)
    return None if found.status else sense * found.fun


def assert_solved(arrays, method="Accel", solver="scip"):
    """Without a message, as the safeguards would leave one if they had to step in."""
    best, settings = optimum(arrays), benders.Settings(conflict=False)
    result = benders.solve(instances.from_arrays(**arrays), f"T-0_{method}", solver, settings)
    assert (result.status, result.message) == ("infeasible" if best is None else "optimal", "")
    if best is not None:
        assert abs(result.objective - best) <= 1e-5 * max(abs(best), 1)
    return result
