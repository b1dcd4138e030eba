"""DOW, the format of the Canad instances: one origin and one destination per commodity."""

from __future__ import annotations

import numpy as np

from instances.errors import InputError
from instances.formats.lines import Lines, format_line
from instances.formats.network_file import NetworkFile, parse_header
from instances.network_data import NetworkData
from instances.problem import Vector


def parse(lines: Lines) -> NetworkFile:
    nodes, arcs, commodities = parse_header(lines)
    arc_rows, width = [], 7
    for arc in range(1, arcs + 1):
        what = f"DOW arc {arc} of {arcs}"
        line = lines.take(what)
        if arc == 1 and len(line.fields) == 5:  # The two unused columns are left out.
            width = 5
        line.expect(width, what)
        arc_rows.append(
            (
                line.index(0, "tail node", nodes),
                line.index(1, "head node", nodes),
                line.amount(2, "unit cost"),
                line.amount(3, "capacity"),
                line.amount(4, "fixed cost"),
            )
        )
    commodity_rows = []
    for commodity in range(1, commodities + 1):
        line = lines.row(3, f"DOW commodity {commodity} of {commodities}")
        ends = line.index(0, "origin node", nodes), line.index(1, "destination node", nodes)
        if ends[0] == ends[1]:
            raise line.error(f"node {ends[0] + 1} is both origin and destination")
        commodity_rows.append((*ends, line.amount(2, "demand")))
    lines.finish(f"{arcs} arcs and {commodities} commodities")

    tail, head, unit_cost, capacity, fixed_cost = map(np.array, zip(*arc_rows, strict=True))
    origin, destination, demand = map(np.array, zip(*commodity_rows, strict=True))
    share = np.zeros((nodes, commodities))
    share[origin, np.arange(commodities)] = 1
    share[destination, np.arange(commodities)] = -1
    return NetworkFile(
        tail,
        head,
        fixed_cost,
        capacity,
        np.repeat(unit_cost[:, None], commodities, axis=1),
        np.full((arcs, commodities), np.inf),
        share * demand,
        share,
    )


def render(network: NetworkData, supply: Vector) -> str:
    """The file for this network with the given supplies, of shape (N, K)."""
    if (network.unit_cost != network.unit_cost[:, :1]).any() or np.isfinite(network.bound).any():
        raise InputError("DOW has no costs or bounds per commodity; write STD instead")
    if (np.count_nonzero(supply, axis=0) > 2).any():
        raise InputError("DOW has one source and one sink per commodity; write STD instead")
    nodes, commodities = supply.shape
    rows = [" MULTIGEN.DAT:", format_line(nodes, len(network.tail), commodities)]
    for arc, (tail, head) in enumerate(zip(network.tail + 1, network.head + 1, strict=True)):
        data = network.unit_cost[arc, 0], network.capacity[arc], network.fixed_cost[arc]
        rows.append(format_line(tail, head, *data, 1, arc + 1))
    for column in supply.T:
        # A commodity without demand has lost its ends, and any two nodes will do.
        origin, destination = (column.argmax(), column.argmin()) if column.any() else (0, 1)
        rows.append(format_line(origin + 1, destination + 1, column[origin]))
    return "\n".join(rows) + "\n"
