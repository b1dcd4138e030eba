"""Find the network in a problem's matrices, whatever their names, order, signs and units.

Every step either restates the problem exactly, up to rounding in the last digits, or declines.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from scipy import sparse

from benders.structure.networks.alignment import UNMARKED, align
from benders.structure.networks.commodities import Commodities, find_commodities
from benders.structure.networks.flow_network import ALWAYS_OPEN, FlowNetwork, Index, Origin
from benders.structure.networks.roles import NO_ROW, NoNetworkError, Roles, assign_roles, require
from instances.problem import Block, Problem, Vector

_MOST_PADDING = 12
"""How many times as many flows as the problem has columns a network may have, unless small."""
_SMALL = 100_000


def find_network(problem: Problem) -> FlowNetwork | None:
    """The problem's subproblems as one network, or None."""
    if problem.network is not None:
        return FlowNetwork.of(problem.network) if problem.network.unit_cost.size else None
    if not len(problem.f) or not problem.blocks:
        return None
    binary = (problem.y_lower >= 0) & (problem.y_upper <= 1)
    binary[problem.integers :] = False
    for packing_is_capacity in (True, False):
        with suppress(NoNetworkError):
            if len(problem.blocks) > 1:
                # Most problems are declined for the price of one block.
                find_commodities(assign_roles(problem.blocks[:1], binary, packing_is_capacity))
            roles = assign_roles(problem.blocks, binary, packing_is_capacity)
            require(problem.y_lower[roles.bought.indices] >= 0)
            return _assemble(roles, find_commodities(roles), problem.blocks)
    return None


def _assemble(roles: Roles, graphs: Commodities, blocks: Sequence[Block]) -> FlowNetwork:
    row, variables = roles.capacity_row[graphs.column], roles.bought.shape[1]
    supplier, modules, installed, room = _suppliers(roles, graphs.column)
    marks = (
        np.where(supplier == variables, UNMARKED, supplier),
        np.where(row == NO_ROW, UNMARKED, len(installed) + row),
    )
    number, reverse = align(graphs, np.array(marks))
    owner = graphs.commodity[graphs.tail]
    ends = number[[graphs.tail, graphs.head]]
    tail, head = np.where(reverse[owner], ends[::-1], ends)
    supply = np.where(reverse[graphs.commodity], -graphs.supply, graphs.supply)
    scenario, nodes = graphs.scenario[owner], number.max() + 1
    pair = tail * nodes + head

    link = _links(supplier, row, scenario, pair)
    arc = _numbered(link, pair, _ranks([owner, link, pair]))
    slot = _slots(graphs, number, supply, arc)
    shape = scenario.max() + 1, arc.max() + 1, slot.max() + 1
    flows = np.prod([shape[0], max(shape[1], nodes), shape[2]], dtype=float)
    require(flows <= max(_MOST_PADDING * len(arc), _SMALL))

    place = np.ravel_multi_index((scenario, arc, slot[owner]), shape)
    cost, bound = np.zeros(shape), np.zeros(shape)
    cost.flat[place], bound.flat[place] = graphs.cost, roles.bound[graphs.column] * graphs.unit
    supplies = np.zeros((shape[0], nodes, shape[2]))
    np.add.at(supplies, (graphs.scenario[graphs.commodity], number, slot[graphs.commodity]), supply)
    capacity = np.full((shape[0], link.max() + 1), np.inf)
    capacity[scenario, link] = np.r_[room * graphs.row_unit, np.inf][row]
    of_arc = np.unique(arc, return_index=True)[1]
    of_link = supplier[np.unique(link, return_index=True)[1]]
    gate = np.where(of_link == variables, ALWAYS_OPEN, of_link)
    return FlowNetwork(
        tail=tail[of_arc],
        head=head[of_arc],
        link=link[of_arc],
        modules=modules[of_link],
        installed=installed[of_link],
        gate=None if (of_link > variables).any() else gate,
        capacity=capacity,
        cost=cost,
        bound=bound,
        supply=supplies,
        weight=np.ones(shape[0]),
        offset=graphs.offset,
        origin=_origin(graphs, place, len(roles.cost), blocks),
    )


def _suppliers(roles: Roles, columns: Index) -> tuple[Index, sparse.csr_array, Vector, Vector]:
    """Number the expressions installed + modules · y that capacities are multiples of: first each
    variable alone, then the constant 1, then the others.

    Returns each column's number, the expressions, and each capacity row's multiple.
    """
    bought, variables = roles.bought, roles.bought.shape[1]
    room = roles.given + bought.sum(axis=1)
    row, gate = roles.capacity_row[columns], roles.gate[columns]
    supplier = np.where(gate == ALWAYS_OPEN, variables, gate)
    of_row = np.zeros(len(room) + 1, np.int64)
    of_row[row] = supplier
    require((of_row[row] == supplier)[row != NO_ROW])
    modular = np.r_[roles.modular, False][row]
    require(gate[modular] == ALWAYS_OPEN)

    numbers: dict[bytes, int] = {}
    examples: list[int] = []
    for index in np.flatnonzero(roles.modular).tolist():
        span = slice(*bought.indptr[index : index + 2])
        shares = np.r_[bought.data[span], roles.given[index]] / room[index]
        digits, powers = np.frexp(shares)
        key = bought.indices[span].tobytes() + np.ldexp(digits.round(13), powers).tobytes()
        if key not in numbers:
            numbers[key] = variables + 1 + len(examples)
            examples.append(index)
        of_row[index] = numbers[key]
    others = sparse.diags_array(1 / room[examples]) @ bought[examples]
    return (
        np.where(modular, of_row[row], supplier),
        sparse.vstack([sparse.eye_array(variables + 1, variables), others], format="csr"),
        np.r_[np.zeros(variables), 1.0, roles.given[examples] / room[examples]],
        room,
    )


def _links(supplier: Index, row: Index, scenario: Index, pair: Index) -> Index:
    """Each column's link: a capacity row in every scenario, or all that a gate opens freely."""
    rows, example, position = np.unique(row, return_index=True, return_inverse=True)
    least_pair = np.full(len(rows), pair.max())
    np.minimum.at(least_pair, position, pair)
    least_pair[rows == NO_ROW] = -1
    rank = _ranks([scenario[example], supplier[example], least_pair])
    return _numbered(supplier, least_pair[position], rank[position])


def _slots(graphs: Commodities, number: Index, supply: Vector, arc: Index) -> Index:
    """Each commodity's place in its scenario, in an order that scenarios are likely to share."""
    owner = graphs.commodity[graphs.tail]
    costs = np.bincount(owner, graphs.cost)
    profile = np.bincount(owner, graphs.cost * arc) / np.where(costs > 0, costs, 1)
    sources, sinks = (np.bincount(graphs.commodity, number * (s > 0)) for s in (supply, -supply))
    return _ranks([graphs.scenario], [sources, sinks, profile])


def _origin(graphs: Commodities, place: Index, columns: int, blocks: Sequence[Block]) -> Origin:
    places, scale = np.zeros(columns, np.int64), np.zeros(columns)
    places[graphs.column], scale[graphs.column] = place, 1 / graphs.unit
    ends = np.cumsum([len(block.c) for block in blocks])
    return Origin(places[: ends[-1]], scale[: ends[-1]], ends)


def _numbered(*keys: Index) -> Index:
    """Number the different tuples of keys in rising order."""
    spans = [int(np.ptp(key)) + 1 for key in keys]
    if math.prod(spans) <= 4 * len(keys[0]):  # Counting is quicker than sorting.
        codes = np.ravel_multi_index(tuple(key - key.min() for key in keys), spans)
        return (np.bincount(codes) > 0).cumsum()[codes] - 1
    order = np.lexsort(keys[::-1])
    changes = np.diff(np.array(keys)[:, order]).any(axis=0)
    numbers = np.empty(len(order), np.int64)
    numbers[order] = np.r_[0, np.cumsum(changes)]
    return numbers


def _ranks(keys: Sequence[Index], ties: Sequence[np.ndarray] = ()) -> Index:
    """Each item's position among those with the same keys."""
    group = _numbered(*keys)
    order = np.lexsort([*ties[::-1], group])
    ranks = np.empty(len(order), np.int64)
    ranks[order] = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    return ranks
