"""A campaign's times side by side, across solvers, with their shifted geometric means.

    python benchmarks/means.py CAMPAIGN_FOLDER

The shift is 1 s, and an unsolved run counts as its time limit.
"""

import argparse
import tempfile

import polars as pl
from synthetic import write_campaign

from storage import Store
from storage.statistics.naming import full_name, with_threads


def main(folder):
    solved = pl.col("status") == "optimal"
    runs = Store(folder).runs().sort("instance", "method", "solver")
    runs = runs.with_columns(pl.col("threads").fill_null(1)).with_columns(
        name=pl.format("{} on {}", with_threads(full_name("method")), "solver"),
        seconds=pl.when(solved).then("time_s").otherwise("time_limit_s"),
        cell=pl.when(solved)
        .then(pl.format("{}", pl.col("time_s").round(2)))
        .otherwise(pl.format("{}%", (100 * pl.col("gap")).round(2))),
    )
    means = runs.group_by("name").agg(
        mean_s=((pl.col("seconds") + 1).log().mean().exp() - 1).round(3),
        solved=solved.sum(),
        nodes=pl.col("nodes").median(),
        peak_mb=pl.col("peak_rss_bytes").max() // 10**6,
        starved=pl.col("cpu_starved").sum(),
    )
    with pl.Config(
        tbl_formatting="MARKDOWN",
        tbl_rows=-1,
        tbl_cols=-1,
        tbl_width_chars=400,
        fmt_str_lengths=80,
        tbl_hide_column_data_types=True,
        tbl_hide_dataframe_shape=True,
    ):
        print("Seconds, or the gap at the limit")
        index = ["instance", *["seed"] * (runs["seed"].n_unique() > 1)]
        print(runs.pivot("name", index=index, values="cell"))
        print(means.sort("mean_s"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("folder", nargs="?")
    source.add_argument("--tiny", action="store_true", help="only check that the script runs")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as invented:
        if options.tiny:
            write_campaign(invented, 2, 1, {"scip": ["Std", "ILP_flow"]})
        main(options.folder or invented)
