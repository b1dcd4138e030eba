"""Small sets of runs, written briefly."""

import math
import random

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


def mixed_runs(seed, instances, methods):
    """Two seeds of each method, with every way to end. The last list is of runs still to come."""
    rng = random.Random(seed)
    runs, missing = [], []
    for instance in range(instances):
        ease = rng.choice([0.05, 0.5, 0.95])
        for method, own_seed in ((method, own) for method in methods for own in (0, 1)):
            time = rng.randint(1, 90)
            more = {"seed": own_seed, "nodes": rng.randint(0, 3)}
            more["samples"] = [(time / 2, 100.0 + rng.randint(0, 9), 100.0, 1, 1)]
            if rng.random() < ease:
                row = run(f"i{instance}", method, time, **more)
            elif rng.random() < 0.9:
                upper, lower = rng.choice([100, 104, 130, math.inf]), rng.randint(90, 99)
                row = run(f"i{instance}", method, 100, upper, lower, seed=own_seed)
            else:
                status = rng.choice(["error", "unavailable"])
                row = run(f"i{instance}", method, status=status, seed=own_seed)
            (missing if rng.random() < 0.08 else runs).append(row)
    return runs, missing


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
    """A run's `samples` are (time, upper bound, lower bound, nodes, resident bytes), and what
    it `printed` is its log."""
    names = ("time_s", "upper_bound", "lower_bound", "nodes", "rss_bytes")
    with Writer(folder) as writer:
        plan = []
        for number, row in enumerate([*runs, *missing]):
            row = {"run_id": f"run{number}", "seed": 0, "instance_digest": row["instance"]} | row
            labels = ("run_id", "instance", "instance_digest", "method", "solver", "seed")
            plan.append({name: row.get(name) for name in (*labels, "variant", "threads")})
            samples = [dict(zip(names, sample, strict=True)) for sample in row.pop("samples", ())]
            if printed := row.pop("printed", None):
                row["log"] = writer.append_log(row["run_id"], printed.encode())
            if number < len(runs):
                writer.add_progress({"run_id": row["run_id"]} | sample for sample in samples)
                writer.add_run(row)
        writer.set_plan(plan)
    return folder
