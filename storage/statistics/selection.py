"""The part of the results that the user asks about."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

import polars as pl

from storage.errors import InputError


@dataclass(frozen=True)
class Selection:
    """Each filter holds names, patterns such as `r04.*`, or lists of them with commas."""

    methods: Sequence[str] = ()
    instances: Sequence[str] = ()
    solvers: Sequence[str] = ()
    time_limit: float | None = None
    groups: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Names for sets of methods."""

    def __post_init__(self) -> None:
        if self.time_limit is not None and not 0 < self.time_limit < math.inf:
            raise InputError(f"--time-limit must be a positive number, not {self.time_limit:g}")

    def apply(self, runs: pl.DataFrame, missing: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        conditions = [
            pl.col(column).is_in(self._chosen(column, wanted, {*runs[column], *missing[column]}))
            for column, wanted in self._filters()
        ]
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

    def _chosen(self, column: str, wanted: Sequence[str], names: set[str]) -> list[str]:
        groups = self.groups if column == "method" else {}
        chosen: set[str] = set()
        for entry in wanted:
            for pattern in [entry] if entry in names else map(str.strip, entry.split(",")):
                found = (
                    names & {pattern}
                    or names.intersection(groups.get(pattern, ()))
                    or {name for name in names if fnmatchcase(name, pattern)}
                )
                if not found:
                    near = difflib.get_close_matches(pattern[:200], names, n=1, cutoff=0.4)
                    hint = f"; did you mean {near[0]!r}?" if near else ""
                    raise InputError(f"no {column} in the results matches {pattern!r}{hint}")
                chosen |= found
        return sorted(chosen)
