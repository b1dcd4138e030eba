"""A stochastic programme's own split: the first stage is the master."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from instances.decomposition.split import split
from instances.decomposition.two_stage import has_alike_blocks, split_two_stages
from instances.problem import MASTER, Problem
from instances.stochastic.extensive import ExtensiveForm
from instances.stochastic.programme import Programme


def split_by_stages(programme: Programme, name: str) -> Problem:
    """One block for each node of the second stage, with all the nodes that follow it."""
    if has_alike_blocks(programme):
        return split_two_stages(programme, name)
    form = ExtensiveForm.of(programme)
    model, places, weights = form.unweighted, form.subtrees, form.subtree_probability
    # A block's weight stays apart from its costs, so that blocks can share them.
    given = np.where(model.integer | (places == MASTER), 1, weights[places])
    share = form.probability / np.where(given > 0, given, 1)
    return split(replace(model, cost=model.cost * share), name, places, weights=weights)
