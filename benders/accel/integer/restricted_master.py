"""Dantzig and Wolfe's LP over the blocks' solutions so far, whose duals are prices."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from benders.core.errors import SolverError
from benders.core.model import Model, Outcome
from benders.solvers.source import Solvers
from instances.model import Indices, Vector

_UNMET = 1e-9
"""A copy that is further from its variable than this share of its range is not at it."""
_KEPT_PER_ROW = 3


class Copies(NamedTuple):
    """Each block's copies of its linking variables, end to end. Prices are in this order too."""

    variables: Indices
    starts: Indices
    """By block, and then the end."""
    widths: Vector
    """The size of each copy's range."""

    def of(self, block: int) -> slice:
        return slice(self.starts[block], self.starts[block + 1])


class Column(NamedTuple):
    """A solution of a block: its copies' values, and its cost without prices."""

    block: int
    copies: Vector
    cost: float


class Mixture(NamedTuple):
    """The cheapest mean of each block's solutions."""

    cost: float
    y: Vector
    prices: Vector
    agreed: bool
    """Whether the copies' means are at y. No prices can then prove more than `cost`."""
    spread: Vector
    """By variable: how far the solutions in use are from y, in all."""
    useful: list[Column]
    """The columns that are nearest to being used."""


class RestrictedMaster:
    """Its variables are y, what each copy lacks and exceeds of it, and the columns' shares.

    Its rows are the first stage's, each block's sum of shares, and each copy's mean less y.
    """

    def __init__(self, first: Model, copies: Copies, unit: float, solvers: Solvers) -> None:
        """`first` is the first stage as an LP, with its costs divided by `unit`."""
        self._first, self._copies, self._unit, self._solvers = first, copies, unit, solvers
        blocks, count = len(copies.starts) - 1, len(copies.variables)
        entries = -1 / copies.widths, (np.arange(count), copies.variables)
        of_y, one = sparse.csr_array(entries, (count, len(first.cost))), sparse.eye_array(count)
        none = sparse.csr_array((blocks, count))
        model = replace(
            first,
            cost=np.r_[first.cost, np.zeros(2 * count)],
            lower=np.r_[first.lower, np.zeros(2 * count)],
            upper=np.r_[first.upper, np.full(2 * count, np.inf)],
            matrix=sparse.block_array(
                [[first.matrix, None, None], [None, none, none], [of_y, one, -one]], format="csr"
            ),
            rhs=np.r_[first.rhs, np.ones(blocks), np.zeros(count)],
            equality=np.r_[first.equality, np.ones(blocks + count, dtype=bool)],
        )
        self._program, self._columns = solvers.linear_program(model), list[Column]()
        self._matrix = sparse.csc_array((len(model.rhs), 0))

    def add(self, columns: Sequence[Column]) -> None:
        if not columns:
            return
        copies, top = self._copies, len(self._first.rhs)
        blocks, below = np.array([column.block for column in columns]), top + len(copies.starts) - 1
        starts = np.r_[0, (np.diff(copies.starts)[blocks] + 1).cumsum()]
        places = np.arange(starts[-1]) + np.repeat(
            copies.starts[blocks] - starts[:-1] - 1, np.diff(starts)
        )
        values = np.concatenate([part for column in columns for part in ([1.0], column.copies)])
        rows, scales = below + places, np.append(copies.widths, 1.0)[places]
        rows[starts[:-1]], scales[starts[:-1]] = top + blocks, 1.0
        matrix = sparse.csc_array(
            (values / scales, rows, starts), (self._matrix.shape[0], len(blocks))
        )
        self._matrix = sparse.hstack([self._matrix, matrix], format="csc")
        self._columns += columns
        matrix.eliminate_zeros()
        self._program.add_columns(matrix)

    def solve(self, least: Vector, most: Vector) -> Mixture:
        """With the prices between these two. Each block must have a column."""
        first, (variables, _, widths), program = self._first, self._copies, self._program
        costs = np.array([column.cost for column in self._columns]) / self._unit
        penalties = np.r_[most * widths, -least * widths] / self._unit
        program.set_costs(np.r_[first.cost, penalties, costs])
        if self._solvers.solve(program) is not Outcome.OPTIMAL:
            raise SolverError("the Lagrangian dual's linear programme has no optimum")
        y, unmet, shares = np.split(program.primal(), np.cumsum([len(first.cost), len(penalties)]))
        y, duals = np.clip(y, first.lower, first.upper), program.duals()
        below = len(duals) - len(variables)
        used = self._matrix[:, shares > 0].tocoo()
        copy, column, value = (
            part[used.row >= below] for part in (used.row - below, used.col, used.data)
        )
        distances = np.abs(value - (y[variables] / widths)[copy])
        weights = shares[shares > 0][column] * distances * (distances > _UNMET)
        nearest = np.argsort(costs + self._matrix.T @ duals, kind="stable")
        return Mixture(
            cost=program.value() * self._unit,
            y=y,
            prices=-duals[below:] * self._unit / widths,
            agreed=bool(unmet.max(initial=0) <= _UNMET),
            spread=np.bincount(variables[copy], weights, len(y)).astype(float),
            useful=[self._columns[k] for k in nearest[: _KEPT_PER_ROW * len(duals)].tolist()],
        )
