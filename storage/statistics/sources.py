"""Campaigns and tables as sources of runs, and several of them as one frame."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from storage.reader import Store
from storage.statistics.columns import (
    ABORTED,
    COLUMNS,
    LOWER,
    STORED,
    UPPER,
    solver_spelt_once,
    typed,
)
from storage.statistics.phrases import counted, listed

FINISHED = pl.col("finished")
UNNAMED_SOLVER = "unspecified"

_METHOD = ["method", "variant", "threads"]
_TASK = ["instance", *_METHOD, "solver"]
_RUN = [*_TASK, "seed"]
_SOURCE, _NAME, _DIGEST = pl.col("source"), pl.col("instance"), pl.col("instance_digest")


@dataclass(frozen=True)
class Source:
    name: str
    rows: pl.DataFrame
    """The runs that are `finished`, and those that are expected and are not."""
    store: Store | None = None
    """Where the progress samples are; a table has none."""
    notes: tuple[str, ...] = ()
    title: str | None = None
    names: Mapping[str, str] = field(default_factory=dict)
    """Display names of methods."""


def campaign_source(name: str, store: Store) -> Source:
    plan, stored = typed(store.plan()), typed(store.runs([*COLUMNS, *STORED]))
    missing = plan.join(stored, on="run_id", how="anti")
    # Where the settings changed, the run that the campaign now asks for is the one that counts.
    key = [*_RUN, "instance_digest"]
    current = (
        stored.sort(pl.col("run_id").is_in(plan["run_id"].implode()), maintain_order=True)
        .unique(key, keep="last")
        .join(missing, on=key, how="anti", nulls_equal=True)
    )
    superseded = len(stored) - len(current)
    notes = (f"Left out: {counted(superseded, 'run')} made under earlier settings.",)
    metadata = store.metadata
    return Source(
        name,
        _rows(current, missing),
        store,
        notes if superseded else (),
        metadata.get("title"),
        metadata.get("names") or {},
    )


def table_source(name: str, table: pl.DataFrame) -> Source:
    """Each of a solver's methods is expected on each of its instances."""
    runs = typed(table)
    instances = runs.unique(["solver", "instance"]).select("solver", _NAME, _DIGEST)
    methods = runs.select("solver", *_METHOD).unique()
    expected = instances.join(methods, on="solver", nulls_equal=True)
    return Source(name, _rows(runs, expected.join(runs, on=_TASK, how="anti", nulls_equal=True)))


def merge(sources: Sequence[Source]) -> tuple[pl.DataFrame, list[str]]:
    """One row for each run, with its `source`'s number, and notes on what that took."""
    rows = pl.concat(source.rows.with_columns(source=n) for n, source in enumerate(sources))
    notes = [note for source in sources for note in source.notes]
    rows = _same_instances(_same_solvers(rows, notes))
    if len(sources) > 1:
        rows = _tell_methods_apart(rows, [source.name for source in sources], notes)
        rows = _without_copies(rows, notes)
    return rows, notes


def _rows(finished: pl.DataFrame, missing: pl.DataFrame) -> pl.DataFrame:
    finished = typed(finished).with_columns(pl.col("seed").fill_null(0), finished=True)
    return pl.concat([finished, typed(missing).with_columns(finished=False)])


def _same_solvers(rows: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """A table that names no solver joins the others' solver, if they have just one."""
    rows = rows.with_columns(solver_spelt_once())
    named, solver = rows["solver"].drop_nulls().unique(), UNNAMED_SOLVER
    if len(named) == 1 and rows["solver"].has_nulls():
        solver = named[0]
        notes.append(f"Runs that name no solver are compared with those on {solver}.")
    return rows.with_columns(pl.col("solver").fill_null(solver))


def _same_instances(rows: pl.DataFrame) -> pl.DataFrame:
    """Content identifies an instance where it is known, and otherwise the name does."""
    seen_earlier = _DIGEST.is_not_null() & (_SOURCE.min().over(_DIGEST) < _SOURCE)
    has_namesake = _DIGEST.drop_nulls().n_unique().over(_NAME) > 1
    longer = pl.format("{}@{}", _NAME, _DIGEST.str.head(8))
    return (
        rows.with_columns(
            instance=pl.when(seen_earlier).then(_NAME.first().over(_DIGEST)).otherwise(_NAME)
        )
        .with_columns(instance=pl.coalesce(pl.when(has_namesake).then(longer), _NAME))
        .with_columns(_DIGEST.fill_null(_DIGEST.max().over(_NAME)))
    )


def _tell_methods_apart(rows: pl.DataFrame, names: list[str], notes: list[str]) -> pl.DataFrame:
    """Give each source a variant of a method if they differ on its settings or on a result."""
    result = pl.struct(
        "status", "time_s", *(pl.when(~ABORTED).then(bound) for bound in (UPPER, LOWER))
    )
    parameters = pl.col("parameters").drop_nulls().n_unique().over(*_METHOD, "solver")
    differing = (
        rows.filter(FINISHED)
        .filter((result.n_unique().over(_RUN) > 1) | (parameters > 1))
        .select(_METHOD)
        .unique()
    )
    if differing.is_empty():
        return rows
    notes.append(
        "Shown once for each source, since these differ in their parameters or in the result of "
        f"one run: {listed(differing['method'].unique().sort())}."
    )
    source_name = _SOURCE.replace_strict(dict(enumerate(names)), return_dtype=pl.String)
    variant = pl.concat_str("variant", source_name, separator=", ", ignore_nulls=True)
    apart = rows.join(differing, on=_METHOD, how="semi", nulls_equal=True)
    others = rows.join(differing, on=_METHOD, how="anti", nulls_equal=True)
    return pl.concat([others, apart.with_columns(variant=variant)])


def _without_copies(rows: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """Each run once, and none as missing that another source has."""
    kept = rows.sort(~FINISHED, _SOURCE).unique(_RUN, keep="first")
    if copies := len(rows.filter(FINISHED)) - len(kept.filter(FINISHED)):
        notes.append(f"Counted once: {counted(copies, 'run')} that an earlier source holds too.")
    # A table's missing run has no seed, so that any seed supplies it.
    return kept.filter(pl.col("seed").is_not_null() | ~FINISHED.any().over(_TASK))
