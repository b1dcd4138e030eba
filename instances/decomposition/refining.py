"""Finding the blocks of a Problem that was read as one."""

from __future__ import annotations

from dataclasses import replace

from instances.decomposition.finding import find_places
from instances.decomposition.forms import placed
from instances.problem import MASTER, Problem


def with_found_blocks(problem: Problem) -> Problem:
    """The problem itself if it is a network, has several blocks already, or does not split."""
    if problem.network is not None or len(problem.model.blocks) != 1:
        return problem
    model = problem.model.extensive()
    places = find_places(model, problem.model.places == MASTER, link=True)
    if places.max(initial=0) == 0:
        return problem
    return placed(replace(model, maximise=problem.maximise).negated(), problem.name, places)
