"""The frame of runs that every statistic starts from."""

from __future__ import annotations

import math

import polars as pl

KEY = ["instance", "method", "solver", "seed"]
KINDS = ("benders", "direct", "baseline")
COUNTERS = ["nodes", "subproblems", "feasibility_cuts", "optimality_cuts", "subproblem_time_s"]

TEXTS = ["instance", "method", "solver", "status", "message", "kind", "sense"]
TEXTS += ["instance_digest", "reference_kind", "reference_source", "variant", "parameters"]
TEXTS += ["cutbench_version", "cutbench_build", "solver_versions", "cpu_model", "host", "route"]
NUMBERS = ["time_s", "upper_bound", "lower_bound", *COUNTERS, "fallbacks", "separations"]
NUMBERS += ["peak_rss_bytes", "time_limit_s", "memory_limit_bytes", "reference_value"]
NUMBERS += ["decomposed"]
FLAGS = ["verified", "cpu_starved"]

COLUMNS: dict[str, type[pl.DataType]] = {
    **dict.fromkeys(TEXTS, pl.String),
    **dict.fromkeys(NUMBERS, pl.Float64),
    **dict.fromkeys(FLAGS, pl.Boolean),
    **dict.fromkeys(["seed", "threads"], pl.Int64),
}
STORED = ["run_id", "log"]
"""The columns that mean something only in a campaign folder."""

UPPER, LOWER = pl.col("upper_bound"), pl.col("lower_bound")
MAXIMISING = pl.col("sense") == "max"
BENDERS = pl.col("kind") == "benders"
ABORTED = pl.col("status").is_in(["unavailable", "error", "crashed"])


def typed(runs: pl.DataFrame) -> pl.DataFrame:
    """The runs with every column above in its type, and with no other."""
    runs = runs.with_columns(
        pl.lit(None).alias(name) for name in (*COLUMNS, *STORED) if name not in runs.columns
    )
    return runs.select(
        *(pl.col(name).cast(kind) for name, kind in COLUMNS.items()),
        pl.col(STORED).cast(pl.String),
    ).with_columns(pl.col("threads").fill_null(1))


def solver_spelt_once() -> pl.Expr:
    """`SCIP` and `scip` are one solver, under its commonest spelling."""
    solver = pl.col("solver").cast(pl.String)
    return solver.mode().max().over(solver.str.to_lowercase())


def known_kind() -> pl.Expr:
    """A run that is missing, or that ended before its first message, does not know its kind."""
    by_name = pl.col("identifier").str.ends_with("ILP_flow")
    kind = pl.col("kind").fill_null(pl.col("kind").max().over("identifier")).fill_null("benders")
    return pl.when(by_name).then(pl.lit("direct")).otherwise(kind).alias("kind")


def complete(runs: pl.DataFrame) -> pl.DataFrame:
    """Fill in what the runs leave unsaid, and number them in the column `run`."""
    maximising = MAXIMISING.any().over("instance")
    return (
        runs.with_columns(pl.col(NUMBERS).fill_nan(None))
        .with_columns(
            *known_bounds(),
            sense=pl.when(maximising).then(pl.lit("max")).otherwise(pl.lit("min")),
        )
        .sort(KEY)
        .with_row_index("run")
    )


def known_bounds() -> list[pl.Expr]:
    """The two bounds, infinite where they are missing."""
    return [UPPER.fill_nan(None).fill_null(math.inf), LOWER.fill_nan(None).fill_null(-math.inf)]


def gap() -> pl.Expr:
    """(upper − lower) / |upper|: 0 for bounds that meet, infinite where one is missing."""
    return (
        pl.when(UPPER.is_infinite() | LOWER.is_infinite())
        .then(math.inf)
        .when(UPPER <= LOWER)
        .then(0.0)
        .otherwise((UPPER - LOWER) / UPPER.abs())
    )


def family() -> pl.Expr:
    """The part of a method's identifier that follows its parameters."""
    identifier = pl.col("identifier")
    return identifier.str.extract(r"(Std_Decomp|ILP_flow|[^_]+)$").fill_null(identifier)
