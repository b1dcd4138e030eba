"""What the rest of the package asks of a solver."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from scipy import sparse

from benders.core.clock import Clock
from benders.core.model import Indices, Model, Outcome, Row
from benders.core.settings import ParameterValue
from instances.problem import Vector

Parameters = Mapping[str, ParameterValue]


class LinearProgram(Protocol):
    """A Model that is changed in place and solved again from its last basis."""

    def set_costs(self, cost: Vector) -> None: ...

    def set_upper_bounds(self, columns: Indices, upper: Vector) -> None: ...

    def set_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None: ...

    def set_rhs(self, rows: Indices, rhs: Vector) -> None: ...

    def set_coefficients(self, row: int, columns: Indices, values: Vector) -> None: ...

    def add_row(self, columns: Indices, values: Vector, rhs: float) -> None:
        """Append an inequality."""

    def add_rows(self, matrix: sparse.csr_array, rhs: Vector) -> None:
        """Append inequalities."""

    def add_columns(self, matrix: sparse.csc_array) -> None:
        """Append non-negative variables that cost nothing."""

    def solve(self, seconds: float) -> Outcome: ...

    def value(self) -> float: ...

    def primal(self) -> Vector: ...

    def duals(self) -> Vector:
        """π, non-negative on inequalities, for which the reduced costs are cost + matrixᵀπ."""

    def dual_ray(self) -> Vector | None:
        """If infeasible: π, signed as the duals, with πᵀ(matrix·x − rhs) > 0 within the bounds."""

    def primal_ray(self) -> Vector | None:
        """When unbounded: a feasible direction in which the cost falls."""


class LazyCutCallback(Protocol):
    """Knows the constraints that a master leaves out."""

    def __call__(self, x: Vector) -> Sequence[Row]:
        """No rows to accept the integer point; else rows of which it violates at least one."""


class Listener(Protocol):
    def __call__(self, lower: float, upper: float, nodes: int) -> None: ...


class UserCutCallback(Protocol):
    """Helps a tree along."""

    def cuts(self, x: Vector, node: int) -> Sequence[Row]:
        """Rows that hold in the whole tree, for a node's fractional solution. The root is 0."""

    def solution(self) -> Vector | None:
        """A point that needs no lazy cut, if there is a new one."""


@dataclass(frozen=True, eq=False)
class Options:
    gap: float = 0.0
    seed: int = 0
    parameters: Parameters = field(default_factory=dict)
    memory_limit: int | None = None
    node_folder: Path | None = None
    log: bool = False
    blocks: Indices | None = None
    """For the solver's own Benders method: each column's subproblem, or −1 for the master."""
    careful: bool = False
    """Trade speed for the tightest tolerances that the solver has."""
    clock: Clock = field(default_factory=Clock)
    """A solver at work gives this clock a brake, and ends as on a time limit when it is pulled."""
    threads: int = 1
    algorithm: str = ""
    """HiGHS's for an LP or for a MIP's root, unless `parameters` say otherwise."""
    start: Vector | None = None
    """A solution for the tree to begin with. It is dropped if the solver finds it infeasible."""
    on_incumbent: Callable[[Vector, float], None] | None = None
    """Hears of each better solution and its cost, from solvers whose process may be killed."""


@dataclass(frozen=True, eq=False)
class TreeResult:
    outcome: Outcome
    native_status: str
    lower_bound: float = -math.inf
    upper_bound: float = math.inf
    nodes: int = 0
    values: Vector | None = None
    """The best solution, if there is one."""
    duals: Vector | None = None
    """Of a model without integers at its optimum, signed as those of a LinearProgram."""


class Tree(Protocol):
    """One branch-and-bound tree over a Model."""

    def solve(
        self,
        seconds: float,
        listener: Listener,
        lazy_cuts: LazyCutCallback | None = None,
        user_cuts: UserCutCallback | None = None,
    ) -> TreeResult:
        """Search, and raise afterwards what a callback raised; OutOfTimeError is a time limit.

        With lazy cuts, only the lower bound means anything: their callback keeps the incumbent.
        """


class Backend(Protocol):
    """A solver's module."""

    RESERVED: frozenset[str]
    """Native parameters, as `parameter_name` spells them, that a fair and exact run needs."""

    def version(self) -> str: ...

    def parameter_name(self, name: str, value: ParameterValue) -> str:
        """The parameter's canonical name; ValueError if the solver refuses name or value."""

    def linear_program(self, model: Model, options: Options) -> LinearProgram: ...

    def tree(self, model: Model, options: Options) -> Tree: ...
