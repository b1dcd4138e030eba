"""The names and probabilities that a user gives to scenarios."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from instances.decomposition.uncertainty import check_sample
from instances.errors import InputError
from instances.limits import MAX_SCENARIOS
from instances.model import Vector
from instances.modelling import is_model
from instances.modelling.conversion import warn

_ROUNDED = 1.1e-3
"""By how much probabilities may miss a sum of 1, as three of 0.333 do."""


def names_and_weights(
    build: object, names: Any, probabilities: Any, sample: int | None, seed: int, name: object
) -> tuple[list[Any] | None, Any]:
    """`from_scenarios`' arguments as lists, checked as far as they can be without any model."""
    if not isinstance(name, str | None):
        raise InputError(f"name must be text, not {name!r:.60}")
    if sample is not None:
        if not callable(build) or is_model(build) or not (names is probabilities is None):
            raise InputError("a sample takes a function, and neither names nor probabilities")
        names = _seeds(sample, seed)
    keys = None if names is None else _listed("names", names)
    if isinstance(probabilities, Iterable) and not isinstance(probabilities, Mapping):
        probabilities = _listed("probabilities", probabilities)
    if keys is None and callable(build) and not is_model(build):
        raise InputError("give the scenarios' names, such as range(100), or a sample's size")
    if keys is not None:
        check_names(keys)
        if probabilities is not None:
            given_weights(probabilities, keys)
    return keys, probabilities


def _listed(what: str, items: object) -> list[Any]:
    if isinstance(items, str) or not isinstance(items, Iterable):
        raise InputError(f"{what} must be a list, with one for each scenario, not {items!r:.60}")
    found = [item for item, _ in zip(items, range(MAX_SCENARIOS + 1), strict=False)]
    if len(found) > MAX_SCENARIOS:
        raise InputError(f"{what}: there are more than {MAX_SCENARIOS:,} scenarios; draw a sample")
    return found


def label(key: Any) -> str | int:
    return int(key) if isinstance(key, Integral) else str(key)


def check_names(keys: list[Any]) -> None:
    if not keys:
        raise InputError("there is no scenario")
    ((name, times),) = Counter(str(label(key)) for key in keys).most_common(1)
    if times > 1:
        raise InputError(f"{times} scenarios are called {name!r}")


def _seeds(size: int, seed: int) -> list[int]:
    """Different ones. RandomState's streams are frozen, so they are the same with every NumPy."""
    check_sample(size, seed)
    drawn = np.random.RandomState(seed).randint(2**31, size=2 * size + 8)
    return list(dict.fromkeys(drawn.tolist()))[:size]


def given_weights(probabilities: object, keys: list[Any]) -> Vector:
    given = _listed("probabilities", probabilities)
    if len(given) != len(keys):
        raise InputError(f"there are {len(given)} probabilities for {len(keys)} scenarios")
    if isinstance(probabilities, Mapping):
        for missing in (key for key in keys if key not in probabilities):
            raise InputError(f"there is no probability for the scenario {missing!r}")
        given = [probabilities[key] for key in keys]
    weights = _as_weights(given)
    if abs(weights.sum() - 1) > _ROUNDED:
        raise InputError(f"the probabilities sum to {weights.sum():g}, not to 1")
    return weights / weights.sum()


def stated_weights(stated: Sequence[object], count: int) -> Vector:
    """Each of `count` scenarios that states no probability has an equal share."""
    return _as_weights([1 / count if each is None else each for each in stated])


def normalised(weights: Vector) -> Vector:
    """Scaled to a sum of 1, as in mpi-sppy's extensive form."""
    if not weights.any():
        raise InputError("the scenarios' own probabilities are all 0")
    if abs(weights.sum() - 1) > _ROUNDED:
        warn(f"the scenarios' own probabilities sum to {weights.sum():g}, and are scaled to 1")
    return weights / weights.sum()


def _as_weights(given: Sequence[Any]) -> Vector:
    for each in given:
        if not (isinstance(each, Real) and 0 <= float(each) < np.inf):
            raise InputError(f"a probability must be a number from 0 to 1, not {each!r:.60}")
    return np.array(given, dtype=float)
