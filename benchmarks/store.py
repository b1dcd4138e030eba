"""Time opening a store of the size of the paper's study, and one ten times that.

Run: python benchmarks/store.py [--tiny]
"""

import argparse
import tempfile
import timeit
from pathlib import Path

from synthetic import PAPER_INSTANCES, write_campaign

from storage import Store
from storage.writer import Writer

REPEATS = 3


def measure(instances):
    with tempfile.TemporaryDirectory() as folder:
        runs = write_campaign(folder, instances, samples_per_run=1)
        actions = (lambda: Store(folder).runs(), lambda: Writer(folder).close())
        read, resume = (min(timeit.repeat(act, number=1, repeat=REPEATS)) for act in actions)
        parts = list(Path(folder, "runs").iterdir())
        size = sum(part.stat().st_size for part in parts) / 1e6
    print(
        f"{runs:>7,} runs in {len(parts)} files ({size:.1f} MB): read every column {read:.3f} s, "
        f"open for resuming {resume:.3f} s",
        flush=True,
    )
    return read, resume


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="only show that the script works")
    instances = 1 if parser.parse_args().tiny else PAPER_INSTANCES
    print(f"Best of {REPEATS}, from the file cache.")
    small, large = measure(instances), measure(10 * instances)
    print(f"ten times the runs: {large[0] / small[0]:.1f}x and {large[1] / small[1]:.1f}x the time")
