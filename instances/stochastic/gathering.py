"""From each scenario's whole model to a two-stage model: what all share becomes the first stage."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np

from instances.model import Indices, LinearModel, Vector
from instances.staged import StagedModel, Varying
from instances.stochastic.stacks import Stack, joined, mean

SURCHARGE = "first_stage_surcharge"
"""A scenario's variable and row for what the first stage costs there above the mean."""


def gathered(stacks: Sequence[Stack], maximise: bool) -> StagedModel:
    """The stacks have the same first-stage variables, in one order, and weights that sum to 1.

    The first stage gets its mean costs, its widest bounds, and the rows that all scenarios have.
    Whatever differs stays with its scenario, so that each can still be solved alone.
    """
    count, weights = int(stacks[0].first.sum()), [stack.weights for stack in stacks]
    cost = mean([_first_costs(stack) for stack in stacks], weights)
    lower, upper = _widest(stacks, "lower", np.minimum), _widest(stacks, "upper", np.maximum)
    owned = [_first_rows(stack) for stack in stacks]
    shared = [key for key in owned[0] if all(key in rows for rows in owned)]
    one, rows = stacks[0], np.array([owned[0][key] for key in shared], dtype=int)
    matrix = one.matrix(one.parts["entries"].at(0))[rows][:, np.flatnonzero(one.first)]
    first = LinearModel(
        cost=cost[:count],
        offset=float(cost[count]),
        matrix=matrix,
        integer=np.any([stack.integer[stack.first] for stack in stacks], axis=0),
        row_lower=one.parts["row_lower"].at(0)[rows],
        row_upper=one.parts["row_upper"].at(0)[rows],
        lower=lower,
        upper=upper,
        names=tuple(one.names[column] for column in np.flatnonzero(one.first).tolist()),
        row_names=tuple(one.row_names[row] for row in rows),
        maximise=maximise,
    )
    surcharged = any(len(_differing(_first_costs(stack), cost)) for stack in stacks)
    bounded = np.unique(
        np.concatenate(
            [_differing(_in_first(stack, "lower"), lower) for stack in stacks]
            + [_differing(_in_first(stack, "upper"), upper) for stack in stacks]
        )
    )
    groups = []
    for stack, own in zip(stacks, owned, strict=True):
        stack = _with_surcharge(stack, cost) if surcharged else stack
        for column in np.flatnonzero(stack.first)[bounded, None]:
            sides = stack.part("lower", column), stack.part("upper", column)
            name, entry = f"{stack.names[column[0]]}#bounds", joined(len(stack.labels), 1.0)
            stack = stack.with_row(name, column, entry, *sides)
        rest = np.setdiff1d(np.arange(len(stack.row_names)), [own[key] for key in shared])
        groups.append(stack.blocks(rest.astype(int)))
    return StagedModel(first, groups)


def _in_first(stack: Stack, part: str) -> Varying:
    return stack.part(part, np.flatnonzero(stack.first))


def _widest(stacks: Sequence[Stack], part: str, extreme: np.ufunc) -> Vector:
    widest = _in_first(stacks[0], part).at(0)
    for stack in stacks:
        bounds = _in_first(stack, part)
        widest = extreme(widest, bounds.at(0))
        widest[bounds.places] = extreme(widest[bounds.places], extreme.reduce(bounds.values))
    return widest


def _first_costs(stack: Stack) -> Varying:
    """With the offset as the last."""
    return joined(len(stack.labels), _in_first(stack, "cost"), stack.parts["offset"])


def _differing(part: Varying, reference: Vector) -> Indices:
    return np.union1d(part.places, np.flatnonzero(part.at(0) != reference))


def _first_rows(stack: Stack) -> dict[Hashable, int]:
    """The rows of first-stage variables alone that never vary, by their names and numbers."""
    lower, upper, entries = (stack.parts[part] for part in ("row_lower", "row_upper", "entries"))
    others = stack.rows[~stack.first[stack.columns]], stack.rows[entries.places]
    matrix = stack.matrix(entries.at(0))[:, np.flatnonzero(stack.first)].sorted_indices()
    rows = np.arange(len(stack.row_names))
    found: dict[Hashable, int] = {}
    for row in np.setdiff1d(rows, np.concatenate([*others, lower.places, upper.places])).tolist():
        span = slice(*matrix.indptr[row : row + 2])
        terms = tuple(matrix.indices[span].tolist()), matrix.data[span].tobytes()
        found[stack.row_names[row], lower.base[row], upper.base[row], terms] = row
    return found


def _with_surcharge(stack: Stack, mean_cost: Vector) -> Stack:
    above, first = _first_costs(stack).plus(-mean_cost), np.flatnonzero(stack.first)
    terms = np.setdiff1d(_differing(above, 0 * mean_cost), [len(first)]).astype(int)
    entries = joined(len(stack.labels), above.take(terms, -np.ones(len(terms))), 1.0)
    side = above.take(np.array([len(first)]), np.ones(1))
    columns = np.r_[first[terms], len(stack.names)]
    stack = stack.with_variable(SURCHARGE, 1.0, -np.inf)
    return stack.with_row(SURCHARGE, columns, entries, side, side)
