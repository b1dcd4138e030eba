"""A solution in the terms of the file that the problem came from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np

from instances.errors import InputError
from instances.names import ByName
from instances.network_data import NetworkData
from instances.normal_form import GivenForm
from instances.problem import Problem, Vector

_NO_FLOW = 1e-9
"""Relative to a commodity's demand: anything less is a solver's rounding."""
_MOST_LISTED = 100_000
"""Beyond so many variables, the names of scenarios' copies are made only when they are read."""


def named_values(problem: Problem, values: Vector) -> Mapping[str, float]:
    """A flat solution of the lossless model by the variables' names, with the master's first."""
    named = problem.normal_form.by_name(values)
    if _is_unnamed(problem) or (len(named) > _MOST_LISTED and problem.model.source_columns is None):
        return named
    return named.as_dict()


def read_design(problem: Problem, design: Any) -> Vector:
    """y from a list in the master's order, or from values by name, of which it takes its own."""
    columns = problem.normal_form.design_columns
    if isinstance(design, Mapping):
        names = [problem.model.names[column] for column in columns.tolist()]
        if missing := [name for name in names if name not in design]:
            raise InputError(f"the design has no value for {missing[0]!r}")
        design = [design[name] for name in names]
    try:
        y = np.asarray(design, dtype=float)
    except (TypeError, ValueError):
        raise InputError("the design must be a list of numbers, or numbers by name") from None
    if y.shape != columns.shape:
        raise InputError(f"the design has {y.size} values, not {len(columns)}")
    return y


def describe(
    problem: Problem, design: Sequence[float], values: Mapping[str, float]
) -> dict[str, Any]:
    """`design` and `flows` in JSON's types: records for a network, otherwise values by name.

    `values` is what `named_values` gave.
    """
    if not _is_unnamed(problem):
        items = iter((values.as_dict() if isinstance(values, ByName) else values).items())
        return {"design": dict(islice(items, len(design))), "flows": dict(items)}
    assert isinstance(values, ByName)
    flows = problem.normal_form.flows(values.numbers)
    if problem.network is not None:
        return _describe_network(problem.network, design, flows)
    return {"design": list(design), "flows": [x.tolist() for x in flows]}


def _is_unnamed(problem: Problem) -> bool:
    """Whether its names are ours, and not those of a source."""
    given = isinstance(problem.normal_form, GivenForm)
    return problem.network is not None or (given and problem.columns is None)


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
