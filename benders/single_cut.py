"""The cut that a method makes at a given point."""

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from benders.catalogue.method import Method
from benders.core.bounds import Bounds
from benders.core.clock import Clock
from benders.core.cuts import Point, checked
from benders.core.errors import NoOptimumError
from benders.core.scaling import cost_unit
from benders.core.settings import Settings
from benders.core.tally import Tally
from benders.cuts.search import Search
from benders.cuts.subproblem import Subproblem
from benders.master.start import lay_out
from benders.solvers import SolverChoice
from benders.solvers.source import Solvers
from instances import InputError, Problem
from instances.problem import Vector

_VECTORS = ("y", "reference_y")
_NUMBERS = ("eta", "reference_eta", "incumbent")


class _GivenSearch(Search):
    """A search far enough along for every family, whose reference point the user chose."""

    reference_y: Vector | None = None
    reference: Point | None = None

    def core_point(self, value: float) -> Vector:
        return super().core_point(value) if self.reference_y is None else self.reference_y.copy()

    def relaxed_point(self, index: int, refresh: bool) -> Point:
        return self.reference or super().relaxed_point(index, refresh)


def cut(
    problem: Problem, method: str | Method, point: Mapping[str, Any], solver: str = "scip"
) -> dict[str, Any]:
    """`cgp_value`, and `cut` as {"y", "eta", "rhs"} for y·y + eta·η ≥ rhs; each may be None.

    `fallback` says whether the standard subproblem had to decide.
    """
    method = Method.parse(method) if isinstance(method, str) else method
    if method.family.separator is None:
        raise InputError(f"{method} has no cut-generating problem")
    given = _read_point(point, len(problem.f), ("y", "eta", *method.family.point_keys))
    formulation = problem if "F" in method else problem.without_strong_rows()
    layout = lay_out(formulation, cost_unit(formulation), "Agg" in method)
    if len(blocks := layout.problem.blocks) != 1:
        raise InputError(f"a cut needs one subproblem, not {len(blocks)}; Agg merges scenarios")
    solvers = Solvers(SolverChoice.parse(solver), Settings(), Clock())
    search = _GivenSearch(layout, solvers, Bounds(method.gap), Tally())
    _set_reference(search, given, "incumbent" in method.family.point_keys)
    subproblem, candidate = Subproblem(search, 0, blocks[0]), Point(given["y"], given["eta"])
    search.layout.candidate(search.layout.point(candidate.y, np.array([candidate.eta])))
    try:
        separation = checked(
            method.family.separator(subproblem, method).separate(candidate), layout.size
        )
    except NoOptimumError as error:
        raise InputError(f"{method} needs a reference point: the relaxation is {error}") from None
    found, fallback = next(iter(separation.cuts), None), False
    if not any(subproblem.separates(item, candidate) for item in separation.cuts):
        found = subproblem.primal.solve(candidate.y).cut
        found = found if subproblem.separates(found, candidate) else None
        fallback = found is not None or not separation.usable
    return {
        "cgp_value": separation.value,
        "cut": found and {"y": (found.y + 0.0).tolist(), "eta": found.eta, "rhs": found.rhs},
        "fallback": fallback,
    }


def _set_reference(search: _GivenSearch, given: dict[str, Any], by_total: bool) -> None:
    bounds, y = search.bounds, given.get("reference_y")
    search.reference_y, eta = y, given.get("reference_eta")
    if y is not None and by_total:
        eta = given["incumbent"] - search.layout.cost(y, np.zeros(1))
    if y is not None and eta is not None:
        search.reference = Point(y, eta)
        search.values = np.array([eta])
        bounds.offer(y, search.layout.cost(y, search.values))
        search.admitted, bounds.lower = sys.maxsize, bounds.upper


def _read_point(point: Mapping[str, Any], size: int, needed: tuple[str, ...]) -> dict[str, Any]:
    if not isinstance(point, Mapping):
        raise InputError("the point must be an object with y and eta")
    if unknown := [key for key in point if key not in _VECTORS + _NUMBERS]:
        known = ", ".join(_VECTORS + _NUMBERS)
        raise InputError(f"the point has the unknown key {unknown[0]!r}; keys are {known}")
    if missing := [key for key in needed if key not in point]:
        raise InputError(f"this method's point needs {' and '.join(missing)}")
    return {
        key: _vector(key, value, size) if key in _VECTORS else _number(key, value)
        for key, value in point.items()
    }


def _number(key: str, value: Any) -> float:
    if not isinstance(value, int | float | np.number) or not -1e100 < value < 1e100:
        raise InputError(f"the point's {key} holds {value!r:.40}, which is not a finite number")
    return float(value)


def _vector(key: str, values: Any, size: int) -> Vector:
    if not isinstance(values, list | tuple | np.ndarray) or len(values) != size:
        raise InputError(f"the point's {key} must be a list of {size} numbers")
    return np.array([_number(key, value) for value in values])
