"""A two-stage problem from one model for each scenario."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import count
from numbers import Real
from typing import Any

from instances.decomposition.uncertainty import Sample, UncertainForm
from instances.errors import InputError, printable
from instances.modelling import is_model
from instances.modelling.scenario_names import (
    check_names,
    given_weights,
    names_and_weights,
    normalised,
    stated_weights,
)
from instances.modelling.scenario_reader import ScenarioReader
from instances.problem import Problem, view
from instances.stochastic.risk import EXCESS, VALUE_AT_RISK, Risk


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
    keys, probabilities = names_and_weights(build, names, probabilities, sample, seed, name)
    again = partial(from_scenarios, build, None, first_stage, name=name)
    draw = _Draw(partial(again, cvar=cvar, cvar_weight=cvar_weight))
    law = None if sample is None else Sample(seed, draw)

    reader = ScenarioReader(first_stage)
    for key, make in _makers(build, keys):
        reader.read(key, make)
    check_names(reader.keys)
    if probabilities is not None:
        weights = given_weights(probabilities, reader.keys)
    else:
        stated = [None] * len(reader.keys) if law else reader.probabilities
        weights = normalised(stated_weights(stated, len(stated)))
    model = reader.model(weights, [VALUE_AT_RISK, EXCESS] if cvar else [])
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
        yield from ((key, partial(build, key)) for key in keys or ())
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


def _check_risk(level: object, weight: object) -> None:
    if not (level is None or (isinstance(level, Real) and 0 < float(level) < 1)):
        raise InputError(f"cvar must be a level between 0 and 1, such as 0.9, not {level!r:.60}")
    if not (isinstance(weight, Real) and 0 <= float(weight) <= 1):
        raise InputError(f"cvar_weight must be a share from 0 to 1, not {weight!r:.60}")
    if level is None and weight != 1:
        raise InputError("cvar_weight needs a level too, such as cvar=0.9")
