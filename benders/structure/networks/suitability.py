"""Which networks Accel's network route can take."""

import numpy as np

from benders.structure.networks.flow_network import FlowNetwork
from instances import Problem

_MOST_ROW_ENTRIES = 250_000


def suits_ascent(problem: Problem, network: FlowNetwork) -> bool:
    """Whether the design is binary, serves mostly to open links, and has few rows of its own."""
    if network.gate is None or problem.continuous:
        return False
    gates = np.isin(np.arange(len(problem.f)), network.gate)
    binary = (problem.y_lower >= 0).all() and (problem.y_upper <= 1).all()
    entries = np.prod(problem.master_rows.matrix.shape)
    return bool(binary and gates.mean() >= 0.5 and entries <= _MOST_ROW_ENTRIES)
