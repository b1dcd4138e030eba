"""Verdicts of the integer route on tiny two-stage models, against their enumerated optima.

python -m benchmarks.integer_models [COUNT] [--first SEED] [--threads N] [--textbook]

The route runs alone: it may not hand over to the direct solve, and no safeguard repairs its answer.
"""

import argparse
from collections import Counter

from tests.benders.accel.integer.tiny_models import grade, integer_route, textbook, tiny_model


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=10_000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--textbook", action="store_true", help="LL takes the binary masters")
    parser.add_argument("--tiny", action="store_true", help="only check that the script runs")
    options = parser.parse_args()
    counts: Counter[tuple[str, str]] = Counter()
    for seed in range(options.first, options.first + (3 if options.tiny else options.count)):
        tiny = tiny_model(seed)
        search = textbook if options.textbook and tiny.master == "binary" else integer_route
        verdict = grade(tiny, search, threads=options.threads)
        counts[tiny.master, verdict] += 1
        if verdict in ("wrong", "error"):
            print(f"seed {seed}: {verdict}", flush=True)
    for (master, verdict), count in sorted(counts.items()):
        print(f"{master:<11}{verdict:<11}{count:>6}")
    raise SystemExit(any(verdict == "wrong" for _, verdict in counts))


if __name__ == "__main__":
    main()
