"""A solution in the terms of the file that the problem came from."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np

from instances.network_data import NetworkData
from instances.problem import SCENARIO_MARK, Columns, Problem, Vector

_NO_FLOW = 1e-9
"""Relative to a commodity's demand: anything less is a solver's rounding."""


def describe(problem: Problem, design: Sequence[float], flows: Sequence[Vector]) -> dict[str, Any]:
    """`design` and `flows` in JSON's types: records for a network, otherwise values by name."""
    if problem.network is not None:
        return _describe_network(problem.network, design, flows)
    if problem.columns is None:
        return {"design": list(design), "flows": [x.tolist() for x in flows]}
    return in_two_parts(named_values(problem, design, flows), len(design))


def in_two_parts(values: Mapping[str, float], masters: int) -> dict[str, Any]:
    """Named values as the master's `design` and the blocks' `flows`."""
    items = iter(values.items())
    return {"design": dict(islice(items, masters)), "flows": dict(items)}


def named_values(
    problem: Problem, design: Sequence[float], flows: Sequence[Vector]
) -> Mapping[str, float]:
    """Every variable of the source model by its name, with the master's first."""
    if (columns := problem.columns) is None:
        return {}
    master = dict(zip(columns.integer_names + columns.linking_names, design, strict=True))
    if columns.scenarios:
        return _ScenarioValues(master, columns, flows)
    values = columns.shift + columns.transform @ np.concatenate(flows) + 0.0
    return master | dict(zip(columns.continuous_names, values.tolist(), strict=True))


class _ScenarioValues(Mapping[str, float]):
    """The master's variables and each scenario's. There can be millions, so names are not kept."""

    def __init__(self, master: dict[str, float], columns: Columns, flows: Sequence[Vector]) -> None:
        self._master = master
        self._values = columns.shift + np.array(flows) @ columns.transform.T + 0.0
        self._scenarios = {str(label): place for place, label in enumerate(columns.scenarios)}
        self._variables = {name: place for place, name in enumerate(columns.continuous_names)}

    def __getitem__(self, key: str) -> float:
        name, _, scenario = str(key).rpartition(SCENARIO_MARK)
        if name in self._variables and scenario in self._scenarios:
            return float(self._values[self._scenarios[scenario], self._variables[name]])
        return self._master[key]

    def __iter__(self) -> Iterator[str]:
        yield from self._master
        for scenario in self._scenarios:
            yield from (f"{name}{SCENARIO_MARK}{scenario}" for name in self._variables)

    def __len__(self) -> int:
        return len(self._master) + self._values.size

    def __repr__(self) -> str:
        return f"<{len(self):,} values by name, such as {next(iter(self))!r}>"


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
