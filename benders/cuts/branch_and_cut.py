"""The paper's scheme: one tree over the designs, with a family's cuts at its integer candidates."""

from collections.abc import Callable, Sequence

import numpy as np

from benders.core.cuts import Answer, Cut, Point, Separation, Separator, checked
from benders.core.model import Ending, Row
from benders.cuts.search import Search
from benders.cuts.subproblem import Subproblem
from benders.master.lazy_cuts import PATIENCE, VISIBLE_SHARE, StandardCuts
from benders.master.run import Run
from benders.master.start import bounding_rows, lay_out
from benders.master.tree import grow_tree
from instances import InputError
from instances.problem import Vector


def branch_and_cut(
    run: Run, separator: Callable[[Subproblem], Separator], *, aggregate: bool
) -> Ending:
    layout = lay_out(run.problem, run.unit, aggregate)
    solvers, bounds, problem = run.solvers, run.bounds, run.problem
    widths = [len(block.c) for block in problem.blocks]
    cuts = FamilyCuts(Search(layout, solvers, bounds, run.tally), separator, widths)
    start = None
    if run.start is not None:
        bounds.forget()  # The families need the incumbent with its subproblems' values.
        if cuts.admit(y := run.start[problem.normal_form.design_columns]):
            start = np.r_[y, cuts.values / layout.eta_unit]
    return grow_tree(solvers, bounds, layout, bounding_rows(solvers, layout), cuts, start=start)


class FamilyCuts(StandardCuts):
    """Answers with a family's cuts, and counts a standard cut in their place as a fallback."""

    def __init__(
        self,
        search: Search,
        separator: Callable[[Subproblem], Separator],
        widths: Sequence[int] = (),
    ) -> None:
        """`widths` are the blocks' numbers of variables, before any were merged or left out."""
        self._search, self._separators, primals = search, [], []
        self._block_ends = np.cumsum(widths[:-1], dtype=int)
        for index, block in enumerate(search.layout.problem.blocks):
            search.solvers.clock.remaining()
            subproblem = Subproblem(search, index, block)
            self._separators.append(made := separator(subproblem))
            if not callable(getattr(made, "separate", None)):
                raise InputError(f"a family's {type(made).__name__} has no method separate(point)")
            primals.append(subproblem.primal)
        super().__init__(search.layout, primals, search.bounds, search.tally)

    def admit(self, y: Vector) -> bool:
        best = super().admit(y)
        self._search.admitted, self._search.values = len(self._admitted), self.values
        return best

    def _witness(self, answers: list[Answer]) -> list[Vector] | None:
        flows = [answer.x for answer in answers if answer.x is not None]
        return np.split(np.concatenate([np.empty(0), *flows]), self._block_ends)

    def _separate(self, index: int, x: Vector, point: Point, repeats: int) -> list[Row]:
        separation, tally = Separation(), self._tally
        if repeats < PATIENCE:
            tally.separations += 1
            separation = checked(self._separators[index].separate(point), len(point.y))
        if any(self._layout.separates(cut, point) for cut in separation.cuts) and (
            rows := self._rows(separation.cuts, index, x, VISIBLE_SHARE)
        ):
            return rows
        standard = self._recourses[index].solve(point.y)
        if self._underestimates(point, standard) or not separation.usable:
            tally.fallbacks += 1
            tally.record(standard.outcome, standard.value, standard.seconds)
        return self._standard_rows(index, x, point, repeats)

    def _added(self, cut: Cut, index: int) -> None:
        super()._added(cut, index)
        self._search.remember(cut, index)
