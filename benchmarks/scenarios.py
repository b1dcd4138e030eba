"""How Accel's time and memory grow with the number of demand scenarios.

    python benchmarks/scenarios.py NETWORK SCENARIO_FILE

It solves the file's scenarios, and ten times as many in which each demand is drawn from the file's.
Each run is a `cutbench solve` of its own, so that its peak memory is its own too.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

TIME_LIMIT = 120
CUTBENCH = [sys.executable, "-m", "orchestrator"]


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
            command = [*CUTBENCH, "solve", network, "--json", "--quiet"]
            command += [f"--scenarios={path}", f"--time-limit={TIME_LIMIT}"]
            run = json.loads(subprocess.check_output(command))
            print(
                f"{path.name}: {run['status']} at {run['objective']} in {run['time_s']:.2f} s "
                f"and {run['peak_rss_bytes'] / 1e6:.0f} MB",
                flush=True,
            )


def tiny() -> None:
    with tempfile.TemporaryDirectory() as folder:
        network = Path(folder, "tiny.dow")
        sizes = ["--nodes=4", "--arcs=8", "--commodities=2", "--scenarios=2"]
        subprocess.run([*CUTBENCH, "generate", network, *sizes], check=True)
        main(str(network), str(network.with_suffix(".scen")))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", metavar="NETWORK SCENARIO_FILE")
    parser.add_argument("--tiny", action="store_true", help="only check that the script runs")
    options = parser.parse_args()
    if options.tiny:
        tiny()
    elif len(options.files) == 2:
        main(*options.files)
    else:
        parser.error("give a network and its scenario file")
