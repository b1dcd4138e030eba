"""A campaign's times side by side, across solvers, with their shifted geometric means.

    python benchmarks/means.py CAMPAIGN_FOLDER

The shift is 1 s, and an unsolved run counts as its time limit.
"""

import sys

import polars as pl

from storage import Store


def main(folder):
    solved = pl.col("status") == "optimal"
    runs = Store(folder).runs().sort("instance", "method", "solver")
    runs = runs.with_columns(
        name=pl.format("{} on {}", "method", "solver"),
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
        print(runs.pivot("name", index="instance", values="cell"))
        print(means.sort("mean_s"))


if __name__ == "__main__":
    main(sys.argv[1])
