"""Capacitated facility location, in the format of OR-Library's `cap` files."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from instances.formats.lines import Lines
from instances.limits import MAX_CELLS
from instances.problem import Block, Columns, MasterRows, Problem, Vector


def parse(lines: Lines, name: str) -> Problem:
    header = lines.row(2, "the header (sites, customers)")
    sites = header.integer(0, "number of sites")
    customers = header.integer(1, "number of customers")
    if sites * customers > MAX_CELLS:
        raise header.error(f"sites × customers is above the limit of {MAX_CELLS:,}")
    fields = ((line, column) for line in lines for column in range(len(line.fields)))

    def take(what: str) -> float:
        for line, column in fields:
            return line.amount(column, what)
        raise lines.ends_before(f"the {what}")

    capacity, fixed_cost, demand, cost = [], [], [], []
    for site in range(1, sites + 1):
        capacity.append(take(f"capacity of site {site}"))
        fixed_cost.append(take(f"fixed cost of site {site}"))
    for customer in range(1, customers + 1):
        demand.append(take(f"demand of customer {customer}"))
        cost.append([take(f"service cost of customer {customer}") for _ in range(sites)])
    for line, _ in fields:
        raise line.error(f"more values than {sites} sites and {customers} customers need")
    return _facility_location(name, *map(np.array, (capacity, fixed_cost, demand, cost)))


def _facility_location(
    name: str, capacity: Vector, fixed_cost: Vector, demand: Vector, cost: Vector
) -> Problem:
    """Column (site, customer) is the fraction served; rows are customers, sites, then x ≤ y."""
    customers, sites = cost.shape
    cells = sites * customers
    # Capacity does not keep a customer without demand from a closed site, so there x ≤ y is part
    # of the problem. Those rows go ahead of the strong ones, which methods without F drop.
    redundant = np.tile(demand > 0, sites)
    order = np.argsort(redundant, kind="stable")
    R = sparse.vstack(
        [
            sparse.kron(np.ones((1, sites)), sparse.eye_array(customers), format="csr"),
            sparse.kron(sparse.eye_array(sites), demand[None], format="csr"),
            sparse.eye_array(cells, format="csr")[order],
        ],
        format="csr",
    )
    rows = np.arange(R.shape[0])
    linked = rows[customers:], np.r_[np.arange(sites), order // customers]
    G = sparse.csr_array((-np.r_[capacity, np.ones(cells)], linked), shape=(len(rows), sites))
    R.eliminate_zeros()
    G.eliminate_zeros()
    served = rows < customers
    block = Block(cost.T.ravel(), G, R, served.astype(float), served, int(redundant.sum()))
    columns = Columns(
        tuple(f"open_{site + 1}" for site in range(sites)),
        tuple(f"serve_{site + 1}_{customer + 1}" for site, customer in np.ndindex(cost.T.shape)),
        sparse.eye_array(cells, format="csr"),
        np.zeros(cells),
    )
    bounds = np.zeros(sites), np.ones(sites)
    return Problem(name, fixed_cost, *bounds, MasterRows.none(sites), (block,), columns=columns)
