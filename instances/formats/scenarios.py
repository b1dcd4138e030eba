"""Demand scenarios: their number, then a probability and every commodity's demand on each line."""

from __future__ import annotations

import math
import re
import warnings
from dataclasses import dataclass, replace

import numpy as np

from instances.errors import InputWarning, printable
from instances.formats.lines import Lines, format_line
from instances.limits import check_network_size
from instances.problem import Vector

_RUN_TOGETHER = re.compile(r"(?<=[0-9.])(?=-)")
_PROBABILITY_TOLERANCE = 1e-3
_NEGATIVE_NOISE = 0.05
"""How far below 0 a demand may lie, relative to the file's largest, and still be read as 0."""


@dataclass(frozen=True, eq=False)
class Scenarios:
    probability: Vector
    demand: Vector
    """Shape (S, K)."""


def parse(lines: Lines, nodes: int, arcs: int, commodities: int, first: int | None) -> Scenarios:
    """All scenarios, or the `first` few with their probabilities scaled to add up to 1."""
    header = lines.row(1, "the number of scenarios")
    count = header.integer(0, "number of scenarios")
    if first is not None and not 1 <= first <= count:
        raise header.error(f"cannot take the first {first} of {count} scenarios")
    check_network_size(header.where, nodes, arcs, commodities, first or count)
    probability, rows, sources = [], [], []
    for scenario in range(1, count + 1):
        what = f"scenario {scenario} of {count} (a probability and {commodities} demands)"
        line = lines.take(what)
        fields = [part for field in line.fields for part in _RUN_TOGETHER.split(field)]
        line = replace(line, fields=fields).expect(1 + commodities, what)
        probability.append(line.amount(0, "probability"))
        rows.append([line.number(column, "demand") for column in range(1, 1 + commodities)])
        sources.append(replace(line, fields=[]))
    lines.finish(f"{count} scenarios")

    total = math.fsum(probability)
    if abs(total - 1) > _PROBABILITY_TOLERANCE:
        raise header.error(f"the {count} probabilities add up to {total:g}, not 1")
    demand = np.array(rows)
    if (lowest := demand.min()) < 0:
        line = sources[demand.min(axis=1).argmin()]
        if lowest < -_NEGATIVE_NOISE * demand.max():
            raise line.error(f"a demand is negative ({lowest:g})")
        message = f"{line.where}: read {(demand < 0).sum()} negative demand(s) as 0 ({lowest:g})"
        warnings.warn(printable(message), InputWarning, stacklevel=2)
    weight = np.array(probability[:first])
    if len(weight) < count:
        if not weight.any():
            raise header.error(f"the first {first} scenarios have no probability")
        weight /= math.fsum(weight)
    return Scenarios(weight, np.maximum(demand[:first], 0))


def render(scenarios: Scenarios) -> str:
    pairs = zip(scenarios.probability, scenarios.demand, strict=True)
    rows = [format_line(probability, *demand) for probability, demand in pairs]
    return "\n".join([str(len(rows)), *rows]) + "\n"
