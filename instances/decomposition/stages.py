"""A stochastic programme's own split: the first stage is the master."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from instances.decomposition.forms import placed
from instances.decomposition.uncertainty import Sample, UncertainForm
from instances.errors import InputError
from instances.limits import MAX_CELLS
from instances.problem import MASTER, Problem, view
from instances.stochastic.extensive import ExtensiveForm
from instances.stochastic.law import LOWER, UPPER, Factor
from instances.stochastic.programme import SAMPLE_HINT, Core, Programme
from instances.stochastic.two_stages import staged


def split_by_stages(programme: Programme, name: str) -> Problem:
    """One block for each node of the second stage, with all the nodes that follow it."""
    if programme.core.stages == 2:
        return _two_stages(programme, name)
    form = ExtensiveForm.of(programme)
    model, places, weights = form.unweighted, form.subtrees, form.subtree_probability
    # A block's weight stays apart from its costs, so that blocks can share them.
    given = np.where(model.integer | (places == MASTER), 1, weights[places])
    share = form.probability / np.where(given > 0, given, 1)
    return placed(replace(model, cost=model.cost * share), name, places, weights=weights)


def _two_stages(programme: Programme, name: str) -> Problem:
    fixed_bounds = not any(row in (LOWER, UPPER) for row, _ in programme.entries)
    draw = partial(_drawn, programme.core, programme.drawn_from, name)
    sample = Sample(programme.seed, draw) if programme.drawn_from else None
    form = UncertainForm(partial(staged, programme), fixed_bounds, sample=sample)
    group = form.model.scenarios[0]
    size = len(group) * len(group.template.row_lower)
    for part in group.changes.keys() & {"technology", "matrix"}:
        size += group.changes[part].distinct() * len(group.changes[part].base)
    if size > MAX_CELLS:
        raise InputError(
            f"the {len(group):,} scenarios take {size:,} numbers, above the limit of "
            f"{MAX_CELLS:,}; {SAMPLE_HINT}"
        )
    return view(form, name, programme.core.model.maximise)


def _drawn(core: Core, law: Sequence[Factor], name: str, size: int, seed: int) -> Problem:
    return _two_stages(Programme.of(core, law, size, seed), name)
