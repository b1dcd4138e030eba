"""All the statistics of a study."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from storage.statistics import blocks, comparisons, timeline
from storage.statistics.basis import Basis, attempted, choose_basis
from storage.statistics.instances import by_instance
from storage.statistics.leaders import rank_methods
from storage.statistics.profiles import profile_scores
from storage.statistics.study import Study
from storage.statistics.validity import contradictions


@dataclass(frozen=True)
class Tables:
    """The paper's tables over some set of instances."""

    counts: pl.DataFrame
    left_out: pl.DataFrame
    statistics: pl.DataFrame
    instances: dict[str, int]
    """The sizes of blocks A and B."""


class SolverAnalysis:
    """The statistics of one solver's runs. Each is computed when it is first asked for."""

    def __init__(self, runs: pl.DataFrame, gap_changes: pl.DataFrame) -> None:
        self.solver: str = runs["solver"][0]
        self.runs = runs
        self._gap_changes = gap_changes

    @cached_property
    def basis(self) -> Basis:
        return choose_basis(self.runs)

    @cached_property
    def leaders(self) -> pl.DataFrame:
        return rank_methods(self.runs, self.basis)

    @cached_property
    def methods(self) -> list[str]:
        """Best first."""
        return self.leaders["method"].to_list()

    @cached_property
    def whole(self) -> Tables:
        return _tables(self.runs, self._values)

    @cached_property
    def common(self) -> Tables:
        """Restricted to the instances that are valid for every method."""
        runs = blocks.valid_for_all(self.runs)
        return _tables(runs, self._values.join(runs, on="instance", how="semi"))

    @cached_property
    def by_instance(self) -> pl.DataFrame:
        return by_instance(self.runs)

    @cached_property
    def scores(self) -> pl.DataFrame:
        return profile_scores(self._values)

    @cached_property
    def gap_curves(self) -> pl.DataFrame:
        ranked = self.basis.restrict(attempted(self.runs))
        return timeline.mean_gap_curves(ranked, self._gap_changes)

    @cached_property
    def effect_of_f(self) -> pl.DataFrame:
        return comparisons.effect_of_f(self.runs)

    @cached_property
    def fallbacks(self) -> pl.DataFrame:
        return comparisons.fallback_shares(self.runs)

    @cached_property
    def _values(self) -> pl.DataFrame:
        return blocks.measurements(self.runs)


@dataclass(frozen=True)
class Analysis:
    study: Study
    contradictions: pl.DataFrame
    solvers: list[SolverAnalysis]
    """The solver with the most runs comes first."""
    solver_ratios: pl.DataFrame

    @property
    def notes(self) -> list[str]:
        """What a reader must know before trusting the figures."""
        of_solvers = (note for part in self.solvers for note in part.basis.notes(part.solver))
        return [*self.study.notes, *of_solvers]


def analyse(study: Study) -> Analysis:
    # An unsolved run is charged its limit, so a shorter limit would be an advantage.
    longest = pl.col("time_limit_s").max().over(blocks.INSTANCE)
    runs = blocks.assign_blocks(study.runs.with_columns(longest))
    if study.samples.is_empty():
        changes = timeline.gap_changes(runs.clear(), study.samples)
        runs = runs.with_columns(integral_s=pl.lit(None, pl.Float64))
    else:
        changes = timeline.gap_changes(runs, study.samples)
        runs = timeline.with_integrals(runs, changes)
    parts = sorted(runs.partition_by("solver"), key=lambda part: (-len(part), part["solver"][0]))
    return Analysis(
        study,
        contradictions(runs),
        [SolverAnalysis(part, changes) for part in parts],
        comparisons.solver_ratios(runs),
    )


def _tables(runs: pl.DataFrame, values: pl.DataFrame) -> Tables:
    sizes = {block: runs.filter(instance_block=block)["instance"].n_unique() for block in "AB"}
    return Tables(
        blocks.count_runs(runs), blocks.count_left_out(runs), blocks.summarise(values), sizes
    )
