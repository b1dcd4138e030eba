"""Telling whether two models hold the same numbers. Stored checkpoints depend on it."""

import hashlib
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from instances import Problem
from instances.digest import digest
from instances.model import LinearModel
from instances.scenarios import PARTS, Recourse
from instances.staged import StagedModel

Part: TypeAlias = ArrayLike | sparse.csr_array | StagedModel


def fingerprint(*parts: Part) -> str:
    """SHA-256 of arrays, matrices and models, in hexadecimal. Names play no part in it."""
    state = hashlib.sha256()
    for part in parts:
        for numbers in _numbers(part):
            array = np.ascontiguousarray(numbers, dtype="<f8")
            state.update(repr(array.shape).encode())
            state.update(array.ravel().data)
    return state.hexdigest()


def problem_fingerprint(problem: Problem) -> str:
    """Unlike `digest`, it needs no normal form of a staged model."""
    return digest(problem) if problem.network else fingerprint(problem.model, problem.maximise)


def _numbers(part: Part) -> Iterator[ArrayLike]:
    if isinstance(part, StagedModel):
        yield part.first.offset
        yield from _stage(part.first)
        for scenarios in part.scenarios:
            yield from _stage(scenarios.template)
            yield from _numbers(scenarios.template.technology)
            yield scenarios.weights
            for name, varying in sorted(scenarios.changes.items()):
                yield from (PARTS.index(name), varying.places, varying.values)
    elif isinstance(part, sparse.csr_array):
        yield from (part.shape, part.indptr, part.indices, part.data)
    else:
        yield part


def _stage(stage: LinearModel | Recourse) -> Iterator[ArrayLike]:
    yield from (stage.cost, stage.lower, stage.upper, stage.integer)
    yield from (stage.row_lower, stage.row_upper, *_numbers(stage.matrix))
