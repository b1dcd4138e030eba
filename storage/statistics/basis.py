"""The instances over which methods are ranked, when not every method ran them all."""

from __future__ import annotations

from dataclasses import dataclass

import polars as pl

from storage.statistics.phrases import counted, listed


@dataclass(frozen=True)
class Basis:
    instances: frozenset[str]
    ranked: frozenset[str]
    """The methods that ran all of those instances."""
    ran: dict[str, frozenset[str]]
    """By method, the instances that it ran."""

    def restrict(self, runs: pl.DataFrame) -> pl.DataFrame:
        """The ranked methods' runs on the basis."""
        return runs.filter(
            pl.col("instance").is_in(self.instances), pl.col("method").is_in(self.ranked)
        )

    def notes(self, solver: str) -> list[str]:
        """Say which methods are incomplete, and what that does to the means."""
        everything = frozenset().union(*self.ran.values())

        def shares(methods: list[str]) -> str:
            ordered = sorted(methods, key=lambda method: (len(self.ran[method]), method))
            return listed(f"{m} ({len(self.ran[m]):,} of {len(everything):,})" for m in ordered)

        notes = []
        if unranked := [method for method in self.ran if method not in self.ranked]:
            notes.append(
                f"Not ranked on {solver}, for having run too few of the instances: "
                f"{shares(unranked)}. That also narrows the tables over common instances."
            )
        if self.instances != everything:
            incomplete = [method for method in self.ranked if self.ran[method] != everything]
            notes.append(
                f"The leaders on {solver} are compared on only {len(self.instances):,} of "
                f"{counted(len(everything), 'instance')}, since these methods did not run them "
                f"all: {shares(incomplete)}."
            )
        return notes


def attempted(runs: pl.DataFrame) -> pl.DataFrame:
    """The runs that say something about a method: its solver was there, and so is an optimum."""
    return runs.filter(pl.col("status") != "unavailable", pl.col("instance_block").is_not_null())


def choose_basis(runs: pl.DataFrame) -> Basis:
    """The fullest table of methods by instances that has no hole, for one solver's runs.

    The methods that ran the fewest instances are left out, as long as that gains more cells than it
    costs. So neither a method that has barely started nor an instance that has does much harm.
    """
    groups = attempted(runs).group_by("method").agg(pl.col("instance").unique())
    ran = {method: frozenset(instances) for method, instances in groups.iter_rows()}

    def basis(fewest: int) -> Basis:
        ranked = frozenset(method for method in ran if len(ran[method]) >= fewest)
        return Basis(frozenset.intersection(*(ran[method] for method in ranked)), ranked, ran)

    candidates = map(basis, sorted({len(instances) for instances in ran.values()}))
    nothing = Basis(frozenset(), frozenset(), ran)
    return max(candidates, key=lambda one: len(one.instances) * len(one.ranked), default=nothing)
