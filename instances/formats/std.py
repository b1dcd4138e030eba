"""STD: costs and bounds per commodity, and any number of sources and sinks."""

from __future__ import annotations

import math

import numpy as np

from instances.formats.lines import Line, Lines, format_line
from instances.formats.network_file import NetworkFile, demands, parse_header
from instances.network_data import NetworkData
from instances.problem import Vector

_BALANCE_TOLERANCE = 1e-12
"""Relative: room for the binary rounding of decimal volumes, and for nothing a solver sees."""


def parse(lines: Lines) -> NetworkFile:
    nodes, arcs, commodities = parse_header(lines)
    arc_rows, uses = [], []
    for arc in range(1, arcs + 1):
        line = lines.row(5, f"STD arc {arc} of {arcs}")
        arc_rows.append(
            (
                line.index(0, "tail node", nodes),
                line.index(1, "head node", nodes),
                line.amount(2, "fixed cost"),
                _capacity(line, 3),
            )
        )
        count = line.integer(4, "number of commodities on the arc", 0, commodities)
        uses.append(_parse_uses(lines, arc, count, commodities))
    supply = _parse_supply(lines, nodes, commodities)

    unit_cost, bound = np.zeros((2, arcs, commodities))
    for arc, use in enumerate(uses):
        for commodity, (cost, limit) in use.items():
            unit_cost[arc, commodity], bound[arc, commodity] = cost, limit
    tail, head, fixed_cost, capacity = map(np.array, zip(*arc_rows, strict=True))
    demand = demands(supply)
    share = supply / np.where(demand > 0, demand, 1)
    return NetworkFile(tail, head, fixed_cost, capacity, unit_cost, bound, supply, share)


def _capacity(line: Line, column: int) -> float:
    value = line.number(column, "capacity")
    return math.inf if value < 0 else value


def _parse_uses(
    lines: Lines, arc: int, count: int, commodities: int
) -> dict[int, tuple[float, float]]:
    """The unit cost and bound of each commodity that may use an arc."""
    uses: dict[int, tuple[float, float]] = {}
    for entry in range(1, count + 1):
        line = lines.row(3, f"commodity line {entry} of {count} of STD arc {arc}")
        commodity = line.index(0, "commodity", commodities)
        if commodity in uses:
            raise line.error(f"commodity {commodity + 1} is listed twice on arc {arc}")
        uses[commodity] = line.amount(1, "unit cost"), _capacity(line, 2)
    return uses


def _parse_supply(lines: Lines, nodes: int, commodities: int) -> Vector:
    volumes: dict[int, dict[int, float]] = {}
    last_line = {}
    for line in lines:
        line.expect(3, "a supply (commodity, node, volume)")
        commodity, node = line.index(0, "commodity", commodities), line.index(1, "node", nodes)
        if node in volumes.setdefault(commodity, {}):
            raise line.error(f"commodity {commodity + 1} has a second volume at node {node + 1}")
        volumes[commodity][node] = line.number(2, "volume")
        last_line[commodity] = line
    for commodity in range(commodities):
        if commodity not in volumes:
            raise lines.ends_before(f"the supplies of commodity {commodity + 1}")
        values = volumes[commodity].values()
        excess = math.fsum(values)
        if abs(excess) > _BALANCE_TOLERANCE * max(map(abs, values)):
            raise last_line[commodity].error(
                f"the volumes of commodity {commodity + 1} add up to {excess:g}, not 0"
            )
    supply = np.zeros((nodes, commodities))
    for commodity, volume in volumes.items():
        supply[list(volume), commodity] = list(volume.values())
    return supply


def render(network: NetworkData, supply: Vector) -> str:
    """The file for this network with the given supplies, of shape (N, K)."""
    nodes, commodities = supply.shape
    rows = [format_line(nodes, len(network.tail), commodities)]
    bound = np.where(np.isinf(network.bound), -1, network.bound)
    for arc, (tail, head) in enumerate(zip(network.tail + 1, network.head + 1, strict=True)):
        cost = network.unit_cost[arc]
        listed = np.flatnonzero((bound[arc] != 0) | (cost != 0))
        rows.append(
            format_line(tail, head, network.fixed_cost[arc], network.capacity[arc], len(listed))
        )
        rows += [format_line(k + 1, cost[k], bound[arc, k]) for k in listed.tolist()]
    for commodity, column in enumerate(supply.T, 1):
        terminals = np.flatnonzero(column).tolist() or [0]
        rows += [format_line(commodity, node + 1, column[node]) for node in terminals]
    return "\n".join(rows) + "\n"
