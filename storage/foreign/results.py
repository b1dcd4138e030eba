"""A foreign table's rows as runs, or one line that says what is wrong with it."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path

import polars as pl

from storage.errors import InputError
from storage.foreign.numbers import with_numbers
from storage.foreign.sheet import Sheet, sheet_of_frame, sheet_of_text
from storage.schema import STATUSES
from storage.spreadsheet import unguarded
from storage.statistics.columns import (
    ABORTED,
    COLUMNS,
    FLAGS,
    KEY,
    KINDS,
    NUMBERS,
    TEXTS,
    solver_spelt_once,
)

REQUIRED = ("instance", "method", "status", "time_s", "upper_bound", "lower_bound")

_BOUNDS = ("upper_bound", "lower_bound")
_SOLVER_INFINITY = 1e20
_WORDS = {
    "status": {name.replace("_", ""): name for name in STATUSES}
    | {"timeout": "time_limit", "memlimit": "memory_limit", "outofmemory": "memory_limit"},
    "kind": {name: name for name in KINDS},
    "sense": {name + end: name for name in ("min", "max") for end in ("", "imise", "imize")},
    "reference_kind": {name.replace("_", ""): name for name in ("optimal", *_BOUNDS)},
    **dict.fromkeys(
        FLAGS,
        dict.fromkeys(["true", "yes", "1"], "true") | dict.fromkeys(["false", "no", "0"], "false"),
    ),
}


def runs_of_text(source: str, text: str) -> pl.DataFrame:
    sheet = sheet_of_text(source, text, REQUIRED, COLUMNS)
    texts = [name for name in TEXTS if name in sheet.cells.columns]
    return _runs(replace(sheet, cells=sheet.cells.with_columns(map(unguarded, texts))))


def runs_of_parquet(path: Path) -> pl.DataFrame:
    try:
        table = pl.read_parquet(path.read_bytes())
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{path}: not a readable Parquet file: {cause}") from None
    return runs_of_frame(str(path), table)


def runs_of_frame(source: str, table: pl.DataFrame) -> pl.DataFrame:
    return _runs(sheet_of_frame(source, table, REQUIRED, COLUMNS))


def _runs(sheet: Sheet) -> pl.DataFrame:
    if sheet.cells.is_empty():
        raise InputError(f"{sheet.source}: the table has no runs")
    for name in ("instance", "method", "solver", "status"):
        if name in sheet.cells.columns:
            sheet.refuse(pl.col(name).cast(pl.String).fill_null("") == "", name, "is empty")
    numbers = [name for name in (*NUMBERS, "seed", "threads") if name in sheet.cells.columns]
    sheet = with_numbers(_with_words(sheet), numbers)
    sheet = replace(sheet, cells=sheet.cells.with_columns(pl.col(numbers).fill_nan(None)))
    for name in numbers:
        if name not in (*_BOUNDS, "reference_value", "seed"):
            sheet.refuse(pl.col(name) < 0, name, "is negative")
        if name not in _BOUNDS:
            sheet.refuse(pl.col(name).is_infinite(), name, "is not finite")
    status = pl.col("status")
    sheet.refuse((status == "optimal") & pl.col("time_s").is_null(), "time_s", "is empty")
    if "seed" in numbers:
        seed = pl.col("seed")
        sheet.refuse((seed % 1 != 0) | (seed.abs() > 2**53), "seed", "is not a whole number")
    if "threads" in numbers:
        threads = pl.col("threads")
        is_count = (threads % 1 == 0) & threads.is_between(1, 2**53)
        sheet.refuse(~is_count, "threads", "is not a whole number above 0")
        sheet = replace(sheet, cells=sheet.cells.with_columns(threads.fill_null(1)))
    if "decomposed" in numbers:
        sheet.refuse(pl.col("decomposed") > 1, "decomposed", "is not a share from 0 to 1")
    if "solver" in sheet.cells.columns:
        sheet = replace(sheet, cells=sheet.cells.with_columns(solver_spelt_once()))
    _refuse_duplicates(sheet)

    # What a failed program leaves in these cells, often 0, is not a claim about the optimum.
    return sheet.cells.drop("place").with_columns(
        *(
            pl.when(~ABORTED & (pl.col(name).abs() < _SOLVER_INFINITY))
            .then(name)
            .otherwise(unknown)
            for name, unknown in zip(_BOUNDS, (math.inf, -math.inf), strict=True)
        ),
        *(pl.col(name) == "true" for name in FLAGS if name in sheet.cells.columns),
    )


def _with_words(sheet: Sheet) -> Sheet:
    """Spell the columns that have a fixed vocabulary our way: `Time Limit` is `time_limit`."""
    for name, words in _WORDS.items():
        if name in sheet.cells.columns:
            word = pl.col(name).cast(pl.String).str.to_lowercase().str.replace_all(r"[\s_-]", "")
            choices = ", ".join(dict.fromkeys(words.values()))
            sheet.refuse(~word.is_in([*words, ""]), name, f"is not one of {choices}")
            spelt = word.replace_strict(words, default=None)
            sheet = replace(sheet, cells=sheet.cells.with_columns(spelt))
    return sheet


def _refuse_duplicates(sheet: Sheet) -> None:
    key = [name for name in (*KEY, "variant", "threads") if name in sheet.cells.columns]
    cells = sheet.cells.with_columns(pl.col("seed").fill_null(0)) if "seed" in key else sheet.cells
    repeats = cells.with_columns(first=pl.col("place").first().over(key)).filter(
        pl.col("first") != pl.col("place")
    )
    for row in repeats.head(1).iter_rows(named=True):
        hint = "" if "seed" in key else "; a seed column tells repetitions apart"
        solver = f" with {row['solver']}" if "solver" in key else ""
        raise InputError(
            f"{sheet.source}, {row['place']}: duplicate run of {row['method']} on "
            f"{row['instance']}{solver}, first in {row['first']}{hint}"
        )
