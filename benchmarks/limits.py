"""Whether runs on large inputs keep small limits, and how soon an interrupt ends them.

    python benchmarks/limits.py [command] [python] [campaign] [interrupt] [--only TEXT]

Each input takes another of Accel's routes. Time is measured from outside, less what starting and
reading take, and may exceed its limit by 10% or 3 s. Memory may exceed its limit by 25%. A run that
has an objective's bound must also return its verified solution. `interrupt` runs only if named.
"""

import argparse
import json
import math
import os
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np

import cutbench
from orchestrator.worker.usage import Usage

SECONDS, BYTES = 2, 300_000_000
LIMITS = {"time": (SECONDS, 100 * BYTES), "memory": (2 * SECONDS, BYTES)}
PAIRS = [("Accel", "scip"), ("F_ILP_flow", "scip"), ("F_ILP_flow", "highs")]
PAPER = ("F_U_StatBS", "scip")
FAMILIES = (
    *("Accel", "F_ILP_flow", "F_Std", "F_Std_Decomp", "F_Fisch", "F_U_StatBS", "F_M-1_AdaptBS"),
    *("F_E-2_Seo", "F_R-1_HT", "F_P-1.0_L-0.5_MW", "F_P-1.0_L-0.5_Papa", "F_H-0.5_M-1_Glomb"),
)
IN_PYTHON = """
import json, sys, cutbench
file, method, solver, seconds, size = sys.argv[1:]
result = cutbench.solve(file, method, solver, time_limit=float(seconds), memory_limit=int(size))
print(json.dumps(result.to_dict()))
"""


def write_network(path, nodes, arcs, commodities):
    problem = cutbench.generate(nodes=nodes, arcs=arcs, commodities=commodities, tightness=8)
    cutbench.write(problem, path)
    return path


def write_newsvendor(path, products, integer):
    """Lots of stock are bought, and four demands for each product make 4^products scenarios."""
    random, each = np.random.default_rng(0), range(products)
    marks = [f" m 'MARKER' '{mark}'" for mark in ("INTORG", "INTEND") if integer]
    core = ["NAME n", "ROWS", " N cost", " L room", *(f" G d{k}" for k in each), "COLUMNS"]
    core += [*marks[:1], *(f" x{k} cost {150 + 9 * k} room 1\n x{k} d{k} 60" for k in each)]
    core += [*(f" s{k} cost {30 + k} d{k} 7" for k in each), *marks[1:]]
    core += ["RHS", f" RHS room {products // 2}", "BOUNDS"]
    core += [f" UP B x{k} 1\n UP B s{k} 99" for k in each]
    draws = [f" RHS d{k} {demand} T2 0.25" for k in each for demand in random.integers(9, 90, 4)]
    files = {
        ".cor": core,
        ".tim": ["TIME n", "PERIODS", " x0 room T1", " s0 d0 T2"],
        ".sto": ["STOCH n", "INDEP DISCRETE", *draws],
    }
    for suffix, lines in files.items():
        path.with_suffix(suffix).write_text("\n".join([*lines, "ENDATA\n"]))
    return path


def write_packing(path, size):
    """An LP without any structure to split it by."""
    random = np.random.default_rng(0)
    lines = ["max", " + ".join(f"{random.integers(1, 99)} x{j}" for j in range(size)), "st"]
    for row in range(size):
        columns = {row, *random.integers(0, size, 9)}
        lines.append(" + ".join(f"{random.integers(1, 9)} x{j}" for j in columns) + " <= 99")
    path.write_text("\n".join([*lines, "end\n"]))
    return path


def write_storage(path, hours):
    """Solar panels, a battery and a plant meet a demand. The battery ties each hour to the next."""
    random, each = np.random.default_rng(0), range(hours)
    costs = f"{2 * hours} solar + {hours / 2} battery + {hours} plant"
    lines = ["min", " + ".join([costs, *(f"30 fuel{t} + 900 shed{t}" for t in each)]), "st"]
    for t in each:
        sun = max(0.0, math.sin(t * math.pi / 12)) * random.random()
        supply = f"{sun:.3f} solar + fuel{t} + shed{t} + level{(t - 1) % hours} - level{t}"
        lines += [f"{supply} >= {random.integers(50, 99)}", f"fuel{t} - plant <= 0"]
        lines += [f"level{t} - battery <= 0"]
    path.write_text("\n".join([*lines, "end\n"]))
    return path


def write_inputs(folder, tiny):
    return [
        write_network(folder / "network.dow", *((5, 12, 3) if tiny else (200, 2000, 400))),
        write_newsvendor(folder / "scenarios.cor", 2 if tiny else 8, integer=False),
        write_newsvendor(folder / "integer.cor", 1 if tiny else 7, integer=True),
        write_storage(folder / "storage.lp", 24 if tiny else 30_000),
        write_packing(folder / "plain.lp", 20 if tiny else 30_000),
    ]


def command(way, file, method, solver, seconds, size):
    if way == "python":
        return [sys.executable, "-c", IN_PYTHON, *map(str, (file, method, solver, seconds, size))]
    options = f"--method={method} --solver={solver} --time-limit={seconds}"
    options += f" --memory-limit={size / 1e6}MB"
    return [sys.executable, "-m", "orchestrator", "solve", file, "--json", *options.split()]


def is_solving(pid):
    """A run's watchdog catches SIGURG."""
    caught = Path(f"/proc/{pid}/status").read_text().partition("SigCgt:")[2].split()[0]
    return int(caught, 16) >> (signal.SIGURG - 1) & 1


def measured(arguments, interrupt_after=None):
    """The result, with the wall time and the peak memory of the whole process tree."""
    with tempfile.TemporaryFile() as out:
        began = time.monotonic()
        child = subprocess.Popen(arguments, stdout=out, stderr=subprocess.DEVNULL)
        usage = Usage(child.pid, Path(os.devnull))
        while child.poll() is None:
            usage.measure()
            if interrupt_after and is_solving(child.pid):
                time.sleep(interrupt_after)
                child.send_signal(signal.SIGTERM)
                began, interrupt_after = time.monotonic(), None
            time.sleep(0.05)
        wall = time.monotonic() - began
        out.seek(0)
        row = json.loads(out.read() or '{"status": "crashed"}')
    peak = max(usage.peak_rss, row.get("peak_rss_bytes", 0))
    return row | {"wall_time_s": wall, "peak_rss_bytes": peak}


@cache
def reading_time(file):
    return measured(command("command", file, "ILP_flow", "highs", 1e-9, 100 * BYTES))["wall_time_s"]


def show(way, limit, row, seconds, size):
    """Print a run, and say whether it held."""
    wall, peak = row["wall_time_s"], row["peak_rss_bytes"]
    bound = row.get("lower_bound" if row.get("sense") == "max" else "upper_bound")
    faults = {
        "LATE": wall > seconds + max(3, 0.1 * seconds),
        "LARGE": peak > 1.25 * size,
        "LOST": bound is not None and math.isfinite(bound) and not row["verified"],
        "FAILED": row["status"] in ("error", "crashed"),
    }
    what = f"{row.get('instance', ''):<10}{row.get('method', ''):<20}{row.get('solver', ''):<13}"
    found = "solution" if row.get("verified") else "-"
    print(
        f"{way:<10}{limit:<7}{what}{row.get('route') or '':<9}{row['status']:<13}{found:<9}"
        f"{wall:5.1f} s {peak / 1e6:6.0f} MB  {' '.join(filter(faults.get, faults))}",
        flush=True,
    )
    return not any(faults.values())


def alone(way, limit, file, method, solver):
    row = measured(command(way, file, method, solver, *LIMITS[limit]))
    row["wall_time_s"] -= reading_time(file)
    return show(way, limit, row, *LIMITS[limit])


def interrupted(file, method, solver):
    arguments = command("command", file, method, solver, 60, 100 * BYTES)
    return show(
        "interrupt", "", measured(arguments, 1.5 if file.stem == "large" else 0.1), 0, math.inf
    )


def campaign(folder, limit, files, jobs):
    seconds, size = LIMITS[limit]
    groups = [{"methods": [method], "solvers": [solver]} for method, solver in PAIRS]
    limits = {"time_limit": seconds, "memory_limit": f"{size / 1e6}MB" if size == BYTES else None}
    keys = {key: value for key, value in limits.items() if value}
    store = cutbench.run(out=folder / limit, instances=files, groups=groups, cpus=jobs, **keys)
    return [show("campaign", limit, row, seconds, size) for row in store.runs().to_dicts()]


def interrupt_cases(folder):
    """Limited licences take only the smaller network."""
    large = write_network(folder / "large.dow", 20, 120, 200)
    small = write_network(folder / "small.dow", 10, 60, 7)
    cases = [(large, method, "scip") for method in (*FAMILIES, "F_ScipBenders")]
    cases += [(small, method, solver) for method in FAMILIES for solver in ("gurobi", "cplex")]
    return [*cases, (large, "F_ILP_flow", "highs"), (small, "F_CplexBenders", "cplex")]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=["command", "python", "campaign"])
    parser.add_argument("--only", default="", help="the runs whose description holds this")
    parser.add_argument("--jobs", type=int, default=2, help="runs at a time")
    parser.add_argument("--tiny", action="store_true", help="one small run, to try the script")
    options = parser.parse_args()
    only = "python time scenarios.cor F_ILP_flow highs" if options.tiny else options.only
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(options.jobs) as pool:
        files = write_inputs(folder := Path(name), options.tiny)
        cases = [(files[0], *PAPER), *((file, *PAIRS[0]) for file in files)]
        cases += [(file, *pair) for file in files[:2] for pair in PAIRS[1:]]
        ways = [way for way in ("command", "python") if way in options.parts]
        runs = [(alone, way, limit, *case) for way in ways for limit in LIMITS for case in cases]
        if "interrupt" in options.parts:
            runs += [(interrupted, *case) for case in interrupt_cases(folder)]
        runs = [run for run in runs if only in " ".join(Path(word).name for word in run[1:])]
        held = list(pool.map(lambda run: run[0](*run[1:]), runs))
        if "campaign" in options.parts and not options.tiny:
            for limit in LIMITS:
                held += campaign(folder, limit, files, options.jobs)
    print(f"{sum(held)} of {len(held)} runs held")


if __name__ == "__main__":
    main()
