"""Gurobi's environments, each of which holds a licence until it and its models are disposed of."""

import re
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import gurobipy as gp
from gurobipy import GRB

from benders.core.errors import LicenceError

_REMOTE = (GRB.Error.NETWORK, GRB.Error.JOB_REJECTED, GRB.Error.CLOUD, GRB.Error.CSWORKER)
LICENCE_ERRORS = (GRB.Error.NO_LICENSE, *_REMOTE)
# NO_LICENSE covers an expired file and a server that is down or busy alike; only its text differs.
_PASSING = re.compile(
    r"(connect to|data from|response from) token server|ac?quire a token|currently in use"
    r"|single-use|use limit|too many sessions|overage",
    re.IGNORECASE,
)


class _Held(threading.local):
    """A thread's own, since an environment must not be shared between threads."""

    environment: Any = None
    models: weakref.WeakSet[Any]


_held = _Held()


@contextmanager
def licence() -> Iterator[None]:
    """The models made in the block share one licence, and end with it."""
    if _held.environment is not None:
        yield
        return
    with _environment() as environment:
        _held.environment, _held.models = environment, weakref.WeakSet()
        try:
            yield
        finally:
            _held.environment = None
            for model in _held.models:
                model.dispose()


def new_model() -> Any:
    """Outside `licence`, it takes a licence of its own for as long as it lives."""
    if _held.environment is None:
        return gp.Model(env=_environment())
    model = gp.Model(env=_held.environment)
    _held.models.add(model)
    return model


def refusal(error: gp.GurobiError) -> LicenceError:
    reason = " ".join(str(error).split())
    passing = error.errno in _REMOTE or _PASSING.search(reason) is not None
    message = f"Gurobi found no usable licence (error {error.errno}): {reason}"
    return LicenceError(message, "gurobi", passing)


def _environment() -> Any:
    """Started silently: the banner can hold licence details."""
    try:
        return gp.Env(params={"OutputFlag": 0})
    except gp.GurobiError as error:
        raise refusal(error) from None
