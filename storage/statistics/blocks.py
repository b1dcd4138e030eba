"""Blocks A1, A2 and B, and the relative differences and ranks within them.

After Larsen, Cordeau, Frangioni and Frejinger, "Empirical Comparison of Unified Benders Cuts for
Multi-Commodity Fixed-Charge Network Design".
"""

from __future__ import annotations

import polars as pl

from storage.statistics.columns import BENDERS, gap
from storage.statistics.validity import OUTCOMES, SHORTFALLS, VALID_OUTCOMES, outcome

_BOUNDS = ("gap", "upper_bound", "lower_bound")
MEASURES = {
    "A1": (
        *("time_s", "nodes", "subproblems", "feasibility_cuts", "optimality_cuts", "cuts"),
        *("subproblem_time_s", "peak_rss_bytes"),
    ),
    "A2": _BOUNDS,
    "B": _BOUNDS,
}
BASES = ("relative", "rank")
SUMMARIES = ("mean", "std_err", "q25", "q50", "q75")

INSTANCE = ["solver", "instance"]
OUTCOME, VALID, SOLVED = pl.col("outcome"), pl.col("valid"), pl.col("solved")


def assign_blocks(runs: pl.DataFrame, missing: pl.DataFrame) -> pl.DataFrame:
    """Add `outcome`, `valid`, `solved`, `instance_block`, `block` and the derived measures.

    Only a valid run has a block. An instance has none if it was proved infeasible or unbounded.
    It is `open`, and its runs have none, while a missing Benders run may yet move it from B to A.
    """
    # A hole in a table will never be filled, so it matters only where no Benders method ran.
    expected = missing.filter(BENDERS).group_by(INSTANCE).agg(planned=pl.col("run_id").count() > 0)
    is_open = pl.col("planned").is_not_null() & (pl.col("planned") | ~BENDERS.any().over(INSTANCE))
    proved = OUTCOME == "no_optimum"
    in_a = pl.col("instance_block") == "A"
    return (
        runs.join(expected, on=INSTANCE, how="left", maintain_order="left")
        .with_columns(outcome=outcome())
        .with_columns(
            valid=OUTCOME.is_in(VALID_OUTCOMES),
            solved=OUTCOME == "solved",
            gap=gap(),
            cuts=pl.col("feasibility_cuts") + pl.col("optimality_cuts"),
        )
        .with_columns(
            instance_block=pl.when((SOLVED & BENDERS).any().over(INSTANCE))
            .then(pl.lit("A"))
            .when(VALID.any().over(INSTANCE) | ~proved.any().over(INSTANCE))
            .then(pl.when(is_open).then(pl.lit("open")).otherwise(pl.lit("B")))
        )
        .drop("planned")
        .with_columns(
            block=pl.when(in_a & SOLVED)
            .then(pl.lit("A1"))
            .when(in_a & VALID)
            .then(pl.lit("A2"))
            .when(VALID & (pl.col("instance_block") == "B"))
            .then(pl.lit("B"))
        )
    )


def valid_for_all(runs: pl.DataFrame) -> pl.DataFrame:
    """The runs on the instances where every method of the solver has valid runs only."""
    methods = pl.col("method").n_unique()
    return runs.filter(
        VALID.all().over(INSTANCE) & (methods.over(INSTANCE) == methods.over("solver"))
    )


def count_runs(runs: pl.DataFrame) -> pl.DataFrame:
    """For each method, its runs: all, valid, with each outcome and in each block."""
    return runs.group_by("solver", "method").agg(
        pl.col("kind").first(),
        pl.len().alias("runs"),
        VALID.sum(),
        *(OUTCOME.eq(name).sum().alias(name) for name in OUTCOMES),
        *((pl.col("block") == block).sum().alias(block) for block in MEASURES),
        starved=pl.col("cpu_starved").sum(),
    )


def count_left_out(runs: pl.DataFrame) -> pl.DataFrame:
    """By `instance_block`, `outcome` and `method`, the `runs` that the block's means leave out."""
    key = ["instance_block", "outcome", "method"]
    left_out = runs.filter(OUTCOME.is_in(SHORTFALLS), pl.col("instance_block").is_in(["A", "B"]))
    return left_out.group_by(key).agg(runs=pl.len()).sort(key)


def measurements(runs: pl.DataFrame) -> pl.DataFrame:
    """A `value` per block, measure, instance and method: the mean over its seeds in the block."""
    index = [*INSTANCE, "block", "method", "kind"]
    return pl.concat(
        runs.filter(pl.col("block") == block)
        .group_by(index, maintain_order=True)
        .agg(mean_of_seeds(measure) for measure in measures)
        .unpivot(list(measures), index=index, variable_name="measure")
        .drop_nulls("value")
        for block, measures in MEASURES.items()
    )


def relative_difference(value: pl.Expr, best: pl.Expr) -> pl.Expr:
    """(value − best) / |best|, where 0/0 is 0, and a finite value is −1 beside an infinite best."""
    return (
        pl.when(value == best)
        .then(0.0)
        .when(best.is_infinite())
        .then(-1.0)
        .otherwise((value - best) / best.abs())
    )


def cost() -> pl.Expr:
    """The measurement with the sign under which smaller is better."""
    value = pl.col("value")
    return pl.when(pl.col("measure") == "lower_bound").then(-value).otherwise(value)


def summarise(values: pl.DataFrame) -> pl.DataFrame:
    """The rows of statistics.csv, from `measurements`. What is undefined is not finite."""
    contest = [*INSTANCE, "block", "measure"]
    group = ["solver", "block", "measure", "basis", "method"]
    value, own = pl.col("value"), pl.col("cost")
    order = {name: place for place, name in enumerate(MEASURES["A1"] + _BOUNDS + BASES)}
    return (
        values.with_columns(cost=cost())
        .with_columns(
            best=pl.when(BENDERS).then(own).min().over(contest),
            rank=own.rank("average").over(contest),
        )
        .with_columns(relative=relative_difference(own, pl.col("best")))
        .select("solver", "block", "measure", "method", *BASES)
        .unpivot(list(BASES), index=["solver", "block", "measure", "method"], variable_name="basis")
        .drop_nulls("value")
        .group_by(group)
        .agg(
            n=pl.len(),
            mean=value.mean(),
            std_err=value.std(ddof=0) / pl.len().sqrt(),
            **{f"q{q}": value.quantile(q / 100, "linear") for q in (25, 50, 75)},
        )
        .with_columns(
            std_err=pl.when(pl.col("mean").is_finite()).then("std_err").otherwise(float("nan"))
        )
        .sort("solver", "block", pl.col("measure", "basis").replace_strict(order), "method")
    )


def mean_of_seeds(name: str) -> pl.Expr:
    """Rounding in a sum must not break the tie between methods whose seeds all agree."""
    column = pl.col(name)
    return pl.when(column.min() == column.max()).then(column.min()).otherwise(column.mean())
