"""How Accel's time and memory grow with the number of demand scenarios.

    python benchmarks/scenarios.py NETWORK SCENARIO_FILE

It solves the file's scenarios, and ten times as many in which each demand is drawn from the file's.
Each run is a `cutbench solve` of its own, so that its peak memory is its own too.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

TIME_LIMIT = 120


def draw_more(scenarios: Path, folder: str) -> Path:
    demands = np.loadtxt(scenarios, skiprows=1)[:, 1:]
    count, path = 10 * len(demands), Path(folder, f"{scenarios.name}-times-ten")
    picks = np.random.default_rng(0).integers(len(demands), size=(count, demands.shape[1]))
    rows = np.c_[np.full(count, 1 / count), np.take_along_axis(demands, picks, axis=0)]
    np.savetxt(path, rows, fmt="%.10g", header=str(count), comments="")
    return path


def main(network: str, scenarios: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for path in (Path(scenarios), draw_more(Path(scenarios), folder)):
            command = [sys.executable, "-m", "orchestrator", "solve", network, "--json", "--quiet"]
            command += [f"--scenarios={path}", f"--time-limit={TIME_LIMIT}"]
            run = json.loads(subprocess.check_output(command))
            print(
                f"{path.name}: {run['status']} at {run['objective']} in {run['time_s']:.2f} s "
                f"and {run['peak_rss_bytes'] / 1e6:.0f} MB",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
