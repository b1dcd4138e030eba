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


def family_of(identifier):
    return Method.parse(identifier).family.name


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
    both = both.with_columns(family=pl.col("method").map_elements(family_of, pl.String))
    families = both.group_by("solver", "family").agg(
        pl.col("ours", "paper").median(), methods=pl.len(), rank_correlation=rho
    )
    with pl.Config(tbl_rows=-1, float_precision=2, fmt_str_lengths=40):
        print(both.sort("solver", "paper"))
        print("Within each family", families.sort("solver", "paper"))
        for title, rows in (
            ("Between the families' medians", families),
            ("All methods", both),
            ("Without Glomb", both.filter(pl.col("family") != "Glomb")),
        ):
            print(title, rows.group_by("solver").agg(number=pl.len(), rank_correlation=rho))


if __name__ == "__main__":
    main(*sys.argv[1:])
