"""The paper's scheme: one tree over the designs, with a family's cuts at its integer candidates."""

from collections.abc import Callable

from benders.core.cuts import Cut, Point, Separation, Separator, checked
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
    judge = FamilyCuts(Search(layout, run.solvers, run.bounds, run.tally), separator)
    return grow_tree(run.solvers, run.bounds, layout, bounding_rows(run.solvers, layout), judge)


class FamilyCuts(StandardCuts):
    """Answers with a family's cuts, and counts a standard cut in their place as a fallback."""

    def __init__(self, search: Search, separator: Callable[[Subproblem], Separator]) -> None:
        self._search, self._separators, primals = search, [], []
        for index, block in enumerate(search.layout.problem.blocks):
            search.solvers.clock.remaining()
            subproblem = Subproblem(search, index, block)
            self._separators.append(made := separator(subproblem))
            if not callable(getattr(made, "separate", None)):
                raise InputError(f"a family's {type(made).__name__} has no method separate(point)")
            primals.append(subproblem.primal)
        super().__init__(search.layout, primals, search.bounds, search.tally)

    def _judged(self, y: Vector, accepted: bool) -> None:
        super()._judged(y, accepted)
        self._search.admitted, self._search.values = len(self._admitted), self.values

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
