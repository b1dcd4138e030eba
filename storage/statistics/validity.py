"""Which runs may be believed."""

from __future__ import annotations

import math

import polars as pl

from storage.statistics.columns import LOWER, MAXIMISING, UPPER

TOLERANCE = 1e-5
_NOISE = 1e-9  # a relative tolerance says nothing about an optimum of 0

VALID_OUTCOMES = ("solved", "feasible")
SHORTFALLS = ("no_solution", "failed", "wrong")
"""The outcomes for which the blocks leave a run out, although its instance is in one."""
OUTCOMES = (*VALID_OUTCOMES, "no_optimum", *SHORTFALLS)
"""How a run can end, from best to worst."""

_STATUS = pl.col("status")
_ANSWERED = _STATUS.is_in(["optimal", "time_limit"])
_WITHOUT_OPTIMUM = _STATUS.is_in(["infeasible", "unbounded"])

# The interval in which a run claims the optimum to be. "Infeasible" puts it at infinity.
_LOW, _HIGH = pl.col("claimed_low"), pl.col("claimed_high")


def cross_check(runs: pl.DataFrame) -> pl.DataFrame:
    """Add `contradiction`, which makes a run invalid, `disagreement` and `checkable`.

    A disagreement is with a run that has no authority over this one: a Benders method's, or one
    on another solver. One of the two is wrong, but nothing says which. A contradiction that an
    earlier check found stands.
    """
    infinity = pl.when((_STATUS == "infeasible") != MAXIMISING).then(math.inf).otherwise(-math.inf)
    claims = runs.with_columns(
        claimed_low=pl.when(_WITHOUT_OPTIMUM).then(infinity).otherwise(LOWER),
        claimed_high=pl.when(_WITHOUT_OPTIMUM).then(infinity).otherwise(UPPER),
    ).with_columns(
        contradiction=pl.coalesce(
            pl.col("^contradiction$"), _against_itself(), _against_reference()
        )
    )

    credible = (_ANSWERED | _WITHOUT_OPTIMUM) & pl.col("contradiction").is_null()
    direct = claims.filter(credible & (pl.col("kind") == "direct"))
    found = _against(claims, direct, ["solver", "instance"], pl.col("method"))
    witnessed = (credible & (pl.col("kind") == "direct")).any().over("solver", "instance")
    claims = claims.with_columns(
        pl.col("contradiction").fill_null(found),
        checkable=witnessed | pl.col("reference_value").is_not_null(),
    )

    name = pl.format("{} on {}", "method", "solver")
    disputed = _against(claims, claims.filter(credible), ["instance"], name)
    return claims.with_columns(disagreement=pl.when(credible).then(disputed)).drop(
        "claimed_low", "claimed_high"
    )


def outcome() -> pl.Expr:
    """One of OUTCOMES, for runs that are cross-checked."""
    has_solution = pl.when(MAXIMISING).then(LOWER).otherwise(UPPER).is_finite()
    conditions = {
        "wrong": pl.col("contradiction").is_not_null(),
        "no_optimum": _WITHOUT_OPTIMUM,
        "solved": (_STATUS == "optimal") & has_solution,
        "feasible": (_STATUS == "time_limit") & has_solution,
        "no_solution": _STATUS == "time_limit",
    }
    first_met = (pl.when(met).then(pl.lit(name)) for name, met in conditions.items())
    return pl.coalesce(*first_met, pl.lit("failed"))


def contradictions(runs: pl.DataFrame) -> pl.DataFrame:
    """The runs in doubt, with the reason; those that the statistics exclude come first."""
    return (
        runs.select(
            *("solver", "instance", "method", "seed", "status"),
            excluded=pl.col("contradiction").is_not_null(),
            reason=pl.coalesce("contradiction", "disagreement"),
        )
        .drop_nulls("reason")
        .sort(~pl.col("excluded"), "solver", "instance", "method", "seed")
    )


def _exceeds(a: pl.Expr, b: pl.Expr) -> pl.Expr:
    slack = pl.max_horizontal(TOLERANCE * a.abs(), TOLERANCE * b.abs(), _NOISE)
    return (a > b) & (a.is_infinite() | b.is_infinite() | (a - b > slack))


def _shown(value: pl.Expr) -> pl.Expr:
    return value.round_sig_figs(10).cast(pl.String).str.strip_suffix(".0")


def _against_itself() -> pl.Expr:
    detail = pl.when(pl.col("message") != "").then(": " + pl.col("message")).otherwise(pl.lit(""))
    crossed = pl.format("lower bound {} is above its upper bound {}", _shown(_LOW), _shown(_HIGH))
    return (
        pl.when(~pl.col("verified"))
        .then("failed verification" + detail)
        .when(_exceeds(_LOW, _HIGH))
        .then(crossed)
    )


def _against_reference() -> pl.Expr:
    value, kind = pl.col("reference_value"), pl.col("reference_kind").fill_null("optimal")
    source = pl.format(" ({})", "reference_source").fill_null("")
    name = pl.format("the reference value {}{}", _shown(value), source)
    low = pl.when(kind.is_in(["optimal", "lower_bound"])).then(value)
    high = pl.when(kind.is_in(["optimal", "upper_bound"])).then(value)
    return _conflict(low, name, high, name)


def _against(runs: pl.DataFrame, others: pl.DataFrame, on: list[str], name: pl.Expr) -> pl.Series:
    """For each run, its conflict with the tightest bounds that the others claim."""

    def described(side: str, value: pl.Expr) -> pl.Expr:
        return (
            pl.when(_WITHOUT_OPTIMUM)
            .then(pl.format("{}, which ended {}", name, _STATUS))
            .otherwise(pl.format(f"the {side} bound {{}} of {{}}", _shown(value), name))
        )

    lows = others.sort(_LOW, descending=True, maintain_order=True).unique(on, keep="first")
    highs = others.sort(_HIGH, maintain_order=True).unique(on, keep="first")
    for tightest in (
        lows.select(*on, low=_LOW, low_name=described("lower", _LOW)),
        highs.select(*on, high=_HIGH, high_name=described("upper", _HIGH)),
    ):
        runs = runs.join(tightest, on=on, how="left", maintain_order="left")
    conflict = _conflict(pl.col("low"), pl.col("low_name"), pl.col("high"), pl.col("high_name"))
    return runs.select(conflict).to_series()


def _conflict(low: pl.Expr, low_name: pl.Expr, high: pl.Expr, high_name: pl.Expr) -> pl.Expr:
    def reason(side: str, value: pl.Expr, relation: str, other: pl.Expr) -> pl.Expr:
        return (
            pl.when(_WITHOUT_OPTIMUM)
            .then(pl.format("ended {}, against {}", _STATUS, other))
            .when(other.str.contains(", which ended (infeasible|unbounded)$"))
            .then(pl.format(f"{side} bound {{}} contradicts {{}}", _shown(value), other))
            .otherwise(pl.format(f"{side} bound {{}} is {relation} {{}}", _shown(value), other))
        )

    return (
        pl.when(_exceeds(low, _HIGH))
        .then(reason("upper", _HIGH, "below", low_name))
        .when(_exceeds(_LOW, high))
        .then(reason("lower", _LOW, "above", high_name))
    )
