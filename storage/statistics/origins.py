"""What made the runs: times from different code, solver versions or CPUs are not alike."""

from __future__ import annotations

from collections import Counter, defaultdict

import polars as pl

from storage.statistics.phrases import listed

ORIGINS = ["cutbench_version", "cutbench_build", "solver_versions", "cpu_model"]
"""The columns that these functions read."""


def builds(runs: pl.DataFrame) -> Counter[str]:
    """The runs of each cutbench: its version, and its build where that is recorded."""
    build = pl.format("(build {})", "cutbench_build")
    return _tally(runs, pl.concat_str("cutbench_version", build, separator=" ", ignore_nulls=True))


def processors(runs: pl.DataFrame) -> Counter[str]:
    return _tally(runs, pl.col("cpu_model"))


def solver_versions(runs: pl.DataFrame) -> dict[str, Counter[str]]:
    """By library, the runs of each version. A run names those that it used: `a 1.0, b 2.1`."""
    found: dict[str, Counter[str]] = defaultdict(Counter)
    for libraries, count in _tally(runs, pl.col("solver_versions")).items():
        for library in libraries.split(","):
            name, _, version = library.strip().partition(" ")
            found[name][version] += count
    return dict(sorted(found.items()))


def mixed_origins(runs: pl.DataFrame) -> list[str]:
    """A warning for each way in which the runs were not all made alike."""
    tallies = {"builds of cutbench": builds(runs), "CPUs": processors(runs)}
    tallies |= {f"versions of {name}": tally for name, tally in solver_versions(runs).items()}
    return [
        f"The runs come from different {what}, so their times may not be comparable: "
        + listed(f"{count:,} from {name}" for name, count in tally.most_common())
        + "."
        for what, tally in tallies.items()
        if len(tally) > 1
    ]


def _tally(runs: pl.DataFrame, value: pl.Expr) -> Counter[str]:
    values = runs.select(value).to_series()
    return Counter(dict(sorted(values.filter(values != "").value_counts().iter_rows())))
