"""How Accel's time and memory grow with the customers of a maximal covering model.

    python benchmarks/covering.py [--customers 50000] [--sites 100]

It solves a random model from arrays, and one with ten times the customers. Each has a process of
its own, so that its peak memory is its own too.
"""

import argparse
import multiprocessing
import time

import numpy as np
from scipy import sparse, spatial

import cutbench

SIDE, RADIUS, SHARE_OPEN = 30.0, 4.5, 0.1


def solve(sites: int, customers: int) -> tuple[float, int]:
    random = np.random.default_rng(0)
    places, homes = (spatial.KDTree(SIDE * random.random((n, 2))) for n in (sites, customers))
    covers = sparse.csr_array(
        homes.sparse_distance_matrix(places, RADIUS, output_type="coo_matrix")
    )
    count = sparse.csr_array(np.ones((1, sites)))
    matrix = sparse.block_array([[-covers.sign(), sparse.eye_array(customers)], [count, None]])
    began = time.perf_counter()
    problem = cutbench.from_arrays(
        np.r_[np.zeros(sites), random.integers(1, 101, customers)],
        matrix,
        integer=np.arange(sites + customers) < sites,
        row_upper=np.r_[np.zeros(customers), round(SHARE_OPEN * sites)],
        upper=1.0,
        maximise=True,
    )
    result = cutbench.solve(problem, time_limit=120)
    seconds = time.perf_counter() - began
    print(
        f"{customers:,} customers: {result.status} at {result.objective:.0f} in "
        f"{result.time_s:.2f} s ({seconds:.2f} s with building, loading and checking) "
        f"and {result.peak_rss_bytes / 1e6:.0f} MB",
        flush=True,
    )
    return result.time_s, result.peak_rss_bytes


def main(sites: int, customers: int) -> None:
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        few, many = (pool.apply(solve, (sites, n)) for n in (customers, 10 * customers))
    print(f"{many[0] / few[0]:.1f} times the time, and {many[1] / few[1]:.1f} times the memory")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--customers", type=int, default=50_000)
    parser.add_argument("--sites", type=int, default=100)
    parser.add_argument("--tiny", action="store_true", help="only check that the script runs")
    options = parser.parse_args()
    main(*((20, 50) if options.tiny else (options.sites, options.customers)))
