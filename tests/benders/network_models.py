"""Seeded network-design models as bare matrices, scrambled as a stranger's file might be."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import instances

TRAITS = (
    *("weak", "strong", "undirected", "side_rows", "scenarios", "installed", "shared_gates"),
    *("uncapacitated", "bounded", "rewards", "surplus", "penalties"),
    *("many_sinks", "many_ends", "median", "facilities"),
)
FLAWS = ("leak", "three_ends", "two_gates", "two_capacities", "negative_cycle", "least_load")


class Matrices(NamedTuple):
    cost: np.ndarray
    matrix: sparse.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    upper: np.ndarray
    integer: np.ndarray

    def problem(self):
        named = self._asdict()
        return instances.from_arrays(named.pop("cost"), named.pop("matrix"), **named)

    def optimum(self):
        found = milp(
            self.cost,
            constraints=LinearConstraint(self.matrix, self.row_lower, self.row_upper),
            integrality=self.integer,
            bounds=Bounds(0, self.upper),
            options={"mip_rel_gap": 1e-9, "presolve": False},
        )
        assert found.status in (0, 2)
        return found.fun if found.status == 0 else np.inf

    def scrambled(self, seed):
        """The same model in another order, with other signs and units."""
        random, (height, width) = np.random.default_rng(seed), self.matrix.shape
        rows, columns = random.permutation(height), random.permutation(width)
        factor = random.choice([-3, -1, 0.1, 1, 7], height)
        unit = np.where(self.integer, 1, random.choice([0.3, 1, 20], width))
        matrix = sparse.csr_array(self.matrix * factor[:, None] * unit)
        sides = np.sort([self.row_lower * factor, self.row_upper * factor], axis=0)[:, rows]
        rest = (self.upper / unit)[columns], self.integer[columns]
        return Matrices((self.cost * unit)[columns], matrix[rows][:, columns], *sides, *rest)


class _Builder:
    def __init__(self):
        self._columns, self._rows = [], []

    def variables(self, cost, upper=np.inf, integer=False):
        first, cost = len(self._columns), np.asarray(cost, float)
        uppers = np.broadcast_to(upper, cost.shape)
        self._columns += [(*pair, integer) for pair in zip(cost.flat, uppers.flat, strict=True)]
        return first + np.arange(cost.size).reshape(cost.shape)

    def row(self, *terms, lower=-np.inf, upper=0.0):
        self._rows.append((terms, lower, upper))

    def finish(self):
        matrix = np.zeros((len(self._rows), len(self._columns)))
        terms, *sides = zip(*self._rows, strict=True)
        for row, pairs in zip(matrix, terms, strict=True):
            for columns, coefficients in pairs:
                row[columns] += coefficients
        cost, upper, integer = map(np.array, zip(*self._columns, strict=True))
        return Matrices(cost, sparse.csr_array(matrix), *np.array(sides, float), upper, integer)


def network_model(seed, *traits):
    """With any of TRAITS it is a network; with one of FLAWS it only looks like one."""
    random, model = np.random.default_rng([seed, *"".join(traits).encode()]), _Builder()
    if {"facilities", "median"} & set(traits):
        return _facilities(random, model, "median" in traits)
    nodes, links, commodities = 5, 12, 3
    tail = np.r_[0:nodes, random.integers(0, nodes, links - nodes)]
    head = (tail + np.r_[[1] * nodes, random.integers(1, nodes, links - nodes)]) % nodes
    link = np.arange(links)
    if "undirected" in traits:
        tail, head, link = np.r_[tail, head], np.r_[head, tail], np.r_[link, link]
    least_cost = -10 if "rewards" in traits else 5
    y = model.variables(random.integers(least_cost, 60, links), 1, integer=True)
    gate = y[np.arange(links) // 2] if "shared_gates" in traits else y
    if "side_rows" in traits:
        model.row((y, random.integers(1, 5, links)), upper=20)
        model.row((y[5:8], 1), lower=1, upper=1)
        model.row((y[8], 1), (y[9], -1))
    if "modules" in traits:
        large = model.variables(random.integers(40, 120, links), 2, integer=True)
    shape = [1, -1, 0, 0, 0]
    shape = [1, -0.5, -0.25, -0.25, 0] if "many_sinks" in traits else shape
    shape = [0.5, 0.5, -0.5, -0.25, -0.25] if "many_ends" in traits else shape
    ends = [random.permutation(shape) for _ in range(commodities)]
    if "one_source" in traits:
        ends = [np.r_[1, random.permutation(shape[1:])] for _ in range(commodities)]
    for _ in range(3 if "scenarios" in traits else 1):
        demand = random.integers(1, 10, commodities)
        capacity = random.uniform(0.5, 1.3, links).round(1) * demand.sum()
        cost = random.integers(0, 9, (len(tail), commodities)) * 1.0
        if "one_source" in traits:
            cost = cost[:, :1].repeat(commodities, axis=1) * random.integers(2)
        if "rewards" in traits:
            height = random.integers(0, 12, (nodes, commodities))
            cost += height[tail] - height[head]
        if "negative_cycle" in traits:
            cost[:nodes, 0] = -1
        bound = np.full(cost.shape, np.inf)
        if "bounded" in traits:
            bound[nodes:] = random.choice([2.5, np.inf], bound[nodes:].shape)
        x = model.variables(cost, bound)
        for k, signs in enumerate(ends):
            spare = model.variables([1e4]) if "penalties" in traits else np.empty(0, int)
            for node in range(nodes):
                sign, into = signs[node], -1.0 * (head == node)
                into[0] *= 0.9 if "leak" in traits else 1
                into[1] += "three_ends" in traits and node == 3
                terms = (x[:, k], (tail == node) + into), (spare, sign)
                lower = -np.inf if "surplus" in traits else sign * demand[k]
                model.row(*terms, lower=lower, upper=sign * demand[k])
        for j in range(links):
            flows = x[link == j]
            if "installed" in traits and j % 4 == 0:
                model.row((flows, 1), upper=capacity[j])
                continue
            if "modules" in traits:
                model.row((flows, 1), (gate[j], -0.3 * capacity[j]), (large[j], -capacity[j]))
            elif "uncapacitated" not in traits:
                model.row((flows, 1), (gate[j], -capacity[j]))
            if {"strong", "uncapacitated"} & set(traits):
                for arc, k in np.ndindex(flows.shape):
                    model.row((flows[arc, k], 1), (gate[j], -demand[k]))
        if "two_gates" in traits:
            model.row((x[0, 0], 1), (y[1], -demand[0]))
        if "two_capacities" in traits:
            model.row((x[:3], 1), upper=2 * demand.sum())
        if "least_load" in traits:
            model.row((x[6], -1), (y[6], 2))
    return model.finish()


def _facilities(random, model, median):
    """A median problem opens two sites, which cost nothing and have no capacity."""
    demand = random.integers(1, 10, 9)
    y = model.variables(random.integers(20, 90, 6) * (not median), 1, integer=True)
    shares = model.variables(
        random.integers(1, 9, (6, 9)) * demand * (1 - median * np.eye(6)[:, np.arange(9) % 6])
    )
    for served in shares.T:
        model.row((served, 1), lower=1, upper=1)
    if median:
        model.row((y, 1), lower=2, upper=2)
        for site, customer in np.ndindex(shares.shape):
            model.row((shares[site, customer], 1), (y[site], -1))
        return model.finish()
    for site, served in zip(y, shares, strict=True):
        model.row((served, demand), (site, -random.uniform(0.25, 0.6) * demand.sum()))
    return model.finish()
