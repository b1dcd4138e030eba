"""A campaign of the paper's methods beside the authors' own results.

    python benchmarks/study.py REPORT/statistics.csv SUMMARY.csv
    python benchmarks/study.py CAMPAIGN_FOLDER... SUMMARY.csv

The first form compares method by method, after `cutbench report FOLDER --methods paper`. The second
takes campaigns of benches/, and prints the families' order on each as Markdown.

SUMMARY.csv has the authors' figures for Gurobi: `method`, as they spell it, `A1_solved`, and the
median relative differences in block A1, `A1_time_reldist_median` and `A1_subp_reldist_median`.
"""

import argparse
import tempfile
from pathlib import Path

import polars as pl
from scipy.stats import friedmanchisquare, spearmanr
from synthetic import write_campaign

import cutbench
from benders import Method
from storage.report.wording import p_value


def canonical(identifier):
    return str(Method.parse(identifier.removeprefix("GRB_")))


def family_of(identifier):
    return Method.parse(identifier).family.name


def authors_figures(summary):
    return (
        pl.read_csv(summary)
        .select(
            "method", "A1_solved", time="A1_time_reldist_median", paper="A1_subp_reldist_median"
        )
        .drop_nulls()
        .with_columns(pl.col("method").map_elements(canonical, pl.String))
    )


def method_by_method(statistics, summary):
    theirs = authors_figures(summary).drop("time")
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


class Bench:
    """A finished campaign with one solver. Each measure's figures are by Benders method."""

    def __init__(self, folder):
        report = cutbench.report(folder, write=False)
        if len(report.tables["missing"]) or len(report.contradictions):
            raise SystemExit(f"{folder}: runs are missing or contradict others; see its report")
        store = cutbench.Store(folder)
        self.title = store.metadata.get("title") or Path(folder).name
        self.setup = " ".join([report.setup, *report.notes])
        benders = report.leaders.filter(kind="benders")
        counts = report.statistics.filter(block="A1", measure="subproblems", basis="relative")
        self.figures = {
            "time": dict(benders["method", "time_s"].rows()),
            "subproblems": dict(counts["method", "q50"].rows()),
        }
        self.solved = f"{benders['solved'].sum()} of {benders['runs'].sum()}"
        totals = report.tables["fallbacks"].select("fallbacks", "separations").sum()
        self.fallbacks = totals["fallbacks"].item() / totals["separations"].item()
        self.direct_s = report.leaders.filter(kind="direct")["time_s"].min()
        self.runs = report.outcomes.join(benders, on="method", how="semi")

    def friedman(self, measure):
        """The p of all methods being alike. An unsolved run comes last on its instance."""
        value = pl.when(outcome="solved").then({"time": "time_s"}.get(measure, measure))
        cells = self.runs.group_by("instance", "method").agg(
            value.fill_null(float("inf")).median().alias("value")
        )
        table = cells.pivot("method", index="instance", values="value").drop("instance")
        return friedmanchisquare(*table.to_numpy().T).pvalue


def placed(figures, method):
    if method not in figures:
        return "–"
    place = 1 + sum(other < figures[method] for other in figures.values())
    return f"{place} ({figures[method]:.2f})"


def agreement(ours, theirs):
    shared = [method for method in theirs if method in ours]
    test = spearmanr([ours[method] for method in shared], [theirs[method] for method in shared])
    return f"**{test.statistic:z.2f}** (p: {p_value(test.pvalue)})".replace("-", "−")


def order_table(measure, benches, theirs):
    """A row for each method, in the paper's order, then how far each bench agrees."""

    def row(label, cell, paper=""):
        return f"| {' | '.join([label, paper, *map(cell, benches)])} |"

    yield row(f"Place by {measure}", lambda bench: bench.title, "Paper")
    yield "|---" * (2 + len(benches)) + "|"
    for method in sorted(theirs, key=theirs.get):
        yield row(method, lambda b, m=method: placed(b.figures[measure], m), placed(theirs, method))
    yield row("ρ with the paper", lambda bench: agreement(bench.figures[measure], theirs))
    yield row("Friedman's p", lambda bench: p_value(bench.friedman(measure)))
    if measure == "time":
        yield row("Runs solved", lambda bench: bench.solved)
        yield row("Direct solve (s)", lambda b: "–" if b.direct_s is None else f"{b.direct_s:.2f}")
    else:
        yield row("Fallbacks", lambda bench: f"{bench.fallbacks:.0%}")


def bench_by_bench(folders, summary):
    benches = list(map(Bench, folders))
    ran = {method for bench in benches for method in bench.figures["time"]}
    theirs = authors_figures(summary).filter(pl.col("method").is_in(ran))
    for measure, column in (("time", "time"), ("subproblems", "paper")):
        print(*order_table(measure, benches, dict(theirs["method", column].rows())), "", sep="\n")
    for bench in benches:
        print(f"{bench.title}: {bench.setup}")


def tiny():
    """Both forms, on invented figures."""
    methods, figures = ["Std", "Fisch", "StatBS"], [3.0, 2.0, 1.0]
    columns = ("A1_solved", "A1_time_reldist_median", "A1_subp_reldist_median")
    with tempfile.TemporaryDirectory() as folder:
        bench, summary, statistics = (Path(folder, name) for name in ("bench", "a.csv", "b.csv"))
        write_campaign(bench, 4, 1, {"scip": methods})
        pl.DataFrame({"method": methods, **dict.fromkeys(columns, figures)}).write_csv(summary)
        cutbench.report(bench, write=False).statistics.write_csv(statistics)
        method_by_method(statistics, summary)
        bench_by_bench([bench], summary)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", type=Path, help="the results, then SUMMARY.csv")
    parser.add_argument("--tiny", action="store_true", help="only check that the script runs")
    options = parser.parse_args()
    paths = options.paths
    if options.tiny:
        tiny()
    elif len(paths) > 1 and all(path.is_dir() for path in paths[:-1]):
        bench_by_bench(paths[:-1], paths[-1])
    elif len(paths) == 2:
        method_by_method(*paths)
    else:
        parser.error("give statistics.csv or campaign folders, and then SUMMARY.csv")
