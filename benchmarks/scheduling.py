"""What the orchestrator costs, measured with stand-in methods on real Ray.

    python benchmarks/scheduling.py [overhead] [call] [occupancy] [scale] [samples] [watch]

`occupancy` needs about 14 GB of memory. Ray is slow to start, so `--tiny` runs only one of the
parts that need it, unless others are named.
"""

import argparse
import json
import os
import resource
import statistics
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import polars as pl
import psutil
from synthetic import PAPER_INSTANCES, write_campaign

from instances import generate, write
from orchestrator.campaign.file import CampaignFile
from orchestrator.campaign.history import History
from orchestrator.campaign.plan import Plan
from orchestrator.campaign.sources import load_instances
from orchestrator.cluster import connection
from orchestrator.core.messages import Update
from orchestrator.scheduling.ledger import Ledger
from orchestrator.watch.state import State
from storage import Store
from storage.writer import Writer
from tests.orchestrator.harness import Cluster, Site, until

# Nodes, arcs and commodities like those of the Canad R groups.
SIZES = [(10, a, k) for a in (35, 60, 83) for k in (10, 25, 50)]
SIZES += [(20, a, k) for a in (120, 220, 318) for k in (40, 100, 200)]


def show(what, figure, target=""):
    print(f"{what:<58}{figure:>22}   {target and 'target: ' + target}", flush=True)


def timed(action, repeats=3):
    """The best wall time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def cpu_after(site, driver, runs):
    """The runs done and the CPU time used, once at least so many are done."""
    until(lambda: driver.output.count("\n[") >= runs, "runs")
    cpu = 0.0
    for process in site.mark.processes("other", "actor", "server"):
        with suppress(psutil.NoSuchProcess):
            cpu += sum(process.cpu_times()[:4])
    return driver.output.count("\n["), cpu


def overhead(site, runs=300):
    """From one run's start to the next on one worker: fork, solve nothing, store, sync."""
    site.write(["Instant"], runs)
    driver = site.run("--cpus", 1)
    (done, cpu), (more, later) = (cpu_after(site, driver, int(runs * part)) for part in (0.1, 0.8))
    driver.ends()
    site.assert_complete()
    starts = site.rows()["started_at"].sort()
    mean = (starts[-1] - starts[0]).total_seconds() / (runs - 1)
    show("overhead per run", f"{1000 * mean:.1f} ms", "under 50 ms")
    show("  CPU time of all processes", f"{1000 * (later - cpu) / max(more - done, 1):.1f} ms")


def call(site, runs=300):
    """What Ray itself takes, for comparison."""
    with connection.embedded(1):
        import ray

        actor = ray.remote(type("Idle", (), {"call": lambda self: None})).remote()
        calls = [timed(lambda: ray.get(actor.call.remote()), 1) for _ in range(runs)]
    show("a bare Ray actor call", f"{1000 * statistics.median(calls):.2f} ms")


def occupancy(site, nodes=(43, 43, 42), rounds=3, lengths_ms=range(8000, 24000, 500)):
    """Share of the workers' time inside the method, from full strength until the queue is empty."""
    workers = sum(nodes)
    with Cluster(RAY_health_check_period_ms="5000") as site.cluster:
        for cpus in nodes:
            site.cluster.add_node(cpus)
        methods = [f"S-{milliseconds}_Gate" for milliseconds in lengths_ms]
        site.write(methods, workers * rounds // len(methods), time_limit=3600)
        driver = site.run()
        for started in range(1, workers + 1):
            site.starts(started, driver)
        site.open_gate()
        first = time.time()
        driver.ends()
        site.assert_complete()
    rows = site.rows().with_columns(end=pl.col("finished_at").dt.epoch("us") / 1e6)
    last = rows["started_at"].max().timestamp()
    inside = rows["end"].clip(first, last) - (rows["end"] - rows["time_s"]).clip(first, last)
    share = inside.sum() / (workers * (last - first))
    lengths = f"{lengths_ms.start / 1000:g} to {lengths_ms.stop / 1000:g} s"
    what = f"{workers} actors on {len(nodes)} nodes busy, with runs of {lengths}"
    show(what, f"{share:.1%}", "at least 95%")


def scale(site, instances=153, methods=71, cpus=4, repeats=3):
    """A campaign of the paper's size, run and resumed, and a store ten times as large."""
    for seed in range(instances):
        nodes, arcs, commodities = SIZES[seed % len(SIZES)]
        problem = generate(nodes=nodes, arcs=arcs, commodities=commodities, seed=seed)
        write(problem, site.folder / f"{seed}.dow")
    site.write([f"N-{n + 1}_Claim" for n in range(methods)], instances="'*.dow'")
    start = time.perf_counter()
    driver = site.run("--cpus", cpus)
    driver.wait()
    driver.ends()
    site.assert_complete()
    rows = site.rows()
    show(f"{len(rows):,} runs done and stored", f"{time.perf_counter() - start:.0f} s")

    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = timed(lambda: site.run().ends(), repeats)
    cpu = (sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - sum(before[:2])) / repeats
    show("resumed as a no-op", f"{seconds:.2f} s (CPU {cpu:.2f} s)", "under 3 s")

    with Writer(large := site.folder / "large") as writer:
        for copy in range(10):
            for row in rows.iter_rows(named=True):
                writer.add_run(row | {"run_id": f"{row['run_id']}{copy}"})

    def reopen(folder):
        with Writer(folder):
            History(folder)

    small, big = timed(lambda: reopen(site.out)), timed(lambda: reopen(large))
    show("that store opened", f"{small:.3f} s")
    figure = f"{big:.3f} s ({big / small:.1f} times)"
    show(f"a store of {len(Store(large).runs(['run_id'])):,} runs opened", figure, "about 10 times")


def samples(site, steps=4, batches=3000):
    """The driver's path for progress samples, fed faster than any cluster would."""
    site.write(["Instant"])
    plan = Plan(CampaignFile.read(os.fspath(site.campaign)))
    with Writer(site.out) as writer:
        ledger = Ledger(writer, plan, plan.runs(load_instances(plan.file), 0))
        labels = ledger.next_task().labels
        for second in range(1, steps * batches + 1):
            batch = [{"time_s": second + n / 100, "nodes": n} for n in range(100)]
            ledger.record(Update(labels, second, batch, b""))
            if second % batches == 0:
                resident = f"{psutil.Process().memory_info().rss / 1e6:.0f} MB"
                show(f"driver memory after {100 * second:,} samples", resident, "flat")


def watch(site, instances=PAPER_INSTANCES):
    """An update of the live page: with the standings worked out anew, and without."""
    runs = write_campaign(site.out, instances, samples_per_run=1)
    seconds = timed(lambda: json.dumps(State(Store(site.out)).read()))
    show(f"the live page's update, with {runs:,} runs", f"{seconds:.2f} s", "under 2 s")
    show("  while no run has ended", f"{timed(State(Store(site.out)).read):.2f} s")


TINY = {
    overhead: {"runs": 10},
    call: {"runs": 3},
    occupancy: {"nodes": (1,), "lengths_ms": range(100, 400, 100)},
    scale: {"instances": 1, "methods": 2, "cpus": 1, "repeats": 1},
    samples: {"steps": 1, "batches": 10},
    watch: {"instances": 2},
}

if __name__ == "__main__":
    parts = {part.__name__: part for part in TINY}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(parts))
    parser.add_argument("--tiny", action="store_true", help="only show that the script works")
    options = parser.parse_args()
    usual = ["overhead", "samples", "watch"] if options.tiny else parts
    for part in (parts[name] for name in options.parts or usual):
        with tempfile.TemporaryDirectory() as folder, Site(Path(folder)) as site:
            part(site, **(TINY[part] if options.tiny else {}))
