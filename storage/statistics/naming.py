"""The names under which a report shows its methods."""

from __future__ import annotations

from collections.abc import Mapping

import polars as pl

from storage.errors import InputError
from storage.statistics.phrases import no_match


def full_name(method: str) -> pl.Expr:
    """The column's text with the run's variant, if it has one: `Std [tuned]`."""
    return pl.concat_str(method, pl.format(" [{}]", "variant"), ignore_nulls=True)


def with_threads(name: pl.Expr) -> pl.Expr:
    """The name, which says so if the run had several threads: `Accel [4 threads]`."""
    says_so = name.str.contains(pl.format(r"\bthreads={}\b", "threads"))
    is_unmarked = (pl.col("threads") > 1) & ~says_so
    return pl.when(is_unmarked).then(pl.format("{} [{} threads]", name, "threads")).otherwise(name)


def on_its_solver() -> pl.Expr:
    """A method's name among those of other solvers."""
    return pl.format("{} on {}", "method", "solver")


def check_names(names: Mapping[str, str], rows: pl.DataFrame) -> None:
    """A name given for no method is most likely a slip."""
    known = {*rows["method"], *rows.select(full_name("method")).to_series()}
    known |= {*rows.select(with_threads(full_name("method"))).to_series()}
    for method, name in names.items():
        if not (isinstance(method, str) and isinstance(name, str) and name.strip()):
            raise InputError(f"the display name of {method!r:.60} must be text, not {name!r:.60}")
        if method not in known:
            raise InputError(no_match("method", method, known))


def with_names(rows: pl.DataFrame, names: Mapping[str, str]) -> pl.DataFrame:
    """Make `method` the name to show, and keep what it was as `identifier`."""

    def renamed(name: pl.Expr) -> pl.Expr:
        return name.replace_strict(dict(names), default=None, return_dtype=pl.String)

    identifier, variant = pl.col("identifier"), full_name("identifier")
    rows = rows.with_columns(identifier="method").with_columns(
        shown=renamed(identifier).fill_null(identifier), whole=with_threads(variant)
    )
    shown = with_threads(renamed(variant).fill_null(full_name("shown")))
    given = pl.when(pl.col("whole") != variant).then(renamed(pl.col("whole")))
    rows = rows.with_columns(method=given.fill_null(shown))
    methods = rows.select("method", identifier="whole").unique()
    shared = methods.filter(pl.col("method").is_duplicated()).sort("method", "identifier")
    if len(shared):
        (name, first), (_, second) = shared.head(2).rows()
        raise InputError(f"{first} and {second} would both be shown as {name!r}; give one a --name")
    return rows.drop("shown", "whole")
