"""Any instance as one model, for other solvers to read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from instances.decomposition.join import join
from instances.errors import blaming
from instances.files import Reading
from instances.formats.model_files import render_lp, render_mps
from instances.model import LinearModel
from instances.problem import SCENARIO_MARK, Problem
from instances.stochastic.extensive import ExtensiveForm
from instances.stochastic.programme import Programme

RENDERERS = {"mps": render_mps, "lp": render_lp}


def extensive_text(reading: Reading, format: str) -> str:
    """The instance with all of its scenarios, as MPS or LP."""
    name, content = reading.load()
    if isinstance(content, Programme):
        with blaming(reading.path):
            content = ExtensiveForm.of(content).model
    elif isinstance(content, Problem):
        content = _named(content)
    return RENDERERS[format](content, name)


def _named(problem: Problem) -> LinearModel:
    """A network or a cap file. Their blocks' variables are the model's own."""
    model = join(problem.without_strong_rows())
    rows = [f"r{row + 1}" for row in range(len(model.row_names))]
    return replace(model, names=_variables(problem), row_names=rows)


def _variables(problem: Problem) -> Sequence[str]:
    if problem.columns is not None:
        return problem.columns.integer_names + problem.columns.continuous_names
    assert problem.network is not None
    count = len(problem.blocks)
    marks = [f"{SCENARIO_MARK}{scenario + 1}" for scenario in range(count)] if count > 1 else [""]
    flows = [f"flow_{arc + 1}_{k + 1}" for arc, k in np.ndindex(problem.network.unit_cost.shape)]
    arcs = [f"open_{arc + 1}" for arc in range(len(problem.f))]
    return arcs + [flow + mark for mark in marks for flow in flows]
