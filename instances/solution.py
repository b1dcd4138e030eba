"""A solution in the terms of the file that the problem came from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from instances.network_data import NetworkData
from instances.problem import Problem, Vector

_NO_FLOW = 1e-9
"""Relative to a commodity's demand: anything less is a solver's rounding."""


def describe(problem: Problem, design: Sequence[float], flows: Sequence[Vector]) -> dict[str, Any]:
    """`design` and `flows` in JSON's types: records for a network, otherwise values by name."""
    if problem.network is not None:
        return _describe_network(problem.network, design, flows)
    if problem.columns is None:
        return {"design": list(design), "flows": [x.tolist() for x in flows]}
    columns = problem.columns
    values = columns.shift + columns.transform @ flows[0] + 0.0
    return {
        "design": dict(zip(columns.integer_names, design, strict=True)),
        "flows": dict(zip(columns.continuous_names, values.tolist(), strict=True)),
    }


def named_values(
    problem: Problem, design: Sequence[float], flows: Sequence[Vector]
) -> Mapping[str, float]:
    """Every variable of the source model, by its name."""
    if (columns := problem.columns) is None:
        return {}
    values = columns.shift + columns.transform @ flows[0] + 0.0
    names = (*columns.integer_names, *columns.continuous_names)
    return dict(zip(names, (*design, *values.tolist()), strict=True))


def _describe_network(
    network: NetworkData, design: Sequence[float], flows: Sequence[Vector]
) -> dict[str, Any]:
    ends = zip((network.tail + 1).tolist(), (network.head + 1).tolist(), design, strict=True)
    arcs = [
        {"arc": arc, "tail": tail, "head": head, "open": value}
        for arc, (tail, head, value) in enumerate(ends, 1)
    ]
    records = []
    for scenario, (x, supply) in enumerate(zip(flows, network.supply, strict=True), 1):
        flow = x.reshape(network.unit_cost.shape)
        used = flow > _NO_FLOW * supply.max(axis=0)
        records += [
            {"scenario": scenario, "arc": arc, "commodity": commodity, "flow": amount}
            for (arc, commodity), amount in zip(
                (np.argwhere(used) + 1).tolist(), flow[used].tolist(), strict=True
            )
        ]
    return {"design": arcs, "flows": records}
