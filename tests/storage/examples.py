"""Small sets of runs, written briefly."""

import polars as pl

from storage import Store
from storage.statistics.analysis import analyse
from storage.statistics.selection import Selection
from storage.statistics.sources import campaign_source, table_source
from storage.statistics.study import study_of
from storage.writer import Writer

HOSTILE = [
    "<b>a_&%",
    "=1+1",
    "</script><script>window.hit=1</script>",
    '"><img src=x onerror="window.hit=1">',
    r"\input{x}$^~#",
    "[red]x[/blue]\x1b[2J",
    "_é中, 'q'",
]


def run(instance, method, time=1.0, upper=100.0, lower=None, **more):
    """Solved unless a lower bound is given."""
    return {
        "instance": instance,
        "method": method,
        "solver": "scip",
        "status": "optimal" if lower is None else "time_limit",
        "time_s": float(time),
        "upper_bound": float(upper),
        "lower_bound": float(upper if lower is None else lower),
        "time_limit_s": 100.0,
    } | more


def table_of(runs, name="test"):
    return table_source(name, pl.DataFrame(runs, infer_schema_length=None))


def campaign_in(folder):
    return campaign_source(folder.name, Store(folder))


def analysis_of(runs, **selection):
    return analyse(study_of([table_of(runs)], Selection(**selection)))


def solver_of(runs, **selection):
    (part,) = analysis_of(runs, **selection).solvers
    return part


def figures(tables, block, measure, basis="relative"):
    """By method: n, mean, standard error and the quartiles."""
    rows = tables.statistics.filter(block=block, measure=measure, basis=basis)
    return {row[4]: row[5:] for row in rows.rows()}


def means(tables, block, measure, basis="relative"):
    return {method: row[1] for method, row in figures(tables, block, measure, basis).items()}


def write_campaign(folder, runs, missing=()):
    """A run's `samples` are (time, upper bound, lower bound, nodes, resident bytes)."""
    names = ("time_s", "upper_bound", "lower_bound", "nodes", "rss_bytes")
    with Writer(folder) as writer:
        plan = []
        for number, row in enumerate([*runs, *missing]):
            row = {"run_id": f"run{number}", "seed": 0, "instance_digest": row["instance"]} | row
            labels = ("run_id", "instance", "instance_digest", "method", "solver", "seed")
            plan.append({name: row.get(name) for name in (*labels, "variant")})
            samples = [dict(zip(names, sample, strict=True)) for sample in row.pop("samples", ())]
            if number < len(runs):
                writer.add_progress({"run_id": row["run_id"]} | sample for sample in samples)
                writer.add_run(row)
        writer.set_plan(plan)
    return folder
