"""The form in which SCIP's own Benders method gets blocks with integer variables."""

import math
from dataclasses import replace

import numpy as np

from benders.core.errors import SolverError
from benders.core.model import Indices
from benders.master.forms import WrittenForm
from benders.solvers.source import Solvers
from instances.model import LinearModel, Vector
from instances.staged import StagedModel


class IntegerBlocksForm(WrittenForm):
    def __init__(self, model: StagedModel) -> None:
        super().__init__(model.extensive())
        self._staged = model

    @staticmethod
    def suits(model: StagedModel) -> bool:
        """SCIP's cuts for integer subproblems need a master that is all binary."""
        first = model.first
        binary = first.integer & (first.lower >= 0) & (first.upper <= 1)
        integers = any(scenarios.template.integer.any() for scenarios in model.scenarios)
        return bool(integers and len(binary) and binary.all())

    def split(self) -> Indices:
        """Each column's block, or −1 for the master."""
        return self._staged.places[self._order]

    def completed(self, design: Vector, solvers: Solvers) -> Vector:
        """A whole solution for SCIP's design. Like a check, this comes on top of the time limit."""
        from benders.solvers.highs_block import solve_block  # Only a run imports a solver.

        solvers = replace(solvers, clock=solvers.clock.overtime(math.inf, solvers.clock.elapsed))
        parts = [y := np.rint(design) + 0.0]
        for block in self._staged.blocks:
            taken = block.technology @ y
            mip = LinearModel(
                cost=block.cost * (block.weight > 0),
                lower=block.lower,
                upper=block.upper,
                integer=block.integer,
                matrix=block.matrix,
                row_lower=block.row_lower - taken,
                row_upper=block.row_upper - taken,
                names=block.names,
                row_names=block.row_names,
            )
            if (x := solve_block(solvers, mip).x) is None:
                raise SolverError("a block has no solution for SCIP's design")
            parts.append(x)
        return np.concatenate(parts)
