"""The runs that a report is about: loaded, cross-checked, then narrowed to the user's choice."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from storage.errors import InputError
from storage.statistics import timeline
from storage.statistics.caveats import caveats
from storage.statistics.columns import COLUMNS, KEY, complete, known_kind
from storage.statistics.naming import check_names, with_names
from storage.statistics.phrases import listed
from storage.statistics.profiles import with_best_bounds
from storage.statistics.selection import Selection
from storage.statistics.sources import FINISHED, Source, merge
from storage.statistics.validity import cross_check

KnownValue = Callable[[str], tuple[float, str, str] | None]
"""From an instance's digest to its reference value, that value's kind and its source."""

_REFERENCE = ["reference_value", "reference_kind", "reference_source"]
_EVERYTHING = Selection()


@dataclass(frozen=True)
class Study:
    title: str
    runs: pl.DataFrame
    samples: pl.DataFrame
    missing: pl.DataFrame
    """The expected runs without a result. Those that a campaign plans have a `run_id`."""
    sources: Sequence[Source]
    """A run's `source` is a place in this list."""
    selection: Selection
    notes: tuple[str, ...]
    """What a reader must know before trusting the figures."""


def study_of(
    sources: Sequence[Source],
    selection: Selection = _EVERYTHING,
    known_value: KnownValue | None = None,
    *,
    title: str | None = None,
    names: Mapping[str, str] | None = None,
    with_samples: bool = True,
) -> Study:
    """The title and the display names given here overrule the sources', and the first source the
    later ones."""
    limit = selection.time_limit
    if limit and not all(source.store for source in sources):
        raise InputError("--time-limit needs a campaign folder: a table has no progress samples")
    rows, notes = merge(sources)
    check_names(names or {}, rows)
    stored_names = {key: name for source in sources[::-1] for key, name in source.names.items()}
    rows = with_names(rows, {**stored_names, **(names or {})}).with_columns(known_kind())

    everything = _checked(rows.filter(FINISHED), known_value)
    runs, missing = selection.apply(everything, rows.filter(~FINISHED))
    samples = _samples(sources, runs, limit) if with_samples or limit else timeline.NO_SAMPLES
    if limit:
        _check_shorter(limit, runs, samples)
        # The earlier bounds are checked too, and against all that the whole campaign found.
        shortened = timeline.shorten(runs, samples, limit)
        runs = cross_check(pl.concat([everything, shortened])).slice(len(everything))
    sampled = [number for number, source in enumerate(sources) if source.store]
    runs = runs.with_columns(own_solver="solver", is_sampled=pl.col("source").is_in(sampled))
    notes = [
        *caveats(runs, missing, [source.name for source in sources]),
        *notes,
        *selection.describe(),
    ]
    title = title or listed(dict.fromkeys(source.title or source.name for source in sources))
    missing = missing.select(*KEY, "kind", "run_id").sort(KEY)
    return Study(title, runs, samples, missing, sources, selection, tuple(notes))


def _checked(runs: pl.DataFrame, known_value: KnownValue | None) -> pl.DataFrame:
    """Checked before any filter applies: hiding a direct method must not redeem a wrong run."""
    runs = _with_references(complete(runs), known_value)
    return with_best_bounds(cross_check(_with_limits(runs)))


def _with_references(runs: pl.DataFrame, known_value: KnownValue | None) -> pl.DataFrame:
    """A run's own reference value stands, unless it is an earlier copy of the catalogue's."""
    digests = runs["instance_digest"].drop_nulls().unique()
    known = [(d, *found) for d in digests if known_value and (found := known_value(d))]
    schema = {"instance_digest": pl.String} | {f"known_{n}": COLUMNS[n] for n in _REFERENCE}
    catalogue = pl.DataFrame(known, schema, orient="row")
    is_copy = pl.col("reference_source") == pl.col("known_reference_source")
    use_known = pl.col("reference_value").is_null() | is_copy
    return (
        runs.join(catalogue, on="instance_digest", how="left", maintain_order="left")
        .with_columns(
            pl.when(use_known).then(f"known_{name}").otherwise(name).alias(name)
            for name in _REFERENCE
        )
        .select(runs.columns)
    )


def _with_limits(runs: pl.DataFrame) -> pl.DataFrame:
    """Where a run names no limit, its own source tells the most: never another's shorter one."""
    limit = pl.col("time_limit_s")
    spent = pl.coalesce(limit, "time_s")
    longest = pl.coalesce(spent.max().over("source"), spent.max(), 0.0)
    return runs.with_columns(limit.fill_null(longest), limit_is_known=limit.is_not_null())


def _samples(sources: Sequence[Source], runs: pl.DataFrame, limit: float | None) -> pl.DataFrame:
    def read(number: int, source: Source) -> pl.DataFrame:
        if source.store is None:
            return timeline.NO_SAMPLES
        own = runs.filter(source=number).select("run_id", "run")
        return source.store.progress(
            thin=lambda part: timeline.thin(
                part.join(own, on="run_id", maintain_order="left"), limit or math.inf
            )
        )

    samples = pl.concat(read(number, source) for number, source in enumerate(sources))
    return samples.sort("run", "time_s", maintain_order=True)


def _check_shorter(limit: float, runs: pl.DataFrame, samples: pl.DataFrame) -> None:
    shortest = min(runs["time_limit_s"], default=limit)
    if limit > shortest:
        raise InputError(f"--time-limit {limit:g} is above the campaign's limit of {shortest:g} s")
    if samples.is_empty() and (runs["time_s"] > limit).any():
        raise InputError(f"--time-limit {limit:g}: the campaign has no progress sample that early")
