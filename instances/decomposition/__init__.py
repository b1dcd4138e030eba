"""From a model to a Problem: which variables go to the master, and which to each block."""

from __future__ import annotations

import os
from collections.abc import Iterable

import numpy as np

from instances.checks import checked
from instances.decomposition.finding import find_places
from instances.decomposition.forms import as_problem, placed
from instances.decomposition.listed import listed_places
from instances.decomposition.patterns import matching
from instances.errors import InputError, blaming
from instances.model import MASTER, LinearModel
from instances.problem import Problem

__all__ = ["AUTO", "Decomposition", "MasterVariables", "as_problem", "to_problem"]

AUTO = "auto"
Decomposition = str | os.PathLike[str]
MasterVariables = str | int | Iterable[str | int]


def to_problem(
    model: LinearModel,
    name: str,
    *,
    decomposition: Decomposition | None = None,
    master: MasterVariables | None = None,
) -> Problem:
    """Split a model. Unless told more, its integer variables are the master, the rest one block.

    `master` gives more variables for the master, by name, pattern or number. `decomposition` is
    "auto" or the path of a `.dec` or `.ann` file. With either, the model gains strong rows.
    """
    model = checked(model)
    if isinstance(master, Iterable) and not isinstance(master, str):
        wanted = list(master)
    else:
        wanted = [] if master is None else [master]
    if decomposition is None and not wanted:
        return placed(model, name, np.where(model.integer, MASTER, 0), declared=False)
    named = matching(model.names, wanted)
    if decomposition is None or decomposition == AUTO:
        places = find_places(model, named, link=decomposition == AUTO)
        return placed(model, name, places, strengthen=True, declared=bool(wanted))
    if not isinstance(decomposition, str | os.PathLike):
        raise InputError(f"the decomposition is {decomposition!r}, not {AUTO!r} or a file's path")
    places = listed_places(model, named, decomposition)
    with blaming(decomposition):
        return placed(model, name, places, strengthen=True)
