"""A two-stage problem from one model for each scenario."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from numbers import Integral, Real
from typing import Any

import numpy as np

from instances.decomposition.uncertainty import Sample, UncertainForm, check_sample
from instances.errors import InputError, printable
from instances.limits import MAX_SCENARIOS
from instances.model import Vector
from instances.modelling import is_model
from instances.modelling.conversion import warn
from instances.modelling.scenario_reader import ScenarioReader
from instances.problem import Problem, view
from instances.stochastic.gathering import SURCHARGE, gathered
from instances.stochastic.risk import EXCESS, VALUE_AT_RISK, Risk

_ROUNDED = 1.1e-3
"""By how much probabilities may miss a sum of 1, as three of 0.333 do."""


def from_scenarios(
    build: Callable[[Any], Any] | Iterable[Any] | Mapping[Any, Any],
    names: Iterable[Any] | None = None,
    first_stage: object = None,
    probabilities: Iterable[float] | Mapping[Any, float] | None = None,
    *,
    sample: int | None = None,
    seed: int = 0,
    cvar: float | None = None,
    cvar_weight: float = 1.0,
    name: str | None = None,
) -> Problem:
    """A two-stage problem from each scenario's own model, without an extensive form.

    A function's models are made one at a time, and only what differs between them is kept. In a
    result, a scenario's variables and rows are called `name@scenario`.

    Args:
        build: A function from a scenario's name to its whole model, first-stage cost included, in
            any tool that `from_model` takes. Or the models themselves, as a list or by name.
        names: The scenarios' names. Those of a list of models count from 0 by default.
        first_stage: The variables that are decided before the scenario is known: names, or
            patterns with * and ?. An mpi-sppy `scenario_creator` states its own.
        probabilities: In the order of `names`, or by name. By default mpi-sppy's, or all equal.
        sample: In place of `names`: call `build` with this many random seeds. It must draw its
            scenario from the seed alone. `evaluate` and `assess` can then draw fresh scenarios.
        seed: From which those seeds are drawn.
        cvar: A level such as 0.9, to optimise the mean of the worst 10% of outcomes (CVaR).
        cvar_weight: CVaR's share of the objective. The rest is the mean of all outcomes.
        name: The problem's name in results and reports, in place of the first model's.
    """
    _check_risk(cvar, cvar_weight)
    if not isinstance(name, str | None):
        raise InputError(f"name must be text, not {name!r:.60}")
    law = None
    if sample is not None:
        if not callable(build) or is_model(build) or not (names is probabilities is None):
            raise InputError("a sample takes a function, and neither names nor probabilities")
        names = _seeds(sample, seed)
        again = partial(from_scenarios, build, None, first_stage, name=name)
        law = Sample(seed, _Draw(partial(again, cvar=cvar, cvar_weight=cvar_weight)))
    keys = None if names is None else _listed("names", names)
    if isinstance(probabilities, Iterable) and not isinstance(probabilities, Mapping):
        probabilities = _listed("probabilities", probabilities)
    if keys is not None:
        _check_names(keys)
        if probabilities is not None:
            _given_weights(probabilities, keys)

    reader = ScenarioReader(first_stage)
    for key, make in _makers(build, keys):
        reader.read(key, make)
    _check_names(reader.keys)
    if probabilities is not None:
        weights = _given_weights(probabilities, reader.keys)
    else:
        weights = _own_weights([None] * len(reader.keys) if law else reader.probabilities)
    labels = [_label(key) for key in reader.keys]
    stacks = [stacker.stack(len(reader.first), labels, weights) for stacker in reader.stackers]
    taken = {SURCHARGE, *([VALUE_AT_RISK, EXCESS] if cvar else [])}
    for stack in stacks:
        for clash in sorted(taken.intersection([*stack.names, *stack.row_names])):
            raise InputError(f"from_scenarios needs the name {clash!r} itself; rename yours")
    model = gathered(stacks, reader.maximise)
    risk = Risk(model, float(cvar), float(cvar_weight)) if cvar and cvar_weight else None
    form = UncertainForm(risk.model() if risk else model, sample=law, risk=risk)
    return view(form, printable(name or reader.name or "model"), reader.maximise)


@dataclass(frozen=True)
class _Draw:
    """Makes the problem for another sample. Other processes may lack the user's function."""

    make: Callable[..., Problem] | None

    def __call__(self, size: int, seed: int) -> Problem:
        if self.make is None:
            raise InputError("a pickled problem cannot draw scenarios; call from_scenarios again")
        return self.make(sample=size, seed=seed)

    def __reduce__(self) -> tuple[type, tuple[None]]:
        return _Draw, (None,)


def _makers(build: Any, keys: list[Any] | None) -> Iterator[tuple[Any, Callable[[], Any]]]:
    """Each scenario's name, and the function that gives its model."""
    if is_model(build) or isinstance(build, str | Problem):
        raise InputError("build must be a function or a list of models, not a single one")
    if callable(build):
        if keys is None:
            raise InputError("give the scenarios' names, such as range(100), or a sample's size")
        yield from ((key, partial(build, key)) for key in keys)
    elif isinstance(build, Mapping):
        for missing in (key for key in keys or () if key not in build):
            raise InputError(f"there is no model for the scenario {missing!r}")
        yield from ((key, partial(build.__getitem__, key)) for key in keys or build)
    elif isinstance(build, Iterable):
        yield from _in_turn(iter(build), keys)
    else:
        raise InputError(f"build must be a function or a list of models, not {build!r:.60}")


def _in_turn(models: Iterator[Any], keys: list[Any] | None) -> Iterator[tuple[Any, Any]]:
    # A model waits in a list and not in a variable, so that it is gone before the next is made.
    for number in count():
        try:
            waiting = [next(models)]
        except StopIteration:
            if keys is not None and number < len(keys):
                raise InputError(f"there are {len(keys)} names for {number} models") from None
            return
        if keys is not None and number == len(keys):
            raise InputError(f"there are more models than the {len(keys)} names")
        yield number if keys is None else keys[number], waiting.pop


def _listed(what: str, items: object) -> list[Any]:
    if isinstance(items, str) or not isinstance(items, Iterable):
        raise InputError(f"{what} must be a list, with one for each scenario, not {items!r:.60}")
    listed = [item for item, _ in zip(items, range(MAX_SCENARIOS + 1), strict=False)]
    if len(listed) > MAX_SCENARIOS:
        raise InputError(f"{what}: there are more than {MAX_SCENARIOS:,} scenarios; draw a sample")
    return listed


def _label(key: Any) -> str | int:
    return int(key) if isinstance(key, Integral) else str(key)


def _check_names(keys: list[Any]) -> None:
    if not keys:
        raise InputError("there is no scenario")
    ((label, times),) = Counter(str(_label(key)) for key in keys).most_common(1)
    if times > 1:
        raise InputError(f"{times} scenarios are called {label!r}")


def _seeds(size: int, seed: int) -> list[int]:
    """Different ones. RandomState's streams are frozen, so they are the same with every NumPy."""
    check_sample(size, seed)
    drawn = np.random.RandomState(seed).randint(2**31, size=2 * size + 8)
    return list(dict.fromkeys(drawn.tolist()))[:size]


def _check_risk(level: object, weight: object) -> None:
    if not (level is None or (isinstance(level, Real) and 0 < float(level) < 1)):
        raise InputError(f"cvar must be a level between 0 and 1, such as 0.9, not {level!r:.60}")
    if not (isinstance(weight, Real) and 0 <= float(weight) <= 1):
        raise InputError(f"cvar_weight must be a share from 0 to 1, not {weight!r:.60}")
    if level is None and weight != 1:
        raise InputError("cvar_weight needs a level too, such as cvar=0.9")


def _given_weights(probabilities: object, keys: list[Any]) -> Vector:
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


def _own_weights(stated: Sequence[object]) -> Vector:
    """Scaled to a sum of 1, as in mpi-sppy's extensive form."""
    weights = _as_weights([1 / len(stated) if each is None else each for each in stated])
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
