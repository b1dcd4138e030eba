"""Methods that hand the whole model to the solver: ILP_flow, and the solvers' own Benders."""

import math

from benders.formulation import whole_model
from benders.job import Job
from benders.result import Result


def run(job: Job) -> Result:
    master = job.master(whole_model(job.problem), own_benders=job.method.family.kind == "baseline")
    tree = master.solve(job.clock.remaining(), job.observe)
    job.observe(tree.lower_bound, nodes=tree.nodes)
    job.design = tree.integers
    job.upper_bound = math.inf if tree.integers is None else tree.upper_bound
    return job.result(tree.outcome, tree.native_status)
