"""The runs that a report is about: loaded, cross-checked, then narrowed to the user's choice."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import polars as pl

from storage.errors import InputError
from storage.reader import Store
from storage.statistics import timeline
from storage.statistics.columns import COLUMNS, KEY, complete, gap
from storage.statistics.selection import Selection
from storage.statistics.validity import cross_check

KnownValue = Callable[[str], tuple[float, str, str] | None]
"""From an instance's digest to its reference value, that value's kind and its source."""

_REFERENCE = ["reference_value", "reference_kind", "reference_source"]
_EVERYTHING = Selection()
_LOOSE_GAP = 1e-3


@dataclass(frozen=True)
class Study:
    name: str
    runs: pl.DataFrame
    samples: pl.DataFrame
    missing: pl.DataFrame
    """The runs that are expected and have no result."""
    selection: Selection
    notes: tuple[str, ...]
    """What a reader must know before trusting the figures."""


def study_of_campaign(
    store: Store,
    selection: Selection = _EVERYTHING,
    known_value: KnownValue | None = None,
    *,
    with_samples: bool = True,
) -> Study:
    plan = store.plan()
    stored = store.runs([*COLUMNS, "run_id"])
    missing = plan.join(stored, on="run_id", how="anti")
    stored, missing = _tell_namesakes_apart(stored, missing)
    # Where the settings changed, the run that the campaign now asks for is the one that counts.
    current = stored.sort(pl.col("run_id").is_in(plan["run_id"].implode()), maintain_order=True)
    current = current.unique(KEY, keep="last").join(missing, on=KEY, how="anti")
    notes = []
    if superseded := len(stored) - len(current):
        notes.append(f"Left out: {counted(superseded, 'run')} made under earlier settings.")

    everything = _checked(current, known_value)
    runs, missing = selection.apply(everything, missing.select(KEY))
    samples, limit = timeline.NO_SAMPLES, selection.time_limit
    if with_samples or limit:
        numbers = runs.select("run_id", "run")
        samples = store.progress(
            thin=lambda part: timeline.thin(
                part.join(numbers, on="run_id", maintain_order="left"), limit or math.inf
            )
        ).sort("run", "time_s", maintain_order=True)
    if limit:
        _check_shorter(limit, runs, samples)
        # The earlier bounds are checked too, and against all that the whole campaign found.
        shortened = timeline.shorten(runs, samples, limit)
        runs = cross_check(pl.concat([everything, shortened])).slice(len(everything))
    return _study(store.folder.resolve().name, runs, samples, missing, selection, notes)


def study_of_table(
    name: str,
    table: pl.DataFrame,
    selection: Selection = _EVERYTHING,
    known_value: KnownValue | None = None,
) -> Study:
    if selection.time_limit:
        raise InputError("--time-limit needs a campaign folder: a table has no progress samples")
    runs = _checked(table, known_value)
    expected = (
        runs.select("solver", "instance")
        .unique()
        .join(runs.select("solver", "method").unique(), on="solver")
    )
    missing = expected.join(runs, on=["solver", "instance", "method"], how="anti")
    missing = missing.with_columns(seed=pl.lit(None, pl.Int64)).select(KEY)
    runs, missing = selection.apply(runs, missing)
    return _study(name, runs, timeline.NO_SAMPLES, missing, selection, [])


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _study(
    name: str,
    runs: pl.DataFrame,
    samples: pl.DataFrame,
    missing: pl.DataFrame,
    selection: Selection,
    notes: list[str],
) -> Study:
    notes = [*_caveats(runs, missing), *notes, *selection.describe()]
    return Study(name, runs, samples, missing.sort(KEY), selection, tuple(notes))


def _checked(runs: pl.DataFrame, known_value: KnownValue | None) -> pl.DataFrame:
    """Checked before any filter applies: hiding a direct method must not redeem a wrong run."""
    runs = complete(runs)
    digests = runs["instance_digest"].drop_nulls().unique()
    known = [(d, *found) for d in digests if known_value and (found := known_value(d))]
    names = ["instance_digest", *_REFERENCE]
    references = pl.DataFrame(known, {name: COLUMNS[name] for name in names}, orient="row")
    runs = runs.update(references, on="instance_digest", include_nulls=True)
    limit = pl.col("time_limit_s")
    longest = pl.coalesce(limit.max(), pl.col("time_s").max(), 0.0)
    return cross_check(
        runs.with_columns(limit_is_known=limit.is_not_null(), time_limit_s=limit.fill_null(longest))
    )


def _tell_namesakes_apart(*frames: pl.DataFrame) -> list[pl.DataFrame]:
    """Different files under one name are different instances."""
    name, digest = pl.col("instance"), pl.col("instance_digest")
    pairs = pl.concat(frame.select(name, digest) for frame in frames).drop_nulls().unique()
    shared = pairs.filter(name.is_duplicated())["instance"].implode()
    longer = pl.format("{}@{}", name, digest.str.head(8))
    distinct = pl.when(name.is_in(shared) & digest.is_not_null()).then(longer).otherwise(name)
    return [frame.with_columns(instance=distinct) for frame in frames]


def _check_shorter(limit: float, runs: pl.DataFrame, samples: pl.DataFrame) -> None:
    shortest = min(runs["time_limit_s"], default=limit)
    if limit > shortest:
        raise InputError(f"--time-limit {limit:g} is above the campaign's limit of {shortest:g} s")
    if samples.is_empty() and (runs["time_s"] > limit).any():
        raise InputError(f"--time-limit {limit:g}: the campaign has no progress sample that early")


def _caveats(runs: pl.DataFrame, missing: pl.DataFrame) -> Iterator[str]:
    if len(missing):
        methods, instances = missing["method"].n_unique(), missing["instance"].n_unique()
        yield (
            f"Partial results: {len(missing):,} of {counted(len(runs) + len(missing), 'run')} "
            f"missing ({counted(methods, 'method')}, {counted(instances, 'instance')})."
        )
    failures = runs.filter(
        pl.col("status").is_in(["memory_limit", "unavailable", "error", "crashed"])
    )
    if len(failures):
        statuses = failures["status"].value_counts().sort("status").iter_rows()
        yield f"Runs without an answer: {', '.join(f'{n:,} {name}' for name, n in statuses)}."
    if unchecked := runs.filter(~pl.col("checkable"))["instance"].n_unique():
        where = counted(unchecked, "instance")
        yield f"No direct method or reference value checks the bounds on {where}."
    if loose := len(runs.filter(pl.col("status") == "optimal", gap() > _LOOSE_GAP)):
        yield f"Called optimal without a gap below {_LOOSE_GAP:.1%}: {counted(loose, 'run')}."
    for column, what in (("time_limit_s", "time"), ("memory_limit_bytes", "memory")):
        if runs[column].n_unique() > 1:
            yield f"The runs had different {what} limits, so they are not strictly comparable."
    if not runs["limit_is_known"].all():
        longest = runs.filter(~pl.col("limit_is_known"))["time_limit_s"][0]
        yield f"No time_limit_s is given, so the limit is taken to be {longest:g} s."
    if starved := int(runs["cpu_starved"].sum()):
        yield f"Short of CPU, so their times are too long: {counted(starved, 'run')}."
