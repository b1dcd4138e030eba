"""How Accel and the extensive form grow with the number of scenarios.

    python benchmarks/scenarios.py NETWORK SCENARIO_FILE

Each run is a `cutbench solve` of its own, so that its peak memory is its own too.
"""

import json
import subprocess
import sys

COUNTS = (100, 300, 1000)
METHODS = (("Accel", "scip"), ("F_ILP_flow", "highs"))
TIME_LIMIT = 120


def solve(network, scenarios, count, method, solver):
    command = [sys.executable, "-m", "orchestrator", "solve", network, "--scenarios", scenarios]
    options = {"first-scenarios": count, "method": method, "solver": solver}
    options["time-limit"] = TIME_LIMIT
    command += [f"--{name}={value}" for name, value in options.items()]
    return json.loads(subprocess.check_output([*command, "--json", "--quiet"]))


def main(network, scenarios):
    print("scenarios  method      status         time   memory  objective")
    for count in COUNTS:
        for method, solver in METHODS:
            run = solve(network, scenarios, count, method, solver)
            print(
                f"{count:9}  {method:10}  {run['status']:10} {run['time_s']:6.2f} s "
                f"{run['peak_rss_bytes'] / 1e6:5.0f} MB  {run['objective']}",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
