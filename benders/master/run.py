"""What a method is started with."""

from dataclasses import dataclass

from benders.checkpoint.keeper import Checkpoint
from benders.core.bounds import Bounds
from benders.core.tally import Tally
from benders.core.workers import Workers
from benders.solvers.source import Solvers
from instances import Problem
from instances.problem import Vector


@dataclass(frozen=True, eq=False)
class Run:
    """Only the function that wires a method's parts takes this; each part gets what it uses."""

    problem: Problem
    unit: float
    """The master's unit of cost."""
    solvers: Solvers
    bounds: Bounds
    tally: Tally
    start: Vector | None = None
    """Values of the lossless model, NaN where unknown. If verified, `bounds` begins with them."""
    earlier: object = None
    """What the run of an earlier result left in `Bounds.pool`."""
    isolated: bool = False
    """Whether this is a process of the search's own, which may be killed at any moment."""
    checkpoint: Checkpoint | None = None
    """Where the parts of a route save what they have found, and find it again."""
    workers: Workers | None = None
    """Processes elsewhere, which may take the linear blocks."""
