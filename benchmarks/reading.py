"""How long reading a large model takes, and how much memory, beside HiGHS.

    python benchmarks/reading.py [--non-zeros N] [--beside PYTHON] [--tiny]

HiGHS writes a seeded model as MPS and as LP, and each reader gets a fresh process. `--beside` names
the interpreter of another installation of cutbench, to compare with. The targets for 5 million
non-zeros are at most twice HiGHS's memory, and half the time of release a1fc151. Two gzips of
200 kB that unpack to 200 MB of nonsense must be refused within 5 s and 1 GB.
"""

from __future__ import annotations

import argparse
import gzip
import subprocess
import sys
import tempfile
from pathlib import Path

WRITER = """
import highspy, numpy as np
draw, columns = np.random.default_rng(0), int(sys.argv[1]) // 5
rows, lp = columns // 2, highspy.HighsLp()
lp.num_col_, lp.num_row_ = columns, rows
lp.col_cost_ = draw.uniform(1, 99, columns).round(2)
lp.col_lower_, lp.col_upper_ = np.zeros(columns), draw.choice([10, np.inf], columns)
lp.row_lower_, lp.row_upper_ = draw.integers(1, 99, rows), np.full(rows, np.inf)
lp.integrality_ = [highspy.HighsVarType(int(j < columns // 100)) for j in range(columns)]
matrix = lp.a_matrix_
matrix.start_ = np.arange(columns + 1) * 5
matrix.index_ = (draw.integers(0, rows // 5, (columns, 5)) + np.arange(5) * (rows // 5)).ravel()
matrix.value_ = draw.uniform(0.1, 9, 5 * columns).round(4) * draw.choice([1, 1, -1], 5 * columns)
highs = highspy.Highs()
highs.silent()
highs.passModel(lp)
for path in sys.argv[2:]:
    highs.writeModel(path)
"""
HIGHS = """
import highspy
highs = highspy.Highs()
highs.silent()
assert highs.readModel(sys.argv[1]) != highspy.HighsStatus.kError
"""
CUTBENCH = """
import instances
try:
    instances.read(sys.argv[1])
except instances.InputError:
    assert sys.argv[1].endswith(".gz")
"""
USAGE = """
usage = resource.getrusage(resource.RUSAGE_SELF)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


def measure(python: str, code: str, *arguments: object) -> tuple[float, float]:
    """The CPU seconds and the peak megabytes of a process."""
    command = [python, "-P", "-c", f"import resource, sys\n{code}{USAGE}", *map(str, arguments)]
    seconds, size = subprocess.check_output(command, text=True).split()[-2:]
    return float(seconds), float(size) / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--non-zeros", type=int, default=5_000_000)
    parser.add_argument("--beside", metavar="PYTHON")
    parser.add_argument("--tiny", action="store_true")
    options = parser.parse_args()
    readers = {"HiGHS": (sys.executable, HIGHS), "cutbench": (sys.executable, CUTBENCH)}
    if options.beside:
        readers["beside"] = options.beside, CUTBENCH
    with tempfile.TemporaryDirectory() as folder:
        models = [Path(folder, "model.mps"), Path(folder, "model.lp")]
        measure(sys.executable, WRITER, 500 if options.tiny else options.non_zeros, *models)
        runs = [(path, reader) for path in models for reader in readers]
        for name, filling in {"ones": b"1 ", "newlines": b"\n\n"}.items():
            path = Path(folder, f"{name}.gz")
            path.write_bytes(gzip.compress(filling * 2_500_000) * (1 if options.tiny else 40))
            runs.append((path, "cutbench"))
        print(f"{'file':12} {'reader':9} {'CPU s':>6} {'MB':>6}")
        for path, reader in runs:
            seconds, size = measure(*readers[reader], path)
            print(f"{path.name:12} {reader:9} {seconds:6.1f} {size:6.0f}", flush=True)


if __name__ == "__main__":
    main()
