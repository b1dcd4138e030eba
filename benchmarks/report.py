"""Time the statistics and the whole report at the size of the paper's study, and at ten times it.

Run: python benchmarks/report.py
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import scipy.stats  # noqa: F401  (loaded here, so that the first size does not pay for it alone)
from synthetic import METHODS, PAPER_INSTANCES, write_campaign

from orchestrator.api.reports import report

SAMPLES_PER_RUN = 10


def measure(instances, methods=METHODS):
    with tempfile.TemporaryDirectory() as folder:
        runs = write_campaign(folder, instances, SAMPLES_PER_RUN, methods)
        start = time.perf_counter()
        assert report(folder, write=False).tables
        middle = time.perf_counter()
        command = [sys.executable, "-m", "orchestrator", "report", folder]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        statistics, whole = middle - start, time.perf_counter() - middle
        page = Path(folder, "report", "index.html").stat().st_size / 1e6
    print(
        f"{runs:>7,} runs: reading and statistics {statistics:.2f} s, "
        f"cutbench report {whole:.1f} s, index.html {page:.1f} MB",
        flush=True,
    )
    return statistics, whole


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="only check that the script runs")
    print(f"{SAMPLES_PER_RUN} progress samples a run. Targets at 10,863 runs: 2 s and 20 s.")
    if parser.parse_args().tiny:
        measure(1, {"scip": ["Std"]})
    else:
        small, large = measure(PAPER_INSTANCES), measure(10 * PAPER_INSTANCES)
        growth = [f"{after / before:.1f}x" for before, after in zip(small, large, strict=True)]
        print(f"ten times the runs: {' and '.join(growth)} the time")
