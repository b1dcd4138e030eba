"""The columns of a campaign folder's tables.

Once released, a column keeps its name, type and meaning. New columns go at the end and raise
FORMAT_VERSION; they read as null in older folders.
"""

import pyarrow as pa

__all__ = ["FORMAT_VERSION", "PLAN", "PROGRESS", "RUNS", "STARTS", "STATUSES"]

FORMAT_VERSION = 3

STATUSES = (
    "optimal",
    "time_limit",
    "memory_limit",
    "infeasible",
    "unbounded",
    "unavailable",
    "error",
    "crashed",
)

_TEXT, _INT, _REAL, _FLAG = pa.string(), pa.int64(), pa.float64(), pa.bool_()
_MOMENT = pa.timestamp("us", tz="UTC")

RUNS = pa.schema(
    [
        ("instance", _TEXT),
        ("method", _TEXT),
        ("solver", _TEXT),
        ("seed", _INT),
        ("status", _TEXT),
        ("time_s", _REAL),
        ("upper_bound", _REAL),
        ("lower_bound", _REAL),
        ("gap", _REAL),
        ("nodes", _INT),
        ("subproblems", _INT),
        ("feasibility_cuts", _INT),
        ("optimality_cuts", _INT),
        ("fallbacks", _INT),
        ("subproblem_time_s", _REAL),
        ("peak_rss_bytes", _INT),
        ("verified", _FLAG),
        ("message", _TEXT),
        ("kind", _TEXT),
        ("sense", _TEXT),
        ("objective", _REAL),
        ("solver_status", _TEXT),
        ("separations", _INT),
        ("cgp_positive", _INT),
        ("cgp_negative", _INT),
        ("cgp_null", _INT),
        ("cgp_infeasible", _INT),
        ("cgp_unbounded_positive", _INT),
        ("cgp_unbounded_negative", _INT),
        ("subproblem_time_squared_s2", _REAL),
        ("peak_virtual_bytes", _INT),
        ("peak_node_file_bytes", _INT),
        ("solver_versions", _TEXT),
        ("design", pa.list_(_INT)),
        ("run_id", _TEXT),
        ("attempt", _INT),
        ("instance_digest", _TEXT),
        ("time_limit_s", _REAL),
        ("memory_limit_bytes", _INT),
        ("parameters", _TEXT),
        ("reference_value", _REAL),
        ("reference_kind", _TEXT),
        ("reference_source", _TEXT),
        ("stop_reason", _TEXT),
        ("wall_time_s", _REAL),
        ("cpu_time_s", _REAL),
        ("cpu_starved", _FLAG),
        ("crashes", _INT),
        ("host", _TEXT),
        ("cpu_model", _TEXT),
        ("core", _INT),
        ("cutbench_version", _TEXT),
        ("started_at", _MOMENT),
        ("finished_at", _MOMENT),
        ("log", _TEXT),
        # Since format version 2:
        ("design_continuous", pa.list_(_REAL)),
        ("cutbench_build", _TEXT),
        ("variant", _TEXT),
        # Since format version 3:
        ("route", _TEXT),
        ("decomposed", _REAL),
        ("threads", _INT),
    ]
)

PROGRESS = pa.schema(
    [
        ("run_id", _TEXT),
        ("attempt", _INT),
        ("time_s", _REAL),
        ("upper_bound", _REAL),
        ("lower_bound", _REAL),
        ("nodes", _INT),
        ("subproblems", _INT),
        ("feasibility_cuts", _INT),
        ("optimality_cuts", _INT),
        ("subproblem_time_s", _REAL),
        ("rss_bytes", _INT),
        ("cpu_time_s", _REAL),
    ]
)

PLAN = pa.schema(
    [
        ("run_id", _TEXT),
        ("instance", _TEXT),
        ("instance_digest", _TEXT),
        ("method", _TEXT),
        ("solver", _TEXT),
        ("seed", _INT),
        # Since format version 2:
        ("variant", _TEXT),
        # Since format version 3:
        ("threads", _INT),
    ]
)

# Every attempt that has left progress samples, so that its number is never given out again.
STARTS = pa.schema([("run_id", _TEXT), ("attempt", _INT)])
