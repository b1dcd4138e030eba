"""The part of the results that the user asks about."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

import polars as pl

from storage.errors import InputError
from storage.statistics.naming import full_name, on_its_solver
from storage.statistics.phrases import no_match
from storage.statistics.targets import GAPS

# A method answers to its display name, to its identifier, and to that with its variant.
_SPELLINGS = {
    "method": [pl.col("method"), pl.col("identifier"), full_name("identifier")],
    "instance": [pl.col("instance")],
    "solver": [pl.col("solver")],
}


@dataclass(frozen=True)
class Selection:
    """Each filter holds names, patterns such as `r04.*`, or lists of them with commas."""

    methods: Sequence[str] = ()
    instances: Sequence[str] = ()
    solvers: Sequence[str] = ()
    time_limit: float | None = None
    groups: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Names for sets of methods."""
    gaps: Sequence[float] = GAPS
    """The gaps to which the time is shown."""

    def __post_init__(self) -> None:
        if self.time_limit is not None and not 0 < self.time_limit < math.inf:
            raise InputError(f"--time-limit must be a positive number, not {self.time_limit:g}")
        for gap in self.gaps:
            if not 0 < gap < 1:
                raise InputError(f"--gap must be above 0 and below 1, as 0.01 is 1%, not {gap:g}")

    def apply(self, runs: pl.DataFrame, missing: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        conditions = []
        for column, wanted in self._filters():
            names = {
                name
                for rows in (runs, missing)
                for spelling in _SPELLINGS[column]
                for name in rows.select(spelling.unique()).to_series()
            }
            spellings, exact = _SPELLINGS[column], names
            if column == "method":  # `Std on scip` is a name too, but none for patterns to match
                spellings = [*spellings, on_its_solver()]
                exact = names.union(
                    *(r.select(on_its_solver()).to_series() for r in (runs, missing))
                )
            chosen = self._chosen(column, wanted, names, exact)
            conditions.append(pl.any_horizontal(one.is_in(chosen) for one in spellings))
        if conditions:
            runs, missing = runs.filter(conditions), missing.filter(conditions)
            if runs.is_empty() and missing.is_empty():
                raise InputError("no run passes all the filters")
        return runs, missing

    def describe(self) -> Iterator[str]:
        for column, wanted in self._filters():
            yield f"Only these {column}s: {', '.join(wanted)}."
        if self.time_limit:
            yield f"Shown as if the time limit had been {self.time_limit:g} s."

    def _filters(self) -> list[tuple[str, Sequence[str]]]:
        filters = {"method": self.methods, "instance": self.instances, "solver": self.solvers}
        return [(column, wanted) for column, wanted in filters.items() if wanted]

    def _chosen(
        self, column: str, wanted: Sequence[str], names: set[str], exact: set[str]
    ) -> list[str]:
        groups = self.groups if column == "method" else {}
        fold = str.lower if column == "solver" else str
        chosen: set[str] = set()
        for entry in wanted:
            for pattern in [entry] if entry in exact else map(str.strip, entry.split(",")):
                found = (
                    exact & {pattern}
                    or names.intersection(groups.get(pattern, ()))
                    or {name for name in names if fnmatchcase(fold(name), fold(pattern))}
                )
                if not found:
                    raise InputError(no_match(column, pattern, names))
                chosen |= found
        return sorted(chosen)
