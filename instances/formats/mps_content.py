"""What the sections of an MPS file hold, and the model that they mean together."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from instances.formats.notes import Notes
from instances.formats.variables import Declarations
from instances.model import LinearModel
from instances.problem import Vector


@dataclass(frozen=True, eq=False, kw_only=True)
class MpsModel(LinearModel):
    """A model, and what else of its file an SMPS file may refer to."""

    rhs: Vector
    """Each row's right-hand side, before any range."""
    set_names: Mapping[str, str]
    """The name of the set in each of "RHS", "RANGES" and "BOUNDS" that has one."""
    declared_rows: Sequence[str]
    """Every row in the file's order, the objective and the other N rows included."""


@dataclass
class Content:
    notes: Notes
    maximise: bool | None = None
    maximise_comment: int = 0
    """The line of PuLP's *SENSE:Maximize, if there is one."""
    by_glpk: bool = False
    objective_name: str = ""
    rows: dict[str, int] = field(default_factory=dict)
    kinds: list[str] = field(default_factory=list)
    columns: dict[str, int] = field(default_factory=dict)
    entries: list[dict[int, float]] = field(default_factory=list)
    """By column, then by row."""
    sides: dict[str, dict[int, float]] = field(default_factory=lambda: {"RHS": {}, "RANGES": {}})
    set_names: dict[str, str] = field(default_factory=dict)
    declared: Declarations = field(default_factory=Declarations)

    def _objective(self) -> str:
        """The name of the objective row, if any. Other N rows mean nothing."""
        free = (name for name, row in self.rows.items() if self.kinds[row] == "N")
        return self.objective_name or next(free, "")

    def _default_bounds(self, names: list[str]) -> None:
        declared = self.declared
        declared.binary |= declared.integer - declared.lines.keys()
        for column in declared.negative_uppers():
            if column not in declared.binary:
                declared.lower[column] = -math.inf
                doubt = (
                    "{} has only a negative upper bound; solvers differ, and it has no lower one"
                )
                self.notes.add(declared.lines[column], doubt, names[column])

    def model(self) -> MpsModel:
        names, objective_name = list(self.columns), self._objective()
        objective = self.rows.get(objective_name)
        constant = 0.0 if objective is None else 0.0 - self.sides["RHS"].get(objective, 0.0)
        if constant and self.by_glpk:
            doubt = "the right-hand side of {} is read as minus the constant; GLPK alone adds it"
            self.notes.add(1, doubt, objective_name)
        if self.maximise is None and self.maximise_comment:
            self.maximise = True
            doubt = "maximising, as this comment of PuLP's says; solvers would minimise"
            self.notes.add(self.maximise_comment, doubt)
        self._default_bounds(names)
        integer, lower, upper = self.declared.arrays(names, self.notes)
        matrix = _matrix(self.entries, len(self.rows))
        kinds = np.array(self.kinds, dtype=str)
        kept = kinds != "N"
        rhs, row_lower, row_upper = _row_limits(kinds, self.sides["RHS"], self.sides["RANGES"])
        return MpsModel(
            cost=np.zeros(len(names)) if objective is None else matrix[[objective]].toarray()[0],
            matrix=matrix[kept],
            integer=integer,
            row_lower=row_lower[kept],
            row_upper=row_upper[kept],
            lower=lower,
            upper=upper,
            names=names,
            row_names=[name for name, row in self.rows.items() if self.kinds[row] != "N"],
            offset=constant,
            maximise=bool(self.maximise),
            objective_name=objective_name,
            rhs=rhs[kept],
            set_names=self.set_names,
            declared_rows=list(self.rows),
        )


def _matrix(entries: list[dict[int, float]], rows: int) -> sparse.csr_array:
    starts = np.cumsum([0, *map(len, entries)])
    indices = np.fromiter(chain.from_iterable(entries), int, starts[-1])
    values = np.fromiter(chain.from_iterable(map(dict.values, entries)), float, starts[-1])
    matrix = sparse.csc_array((values, indices, starts), shape=(rows, len(entries))).tocsr()
    matrix.eliminate_zeros()
    return matrix


def _row_limits(
    kinds: NDArray[np.str_], sides: dict[int, float], ranges: dict[int, float]
) -> tuple[Vector, Vector, Vector]:
    """Each row's right-hand side, lower limit and upper limit."""
    rhs = np.zeros(len(kinds))
    rhs[list(sides)] = list(sides.values())
    lower, upper = np.where(kinds == "L", -np.inf, rhs), np.where(kinds == "G", np.inf, rhs)
    for row, size in ranges.items():
        if math.isinf(rhs[row]):
            continue
        if kinds[row] == "L" or (kinds[row] == "E" and size < 0):
            lower[row] = rhs[row] - abs(size)
        else:
            upper[row] = rhs[row] + abs(size)
    return rhs, lower, upper
