"""Small random models with the traits that defeat floating-point solvers."""

from dataclasses import dataclass

import numpy as np

import instances

INF = np.inf


@dataclass
class Model:
    cost: np.ndarray
    matrix: np.ndarray
    integer: np.ndarray
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    box: list
    master: list | None

    def problem(self):
        arrays = {key: value for key, value in vars(self).items() if key != "box"}
        return instances.from_arrays(**arrays)


class Builder:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.columns, self.rows, self.box, self.master = [], [], [], None

    def whole(self, low, high):
        return int(self.random.integers(low, high + 1))

    def chance(self, share):
        return self.random.random() < share

    def power(self, low, high):
        return float(f"{self.whole(1, 9)}e{self.whole(low, high - 1)}")

    def real(self, cost, lower=0, upper=INF):
        self.columns.append((cost, False, lower, upper))
        return len(self.columns) - 1

    def integer(self, cost, lower=0, upper=1, box=None):
        self.columns.append((cost, True, lower, upper))
        self.box.append(box or (lower, upper))
        return len(self.columns) - 1

    def row(self, terms, lower=-INF, upper=INF):
        self.rows.append((terms, lower, upper))

    def model(self):
        matrix = np.zeros((len(self.rows), len(self.columns)))
        for line, (terms, _, _) in zip(matrix, self.rows, strict=True):
            line[list(terms)] = list(terms.values())
        cost, integer, *bounds = np.array(self.columns, dtype=float).T
        sides = np.array([row[1:] for row in self.rows], dtype=float).T
        typed = [np.vectorize(lambda v: float(f"{v:.15g}"))(part) for part in (cost, matrix)]
        sides, bounds = (
            np.vectorize(lambda v: float(f"{v:.15g}"))(part) for part in (sides, bounds)
        )
        return Model(*typed, integer == 1, *sides, *bounds, self.box, self.master)


def dense(b, entry=lambda: 1, cost=lambda: 1):
    """General and free integers, free variables, ranges and equalities; any of the three ends."""
    ys = [
        b.integer(b.whole(-9, 9) * cost(), -b.whole(0, 1), b.whole(1, 2))
        for _ in range(b.whole(1, 3))
    ]
    if b.chance(0.3):  # Rows, and not bounds, hold this one.
        ys.append(b.integer(b.whole(-9, 9), -INF, INF, box=(-2, 2)))
        x = b.real(b.whole(-3, 3), -3, 3)
        b.row({ys[-1]: 2, x: 1}, -1, 1)
    xs = [
        b.real(
            b.whole(-9, 9) * cost(),
            b.random.choice([0, 0, -4, -INF]),
            b.random.choice([7, 20, INF]),
        )
        for _ in range(b.whole(1, 4))
    ]
    for _ in range(b.whole(2, 4)):
        terms = {j: b.whole(-9, 9) * entry() for j in ys + xs if b.chance(0.6)}
        level = sum(terms.values()) * b.whole(0, 1) + b.whole(-9, 9) * entry()
        width = b.random.choice([0, 5, INF, INF])
        b.row(terms, *((level, level + width) if b.chance(0.5) else (level - width, level)))


def wild(b):
    """Some entries and costs are anywhere from 1e-9 to 1e10, which no scaling evens out."""

    def factor():
        return 10.0 ** b.whole(-9, 9) if b.chance(0.25) else 1

    dense(b, factor, factor)


def badly_scaled(b):
    dense(b)
    units = [1 if integer else 10.0 ** b.whole(-4, 5) for _, integer, _, _ in b.columns]
    b.columns = [
        (c * u, i, lo / u, up / u) for (c, i, lo, up), u in zip(b.columns, units, strict=True)
    ]
    for place, (terms, lower, upper) in enumerate(b.rows):
        unit = 10.0 ** b.whole(-5, 4)
        b.rows[place] = (
            {j: a * unit * units[j] for j, a in terms.items()},
            lower * unit,
            upper * unit,
        )


def big_m(b):
    """Plants that earn a profit once open; some make whole units."""
    made = []
    for _ in range(b.whole(2, 3)):
        y, gain = b.integer(b.whole(1, 60)), b.whole(-9, 4)
        x = b.integer(gain, 0, INF, box=(0, 4)) if b.chance(0.25) else b.real(gain)
        b.row({x: 1, y: -b.power(4, 10)}, upper=0)
        if b.columns[x][1]:
            b.row({x: 1, b.real(0): 1}, upper=4)
        made.append(x)
    need = b.random.choice([0, 1, 3, b.power(-9, 0)])
    b.row(dict.fromkeys(made, 1), need, b.random.choice([10, 25, 1e9, INF]))


def switches(b):
    """Equalities that hold only if a binary is 1."""
    angles = [b.real(0, -INF), b.real(b.whole(-2, 2), -9, 9)]
    flows = []
    for _ in range(b.whole(2, 3)):
        y, flow, big, slope = (
            b.integer(b.whole(5, 90)),
            b.real(b.whole(0, 3), -INF),
            b.power(5, 10),
            b.whole(1, 9),
        )
        law = {flow: 1, angles[0]: -slope, angles[1]: slope}
        b.row({**law, y: big}, upper=big)
        b.row({**law, y: -big}, lower=-big)
        b.row({flow: 1, y: -b.whole(5, 20)}, upper=0)
        b.row({flow: 1, y: 20}, lower=0)
        flows.append(flow)
    need = b.whole(5, 40)
    b.row({**dict.fromkeys(flows, 1), b.real(b.whole(10, 30), 0, 15): 1}, need, need)


def penalties(b, periods=1):
    """Modules with no upper bound, a price for shedding load, and sales."""
    size = b.power(0, 10) if b.chance(0.3) else 10
    counts = [
        b.integer(b.whole(10, 90) * size / 10, 0, INF, box=(0, 5)) for _ in range(b.whole(1, 2))
    ]
    for _ in range(periods):
        made, shed = b.real(b.whole(1, 3)), b.real(b.power(3, 10))
        sold = b.real(-b.whole(0, 5), 0, 2 * size)
        b.row({made: 1, **dict.fromkeys(counts, -size)}, upper=0)
        load = size * b.whole(1, 29) / 10 + b.chance(0.2)
        b.row({made: 1, shed: 1, sold: -1}, load, load)
        if b.chance(0.3):
            b.row({made: 1 / size}, upper=b.whole(1, 4))
    return counts


def budget(b):
    """Rows of integers that a subset misses by one unit, in the millions or in billionths."""
    unit = b.random.choice([1, 1, 1e-9])
    sizes = [b.whole(1, 9) * 10 ** b.whole(5, 9) + b.whole(0, 3) for _ in range(4)]
    ys = [b.integer(-b.whole(1, 20), 0, b.whole(1, 2)) for _ in sizes]
    limit = sum(size for size in sizes if b.chance(0.6)) - b.whole(0, 1)
    terms = {y: size * unit for y, size in zip(ys, sizes, strict=True)}
    x = b.real(-b.whole(0, 3), 0, 5)
    b.row(
        terms | ({x: unit} if b.chance(0.3) else {}),
        limit * unit if b.chance(0.1) else -INF,
        limit * unit,
    )
    b.row({x: 1, ys[0]: -3}, upper=b.power(0, 10) * b.chance(0.5))


def blocks(b):
    """Periods that fall apart once the modules are chosen."""
    b.master = penalties(b, periods=3)


def mixed_master(b):
    """Scenarios under continuous capacities, with or without integers and complete recourse."""
    unit = b.power(-3, 8) if b.chance(0.4) else 1
    b.master = [b.real(b.whole(1, 9), 0, b.random.choice([INF, 30 * unit])) for _ in range(2)]
    for capacity in b.master if b.chance(0.6) else ():
        b.row({capacity: 1, b.integer(b.whole(5, 50) * unit): -unit * b.power(1, 3)}, upper=0)
    penalty = b.power(1, 9) if b.chance(0.5) else None
    for _ in range(b.whole(1, 3)):
        made = [b.real(b.whole(-2, 9)) for _ in b.master]
        for x, capacity in zip(made, b.master, strict=True):
            b.row({x: 1, capacity: -b.whole(3, 10) / 10}, upper=0)
        b.row(
            dict.fromkeys(made + ([b.real(penalty)] if penalty else []), 1), b.whole(1, 40) * unit
        )


KINDS = (dense, wild, badly_scaled, big_m, switches, penalties, budget, blocks, mixed_master)


def hard_model(seed):
    builder = Builder(seed)
    KINDS[seed % len(KINDS)](builder)
    return builder.model()
