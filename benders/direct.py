"""Methods that hand the whole model to the solver: ILP_flow, and the solvers' own Benders."""

import math
from dataclasses import replace

from benders.formulation import whole_model
from benders.job import Job
from benders.result import Result

_SMALLEST_UNIT = 2.0**-14
"""The solver sees the costs as they are, unless they are near its tolerances."""


def run(job: Job) -> Result:
    model, unit = whole_model(job.problem), min(job.unit / _SMALLEST_UNIT, 1.0)

    def listen(lower: float, upper: float, nodes: int) -> None:
        job.observe(lower * unit, upper * unit, nodes)

    model = replace(model, cost=model.cost / unit, offset=model.offset / unit)
    master = job.master(model, own_benders=job.method.family.kind == "baseline")
    tree = master.solve(job.clock.remaining(), listen)
    listen(tree.lower_bound, math.inf, tree.nodes)
    job.design = tree.integers
    job.upper_bound = math.inf if tree.integers is None else tree.upper_bound * unit
    return job.result(tree.outcome, tree.native_status)
