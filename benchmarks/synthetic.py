"""An invented campaign in the shape of the paper's study. Its figures mean nothing.

The tables go straight into parts of the sizes that a driver leaves, which takes seconds where
adding the runs one by one takes minutes.
"""

from pathlib import Path

import numpy as np
import polars as pl

from benders.catalogue.groups import GROUPS
from storage import schema, writer
from storage.parts import PartWriter

LIMIT = 36_000.0
PAPER_INSTANCES = 153
METHODS = {"gurobi": GROUPS["paper"], "cplex": GROUPS["paper-cplex"]}

_DIRECT = pl.col("method").str.ends_with("ILP_flow")
_TIME, _NEEDED = pl.col("time_s"), pl.col("needed")


def write_campaign(folder, instances, samples_per_run, methods=METHODS):
    """Write a run for each instance, solver and method, and return their number."""
    runs = _runs(instances, methods)
    with writer.Writer(folder) as campaign:
        campaign.set_plan(_laid_out(runs, schema.PLAN).iter_rows(named=True))
    moments = pl.DataFrame({"moment": np.geomspace(1, 1e-4, samples_per_run)[::-1]})
    samples = runs.select("run_id", "attempt", "method", "time_s", "needed", "optimum")
    samples = samples.join(moments, how="cross", maintain_order="left_right")
    samples = _with_state(samples.with_columns(_TIME * pl.col("moment")))
    outcomes = _with_state(runs).with_columns(
        status=pl.when(_NEEDED <= LIMIT).then(pl.lit("optimal")).otherwise(pl.lit("time_limit")),
        kind=pl.when(_DIRECT).then(pl.lit("direct")).otherwise(pl.lit("benders")),
        peak_rss_bytes="rss_bytes",
        separations="subproblems",
        fallbacks=pl.col("subproblems") // 200,
        time_limit_s=LIMIT,
        verified=True,
        design=pl.lit([0, 1] * 60),
    )
    merged = writer._SAMPLES_PER_PART * writer._PARTS_PER_MERGE
    _write(Path(folder, "runs"), schema.RUNS, outcomes, writer._RUNS_PER_PART)
    _write(Path(folder, "starts"), schema.STARTS, runs, writer._SAMPLES_PER_PART)
    _write(Path(folder, "progress"), schema.PROGRESS, samples, merged)
    return len(runs)


def _runs(instances, methods):
    random = np.random.default_rng(0)
    pairs = [(solver, method) for solver, names in methods.items() for method in names]
    pairs = pl.DataFrame(pairs, ["solver", "method"], orient="row")
    pairs = pairs.with_columns(slowness=random.uniform(0, 3, len(pairs)))
    files = {
        "instance": [f"net{number:04}" for number in range(instances)],
        "instance_digest": [random.bytes(32).hex() for _ in range(instances)],
        "hardness": random.uniform(-1, 15, instances),
        "optimum": random.uniform(1e5, 1e6, instances),
    }
    runs = pl.DataFrame(files).join(pairs, how="cross", maintain_order="left_right")
    effort = pl.col("hardness") + pl.when(_DIRECT).then(-3).otherwise("slowness")
    return runs.with_columns(
        run_id=pl.Series([random.bytes(16).hex() for _ in range(len(runs))]),
        needed=(effort + pl.Series(random.normal(0, 0.6, len(runs)))).exp(),
        seed=0,
        attempt=1,
    ).with_columns(time_s=_NEEDED.clip(upper_bound=LIMIT))


def _with_state(rows):
    left = 0.5 * (1 - (_TIME / _NEEDED) ** 0.2)
    count = pl.when(~_DIRECT).then(30 * _TIME**0.7 + 3).floor()
    return rows.with_columns(
        upper_bound=pl.col("optimum") * (1 + left),
        lower_bound=pl.col("optimum") * (1 - left),
        nodes=(40 * _TIME).ceil(),
        rss_bytes=(8e7 + 2e6 * _TIME**0.6).floor(),
        subproblems=count,
        feasibility_cuts=count // 3,
        optimality_cuts=count // 2,
        subproblem_time_s=pl.when(~_DIRECT).then(0.6 * _TIME),
    )


def _laid_out(rows, layout):
    """With the layout's columns, also those that are newer than this file."""
    return rows.select(
        pl.col(name) if name in rows.columns else pl.lit(None).alias(name) for name in layout.names
    )


def _write(folder, layout, rows, part_rows):
    parts = PartWriter(folder, layout, part_rows)
    for chunk in _laid_out(rows, layout).iter_slices(part_rows):
        parts.add(chunk.to_arrow().cast(layout).to_struct_array().combine_chunks())
        parts.flush()
