"""What a split problem looks like, and whether Benders decomposition suits it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from instances.problem import Problem, Vector
from instances.staged import StagedModel

_WORTHWHILE = 8
"""With fewer block variables than this for each master variable, little is taken off the master."""


def survey(model: StagedModel) -> dict[str, Any]:
    """Counts, sizes and the ranges of coefficients, in JSON's types."""
    first, blocks = model.first, [scenarios.template for scenarios in model.scenarios]
    counts = np.array([len(scenarios) for scenarios in model.scenarios], dtype=int)
    sizes = np.array([(*b.matrix.shape[::-1], b.technology.nnz + b.matrix.nnz) for b in blocks])
    master = np.array([*first.matrix.shape[::-1], first.matrix.nnz])

    def numbers(*parts: str) -> list[Vector]:
        varying = [scenarios.varying(part) for scenarios in model.scenarios for part in parts]
        return [vector for one in varying for vector in (one.base, one.values.ravel())]

    return {
        "blocks": int(counts.sum()),
        "master_integer": int(first.integer.sum()),
        "master_continuous": int((~first.integer).sum()),
        "recourse_integer": int(counts @ [block.integer.sum() for block in blocks]),
        "sizes": {
            "total": _size(master + counts @ sizes.reshape(-1, 3)),
            "master": _size(master),
            "smallest_block": _size(sizes[sizes[:, 2].argmin()]) if blocks else None,
            "largest_block": _size(sizes[sizes[:, 2].argmax()]) if blocks else None,
        },
        "ranges": {
            "matrix": _range([first.matrix.data, *numbers("technology", "matrix")]),
            "cost": _range([first.cost, *numbers("cost")]),
            "rhs": _range([first.row_lower, first.row_upper, *numbers("row_lower", "row_upper")]),
            "master_bounds": _range([first.lower, first.upper]),
        },
    }


def drawback(problem: Problem) -> str | None:
    """Why a direct solve is likely to beat a method on this normal form, as a clause; or None."""
    if problem.network is not None:
        return None
    masters, columns = len(problem.f), problem.columns
    if columns and columns.recourse_integers:
        count = columns.recourse_integers
        return f"{count:,} integer variables of the second stage have to join the master"
    alike = columns and columns.scenarios
    widths = [len(block.c) for block in (problem.blocks[:1] if alike else problem.blocks)]
    variables = sum(widths) * (len(problem.blocks) if alike else 1)
    if not variables:
        return "no variable is left for a subproblem"
    if not masters:
        return "no variable is in the master"
    costly = masters if len(problem.blocks) == 1 else problem.integers
    if variables < max(masters, _WORTHWHILE * costly):
        return f"the master keeps {masters:,} of the {masters + variables:,} variables"
    return None


def _size(counts: Iterable[float]) -> dict[str, int]:
    return dict(zip(("variables", "rows", "nonzeros"), map(int, counts), strict=True))


def _range(vectors: list[Vector]) -> list[float] | None:
    """The least and the greatest magnitude, of those that are neither zero nor infinite."""
    sizes = np.abs(np.concatenate(vectors))
    sizes = sizes[(sizes > 0) & np.isfinite(sizes)]
    return [float(sizes.min()), float(sizes.max())] if sizes.size else None
