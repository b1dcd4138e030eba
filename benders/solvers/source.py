"""Where a run gets its linear programmes and its tree."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from benders.core.clock import Clock
from benders.core.errors import OutOfTimeError
from benders.core.memory import Memory
from benders.core.model import Indices, Model, Outcome
from benders.core.settings import Settings
from benders.solvers import SolverChoice, backend
from benders.solvers.interface import LinearProgram, Options, Tree


@dataclass(frozen=True, eq=False)
class Solvers:
    """The chosen solvers, under the run's settings and its clock."""

    choice: SolverChoice
    settings: Settings
    clock: Clock
    node_folder: Path | None = None
    careful: bool = False
    memory: Memory = field(default_factory=Memory)

    def linear_program(self, model: Model) -> LinearProgram:
        return backend(self.choice.lp).linear_program(model, self._options(self.choice.lp))

    def solve(self, program: LinearProgram) -> Outcome:
        """Solve in the time that is left. Running out of time or memory is raised."""
        outcome = program.solve(self.clock.remaining())
        if outcome is Outcome.TIME_LIMIT:
            raise OutOfTimeError
        if outcome is Outcome.MEMORY_LIMIT:
            raise MemoryError
        return outcome

    def master(self, model: Model, gap: float, blocks: Indices | None = None, **more: Any) -> Tree:
        """A tree over the model. `blocks` and `more` are fields of Options."""
        options = replace(
            self._options(self.choice.tree),
            gap=gap,
            memory_limit=self.settings.memory_limit,
            node_folder=self.node_folder,
            log=self.settings.log,
            blocks=blocks,
            **more,
        )
        return backend(self.choice.tree).tree(model, options)

    def _options(self, solver: str) -> Options:
        parameters = self.settings.parameters.get(solver, {})
        return Options(
            seed=self.settings.seed, parameters=parameters, careful=self.careful, clock=self.clock
        )
