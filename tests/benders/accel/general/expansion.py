"""Seeded capacity expansion with storage and a cap on emissions, in no particular order."""

import numpy as np

from tests.benders.hard_models import INF, Builder, Model


def expansion(seed, hours=None, scenarios=None, *, modules=None, shedding=None):
    """What is not given is left to chance, and so are the units and how bounds are written."""
    b = Builder(seed)
    hours, scenarios = hours or b.whole(6, 8), scenarios or 1
    modules = b.chance(0.3) if modules is None else modules
    shedding = b.chance(0.6) if shedding is None else shedding
    power, money, cyclic = 10 ** b.whole(0, 3), 10 ** b.whole(0, 4), b.chance(0.5)
    wind, gas, store, link = (b.real(b.whole(2, 9) * money * hours / 10) for _ in range(4))
    b.master = None
    if modules:
        b.row({gas: 1, b.integer(0, 0, 2): -2 * power}, 0, 0)
    for _ in range(scenarios):
        levels, burnt = [b.real(0) for _ in range(hours)], []
        for hour, level in enumerate(levels):
            blown, net = b.real(0), b.real(0, -INF)
            burnt.append(b.real(money))
            supply = {blown: 1, burnt[-1]: 1, net: -1}
            if shedding:
                supply[shed := b.real(100 * money, -INF)] = 1
                b.row({shed: 2}, 0)
            b.row(supply, *[b.whole(1, 5) * power] * 2)
            b.row({blown: 1, wind: -b.whole(0, 10) / 10}, upper=0)
            b.row({burnt[-1]: -1, gas: 1}, 0)
            b.row({level: 1, store: -4}, upper=0)
            b.row({net: 1, link: -1}, upper=0)
            b.row({net: 1, link: 1}, 0)
            before = {levels[hour - 1]: -0.99} if hour or cyclic else {}
            b.row({level: 1, net: -1} | before, 0, 0)
        cap = b.whole(0, 12) * power * hours / 10
        b.row(dict.fromkeys(burnt, 0.5), cap / 4 if b.chance(0.2) else -INF, cap / 2)
    return scrambled(b)


def scrambled(b):
    rows, columns = map(b.random.permutation, (len(b.rows), len(b.columns)))
    matrix, place = np.zeros((len(rows), len(columns))), np.argsort(columns)
    for line, row in zip(matrix, rows, strict=True):
        line[place[list(b.rows[row][0])]] = list(b.rows[row][0].values())
    cost, integer, *bounds = np.array(b.columns, dtype=float)[columns].T
    sides = np.array([row[1:] for row in b.rows], dtype=float)[rows].T
    return Model(cost, matrix, integer > 0, *sides, *bounds, b.box, None)
