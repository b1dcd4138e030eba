"""A folder as format version 1 lays it out. Users hold such folders: never edit this layout."""

import json
from datetime import UTC, datetime

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from storage import Store, schema
from storage.statistics.analysis import analyse
from storage.statistics.study import study_of
from storage.writer import Writer
from tests.storage.examples import campaign_in

TYPES = {
    "s": (pa.string(), "text"),
    "i": (pa.int64(), 1),
    "f": (pa.float64(), 2.5),
    "b": (pa.bool_(), True),
    "t": (pa.timestamp("us", tz="UTC"), datetime(2020, 1, 2, tzinfo=UTC)),
    "l": (pa.list_(pa.int64()), [0, 1]),
}
RUNS = """
    instance:s method:s solver:s seed:i status:s time_s:f upper_bound:f lower_bound:f gap:f nodes:i
    subproblems:i feasibility_cuts:i optimality_cuts:i fallbacks:i subproblem_time_s:f
    peak_rss_bytes:i verified:b message:s kind:s sense:s objective:f solver_status:s separations:i
    cgp_positive:i cgp_negative:i cgp_null:i cgp_infeasible:i cgp_unbounded_positive:i
    cgp_unbounded_negative:i subproblem_time_squared_s2:f peak_virtual_bytes:i
    peak_node_file_bytes:i solver_versions:s design:l run_id:s attempt:i instance_digest:s
    time_limit_s:f memory_limit_bytes:i parameters:s reference_value:f reference_kind:s
    reference_source:s stop_reason:s wall_time_s:f cpu_time_s:f cpu_starved:b crashes:i host:s
    cpu_model:s core:i cutbench_version:s started_at:t finished_at:t log:s
"""
PROGRESS = """
    run_id:s attempt:i time_s:f upper_bound:f lower_bound:f nodes:i subproblems:i feasibility_cuts:i
    optimality_cuts:i subproblem_time_s:f rss_bytes:i cpu_time_s:f
"""
PLAN = "run_id:s instance:s instance_digest:s method:s solver:s seed:i"
PART = "part-00000000-00000000.parquet"
SOLVED = {"status": "optimal", "kind": "benders", "sense": "min", "attempt": 2}
FILES = {
    f"runs/{PART}": (RUNS, SOLVED),
    f"attempts/{PART}": (RUNS, {"status": "crashed"}),
    "progress/part-00000000-00000063.parquet": (PROGRESS, {"attempt": 2}),
    f"starts/{PART}": ("run_id:s attempt:i", {"attempt": 3}),
    "plan.parquet": (PLAN, {}),
}


def table(layout, values):
    fields = [(name, *TYPES[code]) for name, code in (word.split(":") for word in layout.split())]
    return pa.table({n: pa.array([values.get(n, usual)], kind) for n, kind, usual in fields})


@pytest.fixture
def folder(tmp_path):
    manifest = {"format": "cutbench-campaign", "format_version": 1, "campaign_id": "c"}
    manifest |= {"created_at": "2020-01-02T00:00:00+00:00", "metadata": {}}
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    for name, content in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        pq.write_table(table(*content), tmp_path / name)
    return tmp_path


def test_every_column_reads_back(folder):
    store = Store(folder)
    found = (store.runs(), store.attempts(), store.progress(), None, store.plan())
    for rows, content in zip(found, FILES.values(), strict=True):
        if rows is not None:
            expected = table(*content)
            assert rows[expected.column_names].to_dicts() == expected.to_pylist()


def test_it_can_be_analysed(folder):
    (part,) = analyse(study_of([campaign_in(folder)])).solvers
    assert part.leaders["solved", "time_s"].rows() == [(1, pytest.approx(2.5))]


def test_it_can_be_resumed(folder):
    with Writer(folder) as writer:
        assert writer.last_attempts == {"text": 3}
        writer.add_run({"run_id": "new"})
    assert Store(folder).runs(["run_id", "design"]).rows() == [("text", [0, 1]), ("new", None)]


def test_a_glob_still_reads_it_once_new_parts_have_more_columns(folder, monkeypatch):
    monkeypatch.setattr("storage.writer._RUNS_PER_PART", 1)
    with Writer(folder) as writer:
        writer.add_run({"run_id": "new", "design": [0.5]})
    runs = pl.read_parquet(folder / "runs/*.parquet")
    assert runs["run_id", "design_continuous"].rows() == [("text", None), ("new", [0.5])]
    manifest = json.loads((folder / "manifest.json").read_text())
    assert manifest["format_version"] == schema.FORMAT_VERSION
