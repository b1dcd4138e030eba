"""Runs of several threads beside runs of one, on real Ray."""

from itertools import combinations


def test_a_run_reserves_a_cpu_for_each_of_its_threads(site):
    site.write(["S-300_Gate"], runs=2, threads=[1, 2])
    site.open_gate()
    site.run("--cpus", 2).ends()
    site.assert_complete()
    assert [start["given_threads"] for start in site.starts()] == [2, 2, 1, 1]
    rows = site.rows().to_dicts()
    assert sorted(row["threads"] for row in rows) == [1, 1, 2, 2]
    for one, other in combinations(rows, 2):
        apart = one["finished_at"] < other["started_at"] or other["finished_at"] < one["started_at"]
        assert apart or one["threads"] == other["threads"] == 1
