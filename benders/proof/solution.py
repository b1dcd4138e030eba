"""From what a method hands in to a solution that has passed the check of the lossless model."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from benders.core.bounds import Bounds
from benders.core.clock import Clock
from benders.core.errors import OutOfTimeError, SolverError
from benders.core.tolerances import without_dust
from benders.proof.completion import completed
from benders.proof.feasibility import check, rounded
from instances import InputError, Problem
from instances.normal_form import GivenForm, NormalForm
from instances.problem import MASTER, Vector
from instances.solution import read_design


class Solution(NamedTuple):
    values: Vector
    """A flat solution of the lossless model."""
    cost: float
    """As a minimisation."""
    size: float
    """The sum of the sizes of the cost's terms."""
    form: NormalForm

    @property
    def design(self) -> Vector:
        return self.values[self.form.design_columns]

    @property
    def flows(self) -> list[Vector]:
        return self.form.flows(self.values)


def flows(problem: Problem, design: Sequence[float] | Mapping[str, float]) -> list[Vector]:
    """The cheapest continuous variables for a design, one array a block of `problem`.

    `design` has a value for each master variable, in their order or by name, as `result.design`
    and `result.values` do. InputError says why it is not feasible.
    """
    try:
        return completed(problem, read_design(problem, design), Clock())
    except SolverError as error:
        raise InputError(f"the design cannot be checked: {error}") from None


def true_cost(problem: Problem, design: Sequence[float]) -> float:
    """The design's cost as a minimisation; infinite if it is not feasible."""
    try:
        return evaluate(problem, read_design(problem, design)).cost
    except InputError:
        return math.inf


def design_of(problem: Problem, bounds: Bounds) -> Vector | None:
    """The incumbent's y, in whichever form it was handed in."""
    if bounds.design is not None or bounds.values is None:
        return bounds.design
    return rounded(problem.model, bounds.values())[problem.normal_form.design_columns]


def evaluate(
    problem: Problem,
    y: Vector,
    witness: Sequence[Vector] | None = None,
    clock: Clock | None = None,
) -> Solution:
    """A design with each block's x: that of `witness` where it passes, or else the cheapest."""
    clock = clock or Clock()
    if witness is None:
        return _solution(problem, y, completed(problem, y, clock))
    values = problem.normal_form.values(y, witness)
    return verified(problem, values, clock, whole=True)


def verified(problem: Problem, values: Vector, clock: Clock, *, whole: bool = False) -> Solution:
    """A solver's flat solution, cleaned. Only blocks that fail are solved again, on the clock.

    With `whole`, its y is taken as it is. InputError says why it is not feasible.
    """
    model, form = problem.model, problem.normal_form
    if np.shape(values) != (model.column_starts[-1],):
        raise InputError(f"it has {np.size(values)} values, not {model.column_starts[-1]}")
    given, values = values, rounded(model, values)
    if whole:
        values[form.design_columns] = given[form.design_columns]
    found = check(model, values)
    if found.doubtful and not (other := check(model, cleaned := without_dust(values))).doubtful:
        values, found = cleaned, other
    if not found.doubtful:
        return Solution(values, found.cost, found.size, form)
    if MASTER in found.doubtful:
        raise InputError(f"it {found.fault}")
    y, witness = values[form.design_columns], form.flows(values)
    same_blocks = model.source_columns is None and len(witness) == len(model.blocks)
    try:
        witness = completed(problem, y, clock, witness, found.doubtful if same_blocks else None)
    except OutOfTimeError:
        if found.fault:
            raise
        return Solution(values, found.cost, found.size, form)
    return _solution(problem, y, witness)


def _solution(problem: Problem, y: Vector, witness: Sequence[Vector]) -> Solution:
    form = problem.normal_form
    found = check(problem.model, values := form.values(y, witness))
    # Given blocks are the model itself. They have just passed, and only they know their rounding.
    if found.fault and not isinstance(form, GivenForm):
        raise InputError(f"it {found.fault}")
    return Solution(values, found.cost, found.size, form)
