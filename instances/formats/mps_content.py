"""What the sections of an MPS file hold, and the model that they mean together."""

from __future__ import annotations

import math
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from instances.formats.notes import Notes
from instances.formats.variables import Declarations, lengthen
from instances.model import LinearModel
from instances.problem import Vector

ROW_SECTIONS = ("ROWS", "LAZYCONS", "USERCUTS", "DELAYEDROWS", "MODELCUTS")


@dataclass(frozen=True, eq=False, kw_only=True)
class MpsModel(LinearModel):
    """A model, and what else of its file an SMPS file may refer to."""

    rhs: Vector
    """Each row's right-hand side, before any range."""
    set_names: Mapping[str, str]
    """The name of the set in each of "RHS", "RANGES" and "BOUNDS" that has one."""
    declared_rows: Sequence[str]
    """Every row in the file's order, the objective and the other N rows included."""


class Entries:
    """The coefficients under COLUMNS, in runs that each belong to one column."""

    def __init__(self) -> None:
        self.rows, self.values = array("i"), array("d")
        self._run_starts, self._run_columns = array("i"), array("i")

    def start_run(self, column: int) -> None:
        self._run_starts.append(len(self.rows))
        self._run_columns.append(column)

    def _columns(self) -> NDArray[np.int32]:
        lengths = np.diff(self._run_starts, append=len(self.rows))
        return np.repeat(self._run_columns, lengths)

    def matrix(self, shape: tuple[int, int]) -> sparse.csr_array:
        """With an entry for each place that is given, even as zero."""
        places = np.asarray(self.rows), self._columns()
        return sparse.csr_array((np.asarray(self.values), places), shape=shape)

    def first_repeat(self) -> int:
        """The first entry whose row and column an earlier one has."""
        places = np.asarray(self.rows, np.int64) << 32 | self._columns()
        repeated = np.ones(len(places), dtype=bool)
        repeated[np.unique(places, return_index=True)[1]] = False
        return int(repeated.argmax())


@dataclass
class Content:
    notes: Notes
    maximise: bool | None = None
    maximise_comment: int = 0
    """The line of PuLP's *SENSE:Maximize, if there is one."""
    writer: str = ""
    """The program that wrote the file, where that changes the reading."""
    objective_name: str = ""
    rows: dict[str, int] = field(default_factory=dict)
    kinds: list[str] = field(default_factory=list)
    columns: dict[str, int] = field(default_factory=dict)
    in_marker: bool = False
    marked: bytearray = field(default_factory=bytearray)
    """Whether each column stands between the markers of integers."""
    entries: Entries = field(default_factory=Entries)
    sides: dict[str, array[float]] = field(
        default_factory=lambda: {"RHS": array("d"), "RANGES": array("d")}
    )
    """By row; NaN where none is given."""
    set_names: dict[str, str] = field(default_factory=dict)
    declared: Declarations = field(default_factory=Declarations)

    def make_room(self) -> None:
        """For the sides and bounds of all rows and columns so far."""
        self.declared.make_room(len(self.marked))
        for side in self.sides.values():
            lengthen(side, len(self.kinds))

    def model(self, row_names: list[str], names: list[str], matrix: sparse.csr_array) -> MpsModel:
        """`matrix` has all rows. Those of type N mean nothing, but for the objective."""
        self.make_room()
        kinds = np.array(self.kinds, dtype="U1")
        kept = kinds != "N"
        objective_name = self.objective_name or next(compress(row_names, ~kept), "")
        rhs, row_lower, row_upper = _row_limits(kinds, *map(np.array, self.sides.values()))
        cost, constant = np.zeros(len(names)), 0.0
        if objective_name:
            objective = row_names.index(objective_name)
            cost, constant = matrix[[objective]].toarray()[0], 0.0 - float(rhs[objective])
        if constant and self.writer == "GLPK":
            doubt = "the right-hand side of {} is read as minus the constant; GLPK alone adds it"
            self.notes.add(1, doubt, objective_name)
        if self.maximise is None and self.maximise_comment:
            self.maximise = True
            doubt = "maximising, as this comment of PuLP's says; solvers would minimise"
            if self.writer == "PuLP 4":
                cost, constant = 0.0 - cost, 0.0 - constant
                doubt = "maximising the costs that PuLP 4 negated; solvers give minus the optimum"
            self.notes.add(self.maximise_comment, doubt)
        self._default_bounds(names)
        integer, lower, upper = self.declared.arrays(names, self.notes)
        matrix.eliminate_zeros()
        return MpsModel(
            cost=cost,
            matrix=matrix[kept],
            integer=integer | np.array(self.marked, dtype=bool),
            row_lower=row_lower[kept],
            row_upper=row_upper[kept],
            lower=lower,
            upper=upper,
            names=names,
            row_names=list(compress(row_names, kept.tolist())),
            offset=constant,
            maximise=bool(self.maximise),
            objective_name=objective_name,
            rhs=rhs[kept],
            set_names=self.set_names,
            declared_rows=row_names,
        )

    def _default_bounds(self, names: list[str]) -> None:
        declared = self.declared
        unbounded = np.array(self.marked, dtype=bool) & (np.array(declared.lines) == 0)
        declared.binary = bytearray(np.array(declared.binary, dtype=bool) | unbounded)
        for column in declared.negative_uppers():
            if not declared.binary[column]:
                declared.lower[column] = -math.inf
                doubt = (
                    "{} has only a negative upper bound; solvers differ, and it has no lower one"
                )
                self.notes.add(declared.lines[column], doubt, names[column])


def _row_limits(
    kinds: NDArray[np.str_], sides: Vector, ranges: Vector
) -> tuple[Vector, Vector, Vector]:
    """Each row's right-hand side, lower limit and upper limit."""
    rhs = np.where(np.isnan(sides), 0.0, sides)
    lower, upper = np.where(kinds == "L", -np.inf, rhs), np.where(kinds == "G", np.inf, rhs)
    ranged = ~np.isnan(ranges) & np.isfinite(rhs)
    down = ranged & ((kinds == "L") | ((kinds == "E") & (ranges < 0)))
    up = ranged & ~down
    lower[down], upper[up] = rhs[down] - abs(ranges[down]), rhs[up] + abs(ranges[up])
    return rhs, lower, upper
