"""A pypsa.Network, through the linopy model that PyPSA makes of it."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from instances.modelling import linopy
from instances.modelling.conversion import Conversion, Solution, warn

_MADE_HERE: WeakKeyDictionary[Any, set[str]] = WeakKeyDictionary()
"""The models that `convert` had PyPSA make, with the names of their constraints at the time."""


def convert(network: Any) -> Conversion:
    """The model that the user has prepared with create_model(), or else a new one."""
    held = _held(network)
    prepared = held is not None and held not in _MADE_HERE and held.status == "initialized"
    return convert_held(network) if prepared else _convert_anew(network)


def convert_held(network: Any) -> Conversion:
    """The model that the network holds, which is the one that was last solved."""
    if _held(network) is None:
        return _convert_anew(network)
    converted = linopy.convert(network.model)

    def store(solution: Solution) -> None:
        assert converted.store is not None
        converted.store(solution)
        if solution.duals is None:
            _forget_prices(network)
        network.optimize.assign_solution()
        network.optimize.assign_duals()
        network.optimize.post_processing()

    name = "" if network.name == "Unnamed Network" else network.name
    return replace(converted, name=name, store=store)


def _held(network: Any) -> Any:
    return getattr(network, "_model", None)  # Asking for `model` logs a warning if there is none.


def _convert_anew(network: Any) -> Conversion:
    earlier = _held(network)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # Of defaults that the user did not choose.
        model = network.optimize.create_model()
    _MADE_HERE[model] = set(model.constraints)
    if earlier is not None:
        added = set(earlier.constraints) - _MADE_HERE.get(earlier, set())
        if lost := min(added - _MADE_HERE[model], default=None):
            warn(f"the network's model is made anew, without {lost!r}; to keep it, pass the model")
    return convert_held(network)


def _forget_prices(network: Any) -> None:
    """Those of an earlier solve would pass for this one's."""
    network.buses_t.marginal_price = network.buses_t.marginal_price.iloc[:, :0]
    network.global_constraints["mu"] = math.nan
