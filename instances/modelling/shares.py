"""Scenarios that are yet to be built, in shares of which each can be built on another machine."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from instances.decomposition.forms import as_problem
from instances.errors import printable
from instances.model import Vector
from instances.modelling.scenario_names import given_weights, names_and_weights, stated_weights
from instances.modelling.scenario_reader import ScenarioReader
from instances.problem import Problem
from instances.staged import StagedModel

_MOST_SHARES = 512
"""They do not depend on the workers, so that a checkpoint serves any number of those."""

Maker = Callable[[], tuple[StagedModel, float]]
"""Gives a share as a two-stage model of its own, and the sum of its scenarios' probabilities."""


@dataclass(frozen=True, eq=False)
class Shares:
    example: Problem
    """The first scenario alone. All shares have its first-stage variables, in its order."""
    makers: Sequence[Maker]


def in_shares(
    build: Callable[[Any], Any],
    names: Iterable[Any] | None = None,
    first_stage: object = None,
    probabilities: Iterable[float] | Mapping[Any, float] | None = None,
    *,
    sample: int | None = None,
    seed: int = 0,
    name: str | None = None,
) -> Shares:
    """With the arguments of `from_scenarios`. Only the first scenario is built now."""
    keys, given = names_and_weights(build, names, probabilities, sample, seed, name)
    assert keys is not None
    if sample is not None:
        given = np.full(len(keys), 1 / len(keys))
    weights = None if given is None else given_weights(given, keys)
    reader = ScenarioReader(first_stage)
    reader.read(keys[0], partial(build, keys[0]))
    example = as_problem(reader.model(np.ones(1)), printable(name or reader.name or "model"))
    make, count = partial(_share, build, reader.follower(), len(keys)), min(len(keys), _MOST_SHARES)
    spans = (slice(start, None, count) for start in range(count))
    return Shares(
        example, [partial(make, keys[s], None if weights is None else weights[s]) for s in spans]
    )


def _share(
    build: Callable[[Any], Any],
    follower: ScenarioReader,
    scenarios: int,
    keys: list[Any],
    weights: Vector | None,
) -> tuple[StagedModel, float]:
    reader = follower.follower()
    for key in keys:
        reader.read(key, partial(build, key))
    if weights is None:
        weights = stated_weights(reader.probabilities, scenarios)
    total = float(weights.sum())
    return reader.model(weights / total if total else np.full(len(keys), 1 / len(keys))), total
