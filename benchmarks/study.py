"""A campaign of the paper's methods beside the authors' own results.

    cutbench report CAMPAIGN_FOLDER --methods paper --out REPORT
    python benchmarks/study.py REPORT/statistics.csv SUMMARY.csv

SUMMARY.csv has the authors' figures for Gurobi: `method`, as they spell it, `A1_solved`, and
`A1_subp_reldist_median`, the median relative difference of subproblem counts in block A1.
"""

import sys

import polars as pl

from benders import Method


def canonical(identifier):
    return str(Method.parse(identifier.removeprefix("GRB_")))


def main(statistics, summary):
    theirs = (
        pl.read_csv(summary)
        .select("method", "A1_solved", paper="A1_subp_reldist_median")
        .drop_nulls()
        .with_columns(pl.col("method").map_elements(canonical, pl.String))
    )
    both = (
        pl.read_csv(statistics, null_values="undef")
        .filter(block="A1", measure="subproblems", basis="relative")
        .select("solver", "method", "n", ours="q50")
        .join(theirs, on="method")
    )
    rho = pl.corr("ours", "paper", method="spearman")
    with pl.Config(tbl_rows=-1, float_precision=2, fmt_str_lengths=40):
        print(both.sort("solver", "paper"))
        for title, kept in (
            ("All methods", True),
            ("With ten or more solved instances in the paper", pl.col("A1_solved") >= 10),
            ("Without Glomb", ~pl.col("method").str.ends_with("Glomb")),
        ):
            solvers = both.filter(kept).group_by("solver")
            print(title, solvers.agg(methods=pl.len(), rank_correlation=rho).sort("solver"))


if __name__ == "__main__":
    main(*sys.argv[1:])
