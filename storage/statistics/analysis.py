"""All the statistics of a study."""

from __future__ import annotations

from dataclasses import dataclass

import polars as pl

from storage.statistics import blocks, comparisons, leaders, timeline
from storage.statistics.basis import Basis, attempted, choose_basis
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


@dataclass(frozen=True)
class SolverAnalysis:
    solver: str
    runs: pl.DataFrame
    basis: Basis
    leaders: pl.DataFrame
    whole: Tables
    common: Tables
    """Restricted to the instances that are valid for every method."""
    scores: pl.DataFrame
    gap_curves: pl.DataFrame
    effect_of_f: pl.DataFrame
    fallbacks: pl.DataFrame

    @property
    def methods(self) -> list[str]:
        return self.leaders["method"].to_list()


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
        [_analyse_solver(part, changes) for part in parts],
        comparisons.solver_ratios(runs),
    )


def _analyse_solver(runs: pl.DataFrame, changes: pl.DataFrame) -> SolverAnalysis:
    values = blocks.measurements(runs)
    common = blocks.valid_for_all(runs)
    basis = choose_basis(runs)
    return SolverAnalysis(
        solver=runs["solver"][0],
        runs=runs,
        basis=basis,
        leaders=leaders.rank_methods(runs, basis),
        whole=_tables(runs, values),
        common=_tables(common, values.join(common, on="instance", how="semi")),
        scores=profile_scores(values),
        gap_curves=timeline.mean_gap_curves(basis.restrict(attempted(runs)), changes),
        effect_of_f=comparisons.effect_of_f(runs),
        fallbacks=comparisons.fallback_shares(runs),
    )


def _tables(runs: pl.DataFrame, values: pl.DataFrame) -> Tables:
    sizes = {block: runs.filter(instance_block=block)["instance"].n_unique() for block in "AB"}
    return Tables(
        blocks.count_runs(runs), blocks.count_left_out(runs), blocks.summarise(values), sizes
    )
