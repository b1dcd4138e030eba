"""What a split problem looks like, and whether Benders decomposition suits it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from instances.problem import Problem, Vector

_WORTHWHILE = 8
"""With fewer block variables than this for each master variable, little is taken off the master."""


def survey(problem: Problem) -> dict[str, Any]:
    """Counts, sizes and the ranges of coefficients, in JSON's types."""
    strong_rows = sum(block.strong_rows for block in problem.blocks)
    problem = problem.without_strong_rows() if strong_rows else problem
    blocks, rows = [block for block in problem.blocks if len(block.c)], problem.master_rows
    sizes = np.array([(len(b.c), len(b.q), b.G.nnz + b.R.nnz) for b in blocks]).reshape(-1, 3)
    master = np.array([len(problem.f), len(rows.lower), rows.matrix.nnz])
    matrices = _once(matrix for block in blocks for matrix in (block.G, block.R))
    return {
        "blocks": len(blocks),
        "master_integer": problem.integers,
        "master_continuous": problem.continuous,
        "recourse_integer": problem.columns.recourse_integers if problem.columns else 0,
        "strong_rows": strong_rows,
        "sizes": {
            "total": _size(master + sizes.sum(axis=0)),
            "master": _size(master),
            "smallest_block": _size(sizes[sizes[:, 2].argmin()]) if blocks else None,
            "largest_block": _size(sizes[sizes[:, 2].argmax()]) if blocks else None,
        },
        "ranges": {
            "matrix": _range([rows.matrix.data, *(matrix.data for matrix in matrices)]),
            "cost": _range([problem.f, *_once(block.c for block in blocks)]),
            "rhs": _range([rows.lower, rows.upper, *_once(block.q for block in blocks)]),
            "master_bounds": _range([problem.y_lower, problem.y_upper]),
        },
    }


def drawback(problem: Problem) -> str | None:
    """Why a direct solve is likely to be faster, as a clause; None if Benders may well pay."""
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


def _once(items: Iterable[Any]) -> Iterator[Any]:
    return iter({id(item): item for item in items}.values())


def _size(counts: Iterable[float]) -> dict[str, int]:
    return dict(zip(("variables", "rows", "nonzeros"), map(int, counts), strict=True))


def _range(vectors: list[Vector]) -> list[float] | None:
    """The least and the greatest magnitude, of those that are neither zero nor infinite."""
    sizes = np.abs(np.concatenate(vectors))
    sizes = sizes[(sizes > 0) & np.isfinite(sizes)]
    return [float(sizes.min()), float(sizes.max())] if sizes.size else None
