"""What a method is started with."""

from dataclasses import dataclass

from benders.core.bounds import Bounds
from benders.core.tally import Tally
from benders.solvers.source import Solvers
from instances import Problem


@dataclass(frozen=True, eq=False)
class Run:
    """Only the function that wires a method's parts takes this; each part gets what it uses."""

    problem: Problem
    unit: float
    """The master's unit of cost."""
    solvers: Solvers
    bounds: Bounds
    tally: Tally
