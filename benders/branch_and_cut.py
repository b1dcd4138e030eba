"""Branch-and-Benders-cut: one tree over the designs, with cuts at its integer candidates."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from benders.job import Job
from benders.judge import FamilyJudge
from benders.layout import Layout
from benders.result import Result
from benders.search import Search
from benders.solvers.interface import Guide, Judge, Model, Outcome, Row


def run(job: Job) -> Result:
    search = Search(job)
    factory = job.method.family.separator
    assert factory is not None
    separators = []
    for subproblem in search.subproblems:
        job.clock.remaining()
        separators.append(factory(subproblem, job.method))
    return grow_tree(job, search.layout, search.initial_rows(), FamilyJudge(search, separators))


def grow_tree(
    job: Job, layout: Layout, rows: list[Row], judge: Judge, guide: Guide | None = None
) -> Result:
    def listen(lower: float, upper: float, nodes: int) -> None:
        job.observe(lower * layout.unit, nodes=nodes)

    model = layout.model(rows)
    if not model.integers:
        model, judge, guide = _with_idle_integer(model), _Shifted(judge), None
    tree = job.master(model).solve(job.clock.remaining(), listen, judge, guide)
    listen(tree.lower_bound, tree.upper_bound, tree.nodes)
    exhausted = tree.outcome is Outcome.INFEASIBLE and job.discarded < math.inf
    return job.result(Outcome.OPTIMAL if exhausted else tree.outcome, tree.native_status)


def _with_idle_integer(model: Model) -> Model:
    """Solvers call back only from a tree, and grow none for a model without integers."""
    return replace(
        model,
        cost=np.r_[0.0, model.cost],
        lower=np.r_[0.0, model.lower],
        upper=np.r_[1.0, model.upper],
        matrix=sparse.hstack([sparse.csr_array((len(model.rhs), 1)), model.matrix], format="csr"),
        integers=1,
    )


class _Shifted:
    """A judge that does not know of the idle first column."""

    def __init__(self, judge: Judge) -> None:
        self._judge = judge

    def __call__(self, x: np.ndarray) -> list[Row]:
        return [row._replace(columns=row.columns + 1) for row in self._judge(x[1:])]
