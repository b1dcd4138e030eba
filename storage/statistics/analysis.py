"""All the statistics of a study."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from storage.statistics import blocks, comparisons, targets, timeline
from storage.statistics.basis import Basis, attempted, choose_basis
from storage.statistics.columns import BENDERS
from storage.statistics.instances import by_instance
from storage.statistics.leaders import rank_methods, virtual_best
from storage.statistics.naming import on_its_solver
from storage.statistics.seeds import spread_across_seeds
from storage.statistics.study import Study
from storage.statistics.validity import contradictions

ALL_SOLVERS = "all solvers"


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

    def __init__(
        self, runs: pl.DataFrame, missing: pl.DataFrame, study: Study, is_pooled: bool = False
    ) -> None:
        self.solver: str = runs["solver"][0]
        self.is_pooled = is_pooled
        """Whether these are the runs of all solvers, each method named with its own."""
        self.missing = missing.filter(solver=self.solver)
        self.limits: list[float] = runs["time_limit_s"].unique().sort().to_list()
        self.gaps = study.selection.gaps
        # An unsolved run is charged its limit, so a shorter limit would be an advantage.
        longest = pl.col("time_limit_s").max().over("instance")
        awaited = self.missing.drop_nulls("run_id").select("instance", "method", awaited=True)
        runs = (
            blocks.assign_blocks(runs.with_columns(longest), self.missing)
            .join(awaited.unique(), on=["instance", "method"], how="left", maintain_order="left")
            .with_columns(pl.col("awaited").fill_null(False))
        )
        if study.samples.is_empty():
            runs = runs.with_columns(is_sampled=False)
        self._gap_changes = timeline.gap_changes(runs.filter("is_sampled"), study.samples)
        runs = timeline.with_integrals(runs, self._gap_changes)
        self.runs = targets.with_times_to(runs, study.samples, self.gaps)

    @cached_property
    def basis(self) -> Basis:
        return choose_basis(self.runs)

    @cached_property
    def leaders(self) -> pl.DataFrame:
        return rank_methods(self.runs, self.basis, self.missing)

    @cached_property
    def methods(self) -> list[str]:
        """Best first."""
        return self.leaders["method"].to_list()

    @cached_property
    def virtual_best(self) -> pl.DataFrame:
        return virtual_best(self.runs, self.basis, self.leaders)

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
    def gap_curves(self) -> pl.DataFrame:
        ranked = self.basis.restrict(attempted(self.runs))
        sampled = ranked.filter(pl.col("is_sampled").all().over("method"))
        return timeline.mean_gap_curves(sampled, self._gap_changes)

    @cached_property
    def times_to_gaps(self) -> pl.DataFrame:
        return self._best_first(targets.times_to_gaps(self.runs, self.basis, self.gaps))

    @cached_property
    def seeds(self) -> pl.DataFrame:
        return self._best_first(spread_across_seeds(self.runs))

    @cached_property
    def routes(self) -> pl.DataFrame:
        return self._best_first(comparisons.routes(self.runs))

    @cached_property
    def speed_ups(self) -> pl.DataFrame:
        return comparisons.speed_ups(self.runs)

    @cached_property
    def effect_of_f(self) -> pl.DataFrame:
        return comparisons.effect_of_f(self._of_one_solver)

    @cached_property
    def fallbacks(self) -> pl.DataFrame:
        return comparisons.fallback_shares(self._of_one_solver)

    @cached_property
    def _values(self) -> pl.DataFrame:
        return blocks.measurements(self.runs)

    @property
    def _of_one_solver(self) -> pl.DataFrame:
        """The tables by family would blur the solvers if they were pooled."""
        return self.runs.clear() if self.is_pooled else self.runs

    def _best_first(self, table: pl.DataFrame) -> pl.DataFrame:
        return table.sort(pl.col("method").cast(pl.Enum(self.methods)), maintain_order=True)


@dataclass(frozen=True)
class Analysis:
    study: Study
    contradictions: pl.DataFrame
    solvers: list[SolverAnalysis]
    """The solver with the most runs comes first."""
    solver_ratios: pl.DataFrame

    @cached_property
    def pooled(self) -> SolverAnalysis | None:
        """The runs of several solvers as one comparison, of methods such as `Std on scip`."""
        if len(self.solvers) < 2:
            return None
        name = ALL_SOLVERS
        while any(part.solver == name for part in self.solvers):
            name += "*"
        renamed = {"method": on_its_solver(), "solver": pl.lit(name)}
        runs, missing = (
            rows.with_columns(**renamed) for rows in (self.study.runs, self.study.missing)
        )
        return SolverAnalysis(runs, missing, self.study, is_pooled=True)

    @cached_property
    def main_views(self) -> list[SolverAnalysis]:
        """Each solver, after the pooled runs unless every solver repeats the first's comparison."""
        ran = [set(part.runs.filter(BENDERS)["method"]) for part in self.solvers]
        is_repeated = all(len(methods & ran[0]) > 1 for methods in ran[1:])
        return self.solvers if is_repeated or not self.pooled else [self.pooled, *self.solvers]

    @property
    def views(self) -> list[SolverAnalysis]:
        """Each solver, and the pooled runs if there are several."""
        return list(dict.fromkeys(filter(None, [*self.main_views, self.pooled])))

    @property
    def printed_views(self) -> list[SolverAnalysis]:
        """Those that get LaTeX and plots."""
        return self.views if self.study.selection.methods else self.main_views

    @property
    def notes(self) -> list[str]:
        """What a reader must know before trusting the figures."""
        of_solvers = (note for part in self.main_views for note in part.basis.notes(part.solver))
        return [*self.study.notes, *of_solvers]


def analyse(study: Study) -> Analysis:
    groups = sorted(
        study.runs.partition_by("solver"), key=lambda runs: (-len(runs), runs["solver"][0])
    )
    parts = [SolverAnalysis(runs, study.missing, study) for runs in groups]
    ratios = comparisons.solver_ratios(blocks.assign_blocks(study.runs, study.missing))
    return Analysis(study, contradictions(study.runs), parts, ratios)


def _tables(runs: pl.DataFrame, values: pl.DataFrame) -> Tables:
    sizes = {block: runs.filter(instance_block=block)["instance"].n_unique() for block in "AB"}
    return Tables(
        blocks.count_runs(runs), blocks.count_left_out(runs), blocks.summarise(values), sizes
    )
