"""From a model to a Problem: which variables go to the master, and which to each block."""

from __future__ import annotations

import os
from collections.abc import Sequence

import numpy as np

from instances.checks import checked
from instances.decomposition.blocks import components
from instances.decomposition.patterns import matching
from instances.decomposition.split import MASTER, split
from instances.model import LinearModel
from instances.problem import Problem

Master = str | Sequence[str | int]


def to_problem(
    model: LinearModel,
    name: str,
    *,
    decomposition: str | os.PathLike[str] | None = None,
    master: Master | None = None,
) -> Problem:
    """Split a model. Unless told more, its integer variables are the master, the rest one block."""
    model = checked(model)
    wanted = [master] if isinstance(master, str) else list(() if master is None else master)
    if decomposition is None and not wanted:
        return split(model, name)
    inside = ~model.integer & ~matching(model.names, wanted)
    places = np.full(len(inside), MASTER)
    places[inside] = components(model.matrix[:, inside])
    return split(model, name, places)
