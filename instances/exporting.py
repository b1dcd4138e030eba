"""Any instance as one model, for other solvers to read."""

from __future__ import annotations

from dataclasses import replace

from instances.decomposition.stages import split_by_stages
from instances.errors import blaming
from instances.files import Reading
from instances.formats.model_files import render_lp, render_mps
from instances.problem import Problem
from instances.stochastic.extensive import check_size
from instances.stochastic.programme import Programme

RENDERERS = {"mps": render_mps, "lp": render_lp}


def extensive_text(reading: Reading, format: str) -> str:
    """The instance with all of its scenarios, as MPS or LP."""
    name, content = reading.load()
    if isinstance(content, Programme):
        with blaming(reading.path):
            content = split_by_stages(content, name)
            check_size(content.model.size)
    if isinstance(content, Problem):
        return problem_text(content, format)
    return RENDERERS[format](content, name)


def problem_text(problem: Problem, format: str) -> str:
    """The problem's extensive form, as MPS or LP."""
    model = problem.model.extensive()
    names, row_names = list(model.names), list(model.row_names)
    model = replace(model, names=names, row_names=row_names, maximise=problem.maximise)
    return RENDERERS[format](model.negated(), problem.name)
