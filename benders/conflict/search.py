"""Narrowing an infeasible model down to a conflict, by the deletion filter (Chinneck, 2008)."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from benders.conflict.scenarios import infeasible_blocks
from benders.conflict.system import System, UndecidedError, suspects
from benders.core.clock import Clock
from benders.core.errors import OutOfTimeError, SolverError
from benders.core.model import Indices
from benders.core.settings import Settings
from benders.solvers import SolverChoice
from benders.solvers.source import Solvers
from instances.errors import printable
from instances.model import MASTER, LinearModel, Mask, usable_bounds
from instances.staged import StagedModel
from instances.stochastic.selection import has_scenarios, labels, with_blocks

_SHOWN = 5
"""Names of each kind in a message."""
_MOST_UNDECIDED = 5
_GIVING_UP = OutOfTimeError, UndecidedError, SolverError, MemoryError


@dataclass(frozen=True)
class Conflict:
    """Rows and bounds that cannot all hold while the integer variables are whole."""

    rows: list[str] = field(default_factory=list)
    bounds: dict[str, str] = field(default_factory=dict)
    """By variable: "lower", "upper" or "both"."""
    scenarios: list[str] = field(default_factory=list)
    irreducible: bool = True
    """Whether it is proved that the rest can hold if any one member is removed."""

    @property
    def message(self) -> str:
        bounds = [f"{name} ({side})" for name, side in self.bounds.items()]
        parts = ("row", self.rows), ("bound", bounds)
        named = "; ".join(_some(kind, names) for kind, names in parts if names)
        if not named:
            return "no small set of conflicting rows was found"
        where = f"in {_some('scenario', self.scenarios)}, " if self.scenarios else ""
        doubt = "" if self.irreducible else ". A smaller set may conflict too"
        return printable(f"{where}these cannot all hold: {named}{doubt}")


def _some(kind: str, names: list[str]) -> str:
    """Of too many, those of the rarest kinds come first: one budget says more than 99 balances."""
    more = ""
    if len(names) > _SHOWN:
        stems = {name: re.split(r"[\d\[(@]", name)[0] for name in names}
        counts = Counter(stems.values())
        names = sorted(names, key=lambda name: counts[stems[name]])
        more = f" and {len(names) - _SHOWN:,} more"
    return f"the {kind}{'s' * (len(names) > 1)} {', '.join(names[:_SHOWN])}{more}"


def find_conflict(model: StagedModel, clock: Clock) -> Conflict:
    """For an infeasible model. When the clock runs out, the smallest set that is known by then."""
    solvers, members = Solvers(SolverChoice.parse("highs"), Settings(), clock), None
    lower, upper = usable_bounds(model.flat("lower"), model.flat("upper"), model.integer)
    for column in np.flatnonzero(lower > upper)[:1].tolist():
        where = _scenarios(model, model.places[[column]]) if has_scenarios(model) else []
        return Conflict([], {model.names[column]: "both"}, where)
    with suppress(*_GIVING_UP):
        part = with_blocks(model, infeasible_blocks(model, solvers))
        members = _Members(part.extensive(), solvers)
        members.narrow()
    if members is None or not members.proved:
        return Conflict(irreducible=False)
    system, height = members.system, len(members.system.rows)
    rows = system.rows[members.kept[:height]]
    below, above = members.kept[height:].reshape(2, -1)
    sides = {
        part.names[column]: "both" if low and high else "lower" if low else "upper"
        for column, low, high in sorted(zip(system.columns.tolist(), below, above, strict=True))
        if low or high
    }
    blocks = np.searchsorted(part.row_starts, rows, side="right") - 1
    where = _scenarios(part, blocks) if has_scenarios(model) else []
    return Conflict([part.row_names[row] for row in rows.tolist()], sides, where, members.needed)


def _scenarios(model: StagedModel, blocks: Indices) -> list[str]:
    names = labels(model)
    return [str(names[block]) for block in np.unique(blocks[blocks != MASTER])]


class _Members:
    """Those of a System that are still in the conflict."""

    def __init__(self, model: LinearModel, solvers: Solvers) -> None:
        self._model, self._solvers, self._undecided = model, solvers, 0
        self.proved = False
        """Whether they are known to conflict."""
        self.needed = False
        """Whether each is known to be needed."""

    def narrow(self) -> None:
        """Rows go first, so that none of those left could be spared even under all bounds."""
        rows = suspects(self._model, self._solvers)
        self._keep(rows)
        if len(rows) and self.system.point(self.kept, relaxed=True) is None:
            self.proved = True
        else:
            self._keep(np.arange(len(self._model.row_lower)))
        height = len(self.system.rows)
        self._filter(np.flatnonzero(self.kept[:height]))
        if not self.proved:
            self.proved = self.system.point(self.kept) is None
        self._keep(self.system.rows[self.kept[:height]])
        height = len(self.system.rows)
        self._filter(height + np.flatnonzero(self.kept[height:]))
        self.needed = not self._undecided

    def _keep(self, rows: Indices) -> None:
        self.system = System(self._model, rows, self._solvers)
        self.kept: Mask = self.system.members

    def _filter(self, candidates: Indices) -> None:
        """Try without a run of members: a longer one after a success, else a shorter one."""
        length = 1
        while len(candidates):
            run, fewer = candidates[:length], self.kept.copy()
            fewer[run] = False
            try:
                spared = self.system.point(fewer) is None
            except UndecidedError:
                spared, self._undecided = False, self._undecided + 1
                if self._undecided > _MOST_UNDECIDED:
                    raise
            if spared:
                self.kept, self.proved = fewer, True
            if spared or len(run) == 1:
                candidates = candidates[len(run) :]
            length = 2 * len(run) if spared else max(len(run) // 4, 1)
