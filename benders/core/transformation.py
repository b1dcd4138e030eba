"""A change of a model's form, with the way back. Vectors are flat, in their model's own order."""

from collections.abc import Iterable
from typing import Protocol

from instances.problem import Vector


class Transformation(Protocol):
    """It keeps the objective's value, so bounds need no way back."""

    def solution(self, values: Vector) -> Vector:
        """The source's variables, from those of the new model."""

    def duals(self, duals: Vector) -> Vector:
        """Likewise by row: the change of the minimum for a unit more on the row's sides."""

    def start(self, values: Vector) -> Vector:
        """The new model's variables, from the source's. NaN stands for one that is not known."""


class Stack:
    """Transformations in the order in which they were made, as one."""

    def __init__(self, steps: Iterable[Transformation] = ()) -> None:
        self._steps = tuple(steps)

    def then(self, step: Transformation) -> "Stack":
        return Stack((*self._steps, step))

    def solution(self, values: Vector) -> Vector:
        for step in reversed(self._steps):
            values = step.solution(values)
        return values

    def duals(self, duals: Vector) -> Vector:
        for step in reversed(self._steps):
            duals = step.duals(duals)
        return duals

    def start(self, values: Vector) -> Vector:
        for step in self._steps:
            values = step.start(values)
        return values
