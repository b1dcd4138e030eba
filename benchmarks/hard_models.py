"""Verdicts on small, numerically hard models, against an exact oracle.

python -m benchmarks.hard_models [COUNT] [--first SEED] [--methods M,...] [--solvers S,...]

Each model goes to one method and one solver, in turn; Accel takes every other model.
"""

import argparse
import warnings
from collections import Counter

import benders
from benders.accel.general import oracle
from benders.accel.network import search
from tests.benders.hard_models import KINDS, hard_model
from tests.benders.oracle import grade, optimum
from tests.benders.support import ONE_OF_EACH_FAMILY

METHODS = [name for other in (*ONE_OF_EACH_FAMILY, "ILP_flow") for name in ("Accel", other)]
REMEDIES = ("solved again", "finished by the careful search")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=10_000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--methods", default=",".join(METHODS))
    parser.add_argument("--solvers", default="scip")
    parser.add_argument("--threads", type=int, default=1, help="for Accel")
    parser.add_argument("--tiny", action="store_true", help="only check that the script runs")
    options = parser.parse_args()
    if options.tiny:
        options.count = 2
    methods, solvers = options.methods.split(","), options.solvers.split(",")
    warnings.simplefilter("ignore")
    oracle._LEAST_SHARED_WORK, search._NODES_ALONE = 1, 0  # Threads share even these tiny models.
    counts: Counter[str] = Counter()
    for seed in range(options.first, options.first + options.count):
        turn = seed // len(KINDS)
        method, solver = methods[turn % len(methods)], solvers[turn // len(methods) % len(solvers)]
        model = hard_model(seed)
        best = optimum(model)
        settings = benders.Settings(
            time_limit=20, threads=options.threads if "Accel" in method else 1
        )
        result = benders.solve(model.problem(), method, solver, settings)
        counts[verdict := grade(model, best, result)] += 1
        counts.update(f"({remedy})" for remedy in REMEDIES if result.message.startswith(remedy))
        if verdict in ("wrong", "error"):
            found = f"{result.status} {result.objective}, exactly {float(best):.10g}"
            print(f"{verdict}: seed {seed}, {method} on {solver}: {found}. {result.message}")
    for verdict, count in counts.most_common():
        print(f"{verdict:34} {count:6} {count / options.count:8.2%}")


if __name__ == "__main__":
    main()
