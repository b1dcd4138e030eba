"""Recognising models in which each customer takes the cheapest of its options that is open.

Uncapacitated location, p-median and maximal covering are of this kind. An option is a variable that
binary sites open, by a gate row x ≤ Σ y. A customer is a row that shares a demand among options, or
an option that is in no such row.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from benders.core.tolerances import ROUNDING
from instances.model import Indices, LinearModel, Mask, Vector, usable_bounds
from instances.staged import StagedModel


class Preferences(NamedTuple):
    """Each customer's sites, cheapest first, with what it costs to be served by each."""

    starts: Indices
    sites: Indices
    costs: Vector
    fallback: Vector
    """By customer: its cost if none of its sites is open; infinite if that is not allowed."""

    @property
    def customers(self) -> Indices:
        """By entry."""
        return np.repeat(np.arange(len(self.fallback)), np.diff(self.starts))

    def taken(self, opened: Mask) -> Indices:
        """By customer: the entry of its first open site, or −1."""
        available = np.append(np.flatnonzero(opened[self.sites]), len(self.sites))
        first = available[np.searchsorted(available, self.starts[:-1])]
        return np.where(first < self.starts[1:], first, -1)

    def cost(self, opened: Mask) -> float:
        taken = self.taken(opened)
        return float(self.costs[taken[taken >= 0]].sum() + self.fallback[taken < 0].sum())

    def merged(self) -> "Preferences":
        """Customers who rank the same sites in the same order become one, with the summed costs."""
        customers, lengths = self.customers, np.diff(self.starts)
        ranks = np.arange(len(customers)) - self.starts[customers]
        noise = np.random.default_rng(0).random((2, 1 + max(self.sites.max(), lengths.max())))
        keys = np.bincount(customers, noise[0, self.sites] * noise[1, ranks], len(lengths))
        _, firsts, kinds = np.unique(keys, return_index=True, return_inverse=True)
        if len(firsts) == len(lengths):
            return self
        own = np.arange(len(lengths))
        twins = np.where(lengths[firsts[kinds]] == lengths, firsts[kinds], own)
        differing = customers[self.sites[self.starts[twins][customers] + ranks] != self.sites]
        twins[differing] = differing
        costs = np.bincount(self.starts[twins][customers] + ranks, self.costs, len(ranks))
        kept, fallback = twins == own, np.bincount(twins, self.fallback, len(own))
        entries, starts = kept[customers], np.r_[0, lengths[kept].cumsum()]
        return Preferences(starts, self.sites[entries], costs[entries], fallback[kept])


@dataclass(frozen=True, eq=False)
class Choices:
    master: LinearModel
    """The sites, with their own rows."""
    preferences: Preferences
    site_columns: Indices
    entry_columns: Indices
    fallback_columns: Indices
    """By customer; −1 if its fallback is to take nothing."""
    amounts: Vector
    """By variable of the model: an option's value if it is taken."""

    def solution(self, y: Vector) -> Vector:
        """The model's variables, for a design that serves all customers."""
        taken = self.preferences.taken(y > 0.5)
        columns = np.where(taken >= 0, self.entry_columns[taken], self.fallback_columns)
        values, columns = np.zeros(len(self.amounts)), columns[columns >= 0]
        values[columns], values[self.site_columns] = self.amounts[columns], y
        return values


class _Rows(NamedTuple):
    """The entries of rows that are turned so that their options' coefficients are positive."""

    row: Indices
    column: Indices
    value: Vector
    lower: Vector
    upper: Vector


def find_choices(staged: StagedModel) -> Choices | None:
    if not staged.first.integer.any() or not _may_be_choices(staged):
        return None
    model = staged.extensive()
    lower, upper = usable_bounds(model.lower, model.upper, model.integer)
    entries, height = model.matrix.tocoo(), len(model.row_lower)
    option = _gated(model, entries) if model.integer.all() else ~model.integer
    binary = (lower >= 0) & (upper <= 1) & (lower <= upper)
    if not np.where(option, (lower == 0) & (upper >= 0), binary).all():
        return None
    of_option = option[entries.col]
    options = np.bincount(entries.row[of_option], minlength=height)
    sites = np.diff(model.matrix.indptr) - options
    rows = _turned(model, entries, of_option)
    gates = (options > 0) & (sites > 0)
    shut = (options == 1) & (rows.lower == -np.inf) & (rows.upper == 0)
    if (gates & ~shut).any() or (rows.value[of_option] < 0).any():
        return None
    limits = (options == 1) & (sites == 0) & (rows.lower <= 0) & (rows.upper >= 0)
    bounding, upper = limits[rows.row], upper.copy()
    np.minimum.at(
        upper, rows.column[bounding], rows.upper[rows.row[bounding]] / rows.value[bounding]
    )
    demands = _demands(rows, (options > 0) & ~gates & ~limits, model.cost, option, upper)
    if demands is None:
        return None
    customer, amounts, optional = demands
    usable = option & (upper > 0)
    heads, tails = (np.flatnonzero(gates[rows.row] & kind) for kind in (of_option, ~of_option))
    gate_counts = np.bincount(rows.column[heads], minlength=len(option))
    head_of_row = np.zeros(height, dtype=int)
    head_of_row[rows.row[heads]] = heads
    heads = head_of_row[rows.row[tails]]
    opened = rows.column[heads]
    room = -rows.value[tails] / rows.value[heads]
    fits = np.isfinite(amounts) & _at_most(amounts, upper) & ~(model.integer & (amounts % 1 != 0))
    if gate_counts.max() != 1 or not (fits[usable].all() and _at_most(amounts[opened], room).all()):
        return None

    costs = np.where(usable, model.cost * amounts, np.inf)
    fallback, fallback_columns = np.where(optional, 0.0, np.inf), np.full(len(optional), -1)
    free = np.flatnonzero(usable & (gate_counts == 0))
    np.minimum.at(fallback, customer[free], costs[free])
    free = free[costs[free] == fallback[customer[free]]]
    fallback_columns[customer[free]] = free
    useful = costs[opened] < fallback[customer[opened]]
    if not useful.any():
        return None
    opened, site = opened[useful], (np.cumsum(~option) - 1)[rows.column[tails[useful]]]
    order = _ranked(customer[opened], costs[opened], site)
    starts = np.r_[0, np.bincount(customer[opened], minlength=len(optional)).cumsum()]
    preferences = Preferences(starts, site[order], costs[opened[order]], fallback)
    columns = np.flatnonzero(~option)
    master = _master(
        replace(model, lower=lower, upper=upper), np.flatnonzero(options == 0), columns
    )
    return Choices(master, preferences, columns, opened[order], fallback_columns, amounts)


def _may_be_choices(model: StagedModel) -> bool:
    """A quick look at one block: a row that sees the first stage has one variable of its own."""
    if not model.scenarios:
        return True
    block = model.scenarios[0].template
    return not (np.diff(block.matrix.indptr)[np.diff(block.technology.indptr) > 0] > 1).any()


def _gated(model: LinearModel, entries: sparse.coo_array) -> Mask:
    """The variables that stand alone on the smaller side of an inequality without a constant."""
    at_most = (model.row_lower == -np.inf) & (model.row_upper == 0)
    at_least = (model.row_lower == 0) & (model.row_upper == np.inf)
    smaller = (1.0 * at_most - at_least)[entries.row] * entries.data > 0
    alone = np.bincount(entries.row[smaller], minlength=len(at_most)) == 1
    return np.bincount(entries.col[smaller & alone[entries.row]], minlength=len(model.cost)) > 0


def _turned(model: LinearModel, entries: sparse.coo_array, of_option: Mask) -> _Rows:
    turned = np.zeros(len(model.row_lower), dtype=bool)
    turned[entries.row[of_option & (entries.data < 0)]] = True
    return _Rows(
        entries.row,
        entries.col,
        np.where(turned[entries.row], -entries.data, entries.data),
        np.where(turned, -model.row_upper, model.row_lower),
        np.where(turned, -model.row_lower, model.row_upper),
    )


def _demands(
    rows: _Rows, shared: Mask, cost: Vector, option: Mask, upper: Vector
) -> tuple[Indices, Vector, Mask] | None:
    """By option, its customer and the amount that serves it; by customer, if it may go without.

    `shared` marks the customers' rows.
    """
    entries = shared[rows.row]
    row, column = rows.row[entries], rows.column[entries]
    counts, optional = np.bincount(column, minlength=len(option)), rows.lower <= 0
    demand = np.where(optional, rows.upper, rows.lower)
    wants_more = (cost[column] < 0) & (demand < rows.upper)[row]
    sound = (demand > 0) & (demand < np.inf) & (rows.lower <= rows.upper)
    if counts.max() > 1 or wants_more.any() or not sound[shared].all():
        return None
    alone = option & (counts == 0)
    customer, amounts = shared.sum() + np.cumsum(alone) - 1, np.where(alone, upper, 0.0)
    customer[column] = (np.cumsum(shared) - 1)[row]
    amounts[column] = demand[row] / rows.value[entries]
    if np.isinf(amounts).any():
        return None
    return customer, amounts, np.r_[optional[shared], np.ones(alone.sum(), dtype=bool)]


def _at_most(amounts: Vector, limits: Vector) -> Mask:
    return amounts * (1 - ROUNDING / 2) <= limits


def _ranked(customers: Indices, costs: Vector, sites: Indices) -> Indices:
    """The order by customer, then cost, then site. Complex numbers sort by two keys at once."""
    lengths = np.bincount(customers)
    order = np.argsort(customers * (sites.max() + 1) + sites, kind="stable")
    if lengths.min() == lengths.max():
        table = order.reshape(len(lengths), -1)
        return np.take_along_axis(table, costs[table].argsort(kind="stable"), axis=1).ravel()
    return order[np.argsort(customers[order] + 1j * costs[order], kind="stable")]


def _master(model: LinearModel, rows: Indices, columns: Indices) -> LinearModel:
    return replace(
        model,
        **{part: getattr(model, part)[columns] for part in ("cost", "lower", "upper", "integer")},
        matrix=model.matrix[rows][:, columns],
        row_lower=model.row_lower[rows],
        row_upper=model.row_upper[rows],
        names=(),
        row_names=(),
    )
