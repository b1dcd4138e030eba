"""Take out of the blocks what y alone decides. The design and its cost stay as they are.

Modellers often name a capacity, as in X = Σ u·y, or put a variable between a load and its limit, as
in Σ x ≤ Y ≤ X. Without those, the rows on y alone reach the master, and a block may fall apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from benders.core.model import Indices
from instances import Block, Problem
from instances.decomposition.strong_rows import with_strong_rows
from instances.problem import MasterRows, Vector

MOST_BLOCKS = 200
"""More blocks than this are scenarios that share their matrices, and are left as they are."""
_CANCELLED = 1e-14


class _Substitution(NamedTuple):
    """x = constant + linear·y, but for the columns that are kept."""

    kept: Indices
    constant: Vector
    linear: sparse.csr_array


@dataclass(frozen=True, eq=False)
class Substituted:
    problem: Problem
    substitutions: Sequence[Sequence[_Substitution]] = ()

    def flows(self, y: Vector, flows: Sequence[Vector]) -> Sequence[Vector]:
        """The original blocks' x, from that of the substituted ones."""
        if not self.substitutions:
            return flows
        restored = []
        for x, steps in zip(flows, self.substitutions, strict=True):
            for step in reversed(steps):
                whole = np.maximum(step.constant + step.linear @ y, 0)
                whole[step.kept] = x
                x = whole
            restored.append(x)
        return restored


def substitute(problem: Problem) -> Substituted:
    """The reduced problem, with the strong rows that it implies."""
    if len(problem.blocks) > MOST_BLOCKS or problem.network is not None:
        return Substituted(problem)
    # Without integer variables, a shared matrix is worth more than any reduction.
    if not problem.integers and len({id(b.R) for b in problem.blocks}) < len(problem.blocks) / 2:
        return Substituted(problem)
    substituted = _reduce(problem)
    problem = substituted.problem
    limits = problem.y_lower, problem.y_upper, problem.integers
    blocks = tuple(with_strong_rows(block, *limits) for block in problem.blocks)
    return replace(substituted, problem=replace(problem, blocks=blocks))


def _reduce(problem: Problem) -> Substituted:
    f, offset, rows = problem.f, problem.offset, [problem.master_rows]
    blocks, substitutions = [], []
    for block in _without_aliases(problem):
        steps = []
        while len(pins := _pinning_rows(block)):
            cost = block.weight * block.c
            block, step = _substitute(block, pins)
            f, offset = f + cost @ step.linear, offset + float(cost @ step.constant)
            steps.append(step)
        if (empty := np.diff(block.R.indptr) == 0).any():
            rows.append(_master_rows(problem, _select(block, empty)))
            block = _select(block, ~empty)
        blocks.append(block)
        substitutions.append(steps)
    if all(new is old for new, old in zip(blocks, problem.blocks, strict=True)):
        return Substituted(problem)
    master_rows = MasterRows(
        sparse.vstack([part.matrix for part in rows], format="csr"),
        np.concatenate([part.lower for part in rows]),
        np.concatenate([part.upper for part in rows]),
    )
    reduced = replace(problem, f=f, offset=offset, master_rows=master_rows, blocks=tuple(blocks))
    free = _harmless(reduced) & (f <= 0) & np.isfinite(problem.y_upper)
    y_lower = np.where(free, np.maximum(problem.y_lower, problem.y_upper), problem.y_lower)
    return Substituted(replace(reduced, y_lower=y_lower, columns=None), substitutions)


def _harmless(problem: Problem) -> np.ndarray:
    """By entry of y: whether no row keeps it from growing."""
    hindered = np.zeros(len(problem.f), dtype=bool)
    rows = problem.master_rows
    sides = [(rows.matrix, np.isfinite(rows.upper), np.isfinite(rows.lower))]
    sides += [(block.G, np.ones_like(block.equality), block.equality) for block in problem.blocks]
    for matrix, capped, floored in sides:
        entries = matrix.tocoo()
        against = np.where(entries.data > 0, capped[entries.row], floored[entries.row])
        hindered[entries.col[against]] = True
    return ~hindered


def _without_aliases(problem: Problem) -> Sequence[Block]:
    """The blocks, with each continuous y that a master row equates to integers replaced by those.

    Cuts are then in the integers, and can be rounded.
    """
    rows, size = problem.master_rows, len(problem.f)
    continuous = rows.matrix[:, problem.integers :]
    alone = (np.diff(continuous.indptr) == 1) & (np.diff(rows.matrix.indptr) > 1)
    defining = np.flatnonzero(alone & (rows.lower == rows.upper))
    defining = defining[continuous.data[continuous.indptr[defining]] != 0]
    if not len(defining):
        return problem.blocks
    aliases, first = np.unique(continuous.indices[continuous.indptr[defining]], return_index=True)
    defining = defining[first]
    factors = continuous.data[continuous.indptr[defining]]
    places = problem.integers + aliases, np.arange(len(aliases))
    pick = sparse.csr_array((1 / factors, places), shape=(size, len(aliases)))
    change, constant = pick @ rows.matrix[defining], pick @ rows.upper[defining]
    return [
        replace(block, G=_sum(block.G, -block.G @ change), q=_less(block.q, block.G, constant))
        for block in problem.blocks
    ]


def _pinning_rows(block: Block) -> Indices:
    """For each x that equals a function of y, the row with that x alone which says so.

    An upper bound does too, if nothing else keeps its x from growing.
    """
    R, counts = block.R, np.diff(block.R.indptr)
    single = np.flatnonzero(counts == 1)
    columns, factors = R.indices[R.indptr[single]], R.data[R.indptr[single]]
    blocking = (R.data > 0) | np.repeat(block.equality, counts)
    unhindered = (np.bincount(R.indices, blocking, len(block.c)) == 1) & (block.c <= 0)
    pins = np.where(block.equality[single], factors != 0, (factors > 0) & unhindered[columns])
    return single[pins][np.unique(columns[pins], return_index=True)[1]]


def _substitute(block: Block, pins: Indices) -> tuple[Block, _Substitution]:
    """Each pinning row stays, without an x, to say that its x is not negative."""
    R, size = block.R, len(block.c)
    columns, factors = R.indices[R.indptr[pins]], R.data[R.indptr[pins]]
    pick = sparse.csr_array((1 / factors, (columns, pins)), shape=(size, len(block.q)))
    step = _Substitution(np.setdiff1d(np.arange(size), columns), pick @ block.q, -pick @ block.G)
    signs, others = np.ones(len(block.q)), np.ones(len(block.q))
    signs[pins], others[pins] = np.sign(factors), 0
    entries = sparse.diags_array(others) @ R
    substituted = Block(
        block.c[step.kept],
        _sum(sparse.diags_array(signs) @ block.G, entries @ step.linear),
        R[:, step.kept],
        _less(signs * block.q, entries, step.constant),
        block.equality & (others == 1),
        weight=block.weight,
    )
    return substituted, step


def _sum(first: sparse.csr_array, second: sparse.csr_array) -> sparse.csr_array:
    """Without the entries that only rounding keeps from being 0."""
    total = first + second
    total = sparse.csr_array(total.multiply(abs(total) > _CANCELLED * abs(first)))
    total.eliminate_zeros()
    return total


def _less(sides: Vector, matrix: sparse.csr_array, constant: Vector) -> Vector:
    rest = sides - matrix @ constant
    return np.where(np.abs(rest) > _CANCELLED * (abs(matrix) @ np.abs(constant)), rest, 0.0)


def _select(block: Block, rows: np.ndarray) -> Block:
    G, R, q, equality = block.G[rows], block.R[rows], block.q[rows], block.equality[rows]
    return Block(block.c, G, R, q, equality, weight=block.weight)


def _master_rows(problem: Problem, block: Block) -> MasterRows:
    """Rows without any x, unless y's bounds imply them, in units that a solver notices."""
    entries, count = block.G.tocoo(), len(block.q)
    used = entries.data != 0
    rows, columns, values = entries.row[used], entries.col[used], entries.data[used]
    tightest = np.where(values > 0, problem.y_upper[columns], problem.y_lower[columns])
    needed = block.equality | (np.bincount(rows, values * tightest, count) > block.q)
    unit = np.ones(count)
    np.minimum.at(unit, rows, 2.0 ** np.floor(np.log2(np.abs(values))))
    upper = block.q / unit
    matrix = sparse.csr_array(sparse.diags_array(1 / unit) @ block.G)
    return MasterRows(
        matrix[needed], np.where(block.equality, upper, -np.inf)[needed], upper[needed]
    )
