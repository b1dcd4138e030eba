import csv
import math
import random

import polars as pl
import pytest

from storage import InputError
from storage.foreign.results import runs_of_parquet, runs_of_text
from storage.spreadsheet import to_csv
from tests.storage.examples import HOSTILE, run

HEADER = "instance,method,solver,status,time_s,upper_bound,lower_bound"
PLAIN = f"{HEADER}\n007,X,scip,optimal,1.5,1200.25,1200.25\n1.10,X,scip,time_limit,60,-3,\n"
ROWS = [
    ("007", "X", "scip", "optimal", 1.5, 1200.25, 1200.25),
    ("1.10", "X", "scip", "time_limit", 60, -3, -math.inf),
]
SEMICOLONS = PLAIN.replace(",", ";").replace("1.5", "1,5").replace(".25", ",25")


def read(text):
    return runs_of_text("t.csv", text)[HEADER.split(",")].rows()


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        SEMICOLONS,
        "sep=;\n" + SEMICOLONS.replace("1200", "1.200"),
        SEMICOLONS.replace("1200", "1\u202f200"),
        PLAIN.replace(",", ";"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace("scip,time", "SCIP,time"),
        PLAIN.replace(",", " , "),
        PLAIN.replace("1200.25", '"1,200.25"'),
        PLAIN.replace("1200.25", '"1200,25"').replace("1.5", '"1,5"'),
        PLAIN.replace("1200.25", "1.20025E+03"),
        "Results, by method; 2 runs\n,,,\n\n" + PLAIN.replace("\n", "\n,,,,,,\n") + "# the end",
        PLAIN.replace(HEADER, "Instance,METHOD,Solver,Status,Time (s),Upper Bound,lower-bound"),
        PLAIN.replace("optimal", "OPTIMAL").replace("time_limit", "Time Limit"),
        PLAIN.replace("\n1.10", f"\n{HEADER}\n1.10"),
        "".join(f",{line},notes,\n" for line in PLAIN.splitlines()),
        *(PLAIN.replace("-3,", f"−3,{none}") for none in ("-inf", "=-inf", "N/A", "-1e+100", "-∞")),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(text):
    assert read(text) == ROWS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "t.csv: no header row"),
        (HEADER, "has no runs"),
        (PLAIN.replace("time_s", "seconds"), "missing column time_s$"),
        (PLAIN.replace("bound\n", "bound,Method\n"), "column method appears twice"),
        (
            PLAIN.replace("1.10", "007"),
            "line 3: duplicate run of X on 007 with scip, first in line 2",
        ),
        (PLAIN.replace("optimal", "done"), "line 2: status 'done' is not one of optimal, "),
        (PLAIN.replace("1.5", "fast"), "line 2: time_s 'fast' is not a number"),
        (PLAIN.replace("1.5", "-1"), "line 2: time_s '-1.0' is negative"),
        (PLAIN.replace("1.5", ""), "line 2: time_s is empty"),
        (PLAIN.replace("1.5", "inf"), "line 2: time_s 'inf' is not finite"),
        (PLAIN.replace("1.5", "1,5"), "line 2: 8 fields, but the header has 7"),
        (PLAIN.replace("bound\n", "bound,note\n").replace("25\n", '25,"oh\n'), "2: .*left open"),
        (PLAIN[:-8], "line 3: 4 fields"),
        (PLAIN.replace("007", ""), "line 2: instance is empty"),
        (SEMICOLONS.replace("1,5", "1.5"), "line 2: time_s '1.5' is not a number"),
        (HEADER.replace(",", ";") + "\na;X;s;optimal;1;1.234;1.234", "'1.234' may have a decimal"),
        (HEADER + '\na,X,s,optimal,1,"1,234",1', "'1,234' may have a decimal"),
        (HEADER + ",seed\na,X,s,optimal,1,1,1,0.5", "seed '0.5' is not a whole number"),
        (HEADER + ",seed\na,X,s,optimal,1,1,1,0\na,X,s,optimal,1,1,1,", "line 3: duplicate"),
    ],
)
def test_a_fault_is_named_with_its_line(text, message):
    with pytest.raises(InputError, match=message):
        runs_of_text("t.csv", text)


def test_a_solver_keeps_its_commonest_spelling():
    rows = "".join(
        f"{n},X,{name},optimal,1,1,1\n" for n, name in enumerate(["SCIP", "scip", "scip"])
    )
    assert {row[2] for row in read(f"{HEADER}\n{rows}")} == {"scip"}


def test_without_a_solver_column_a_duplicate_is_still_named():
    text = PLAIN.replace("solver,", "").replace("scip,", "")
    assert len(runs_of_text("t.csv", text)) == 2
    with pytest.raises(InputError, match="line 3: duplicate run of X on 007, first in line 2"):
        runs_of_text("t.csv", text.replace("1.10", "007"))


def test_a_failed_runs_zeros_are_not_bounds():
    assert read(f"{HEADER}\na,X,s,crashed,,0,0")[0][4:] == (None, math.inf, -math.inf)


def test_any_name_survives_a_round_trip_and_none_is_a_formula():
    rng = random.Random(0)
    names = {"".join(rng.choices("=+-@'\",;#a1 ", k=rng.randint(1, 4))).strip() for _ in range(300)}
    names = sorted({*names, *HOSTILE} - {""})
    text = to_csv(pl.DataFrame([run(name, "X") for name in names])).decode()
    assert runs_of_text("t.csv", text)["instance"].to_list() == names
    assert not any(row[0][0] in "=+-@" for row in csv.reader(text.splitlines()))


def test_parquet_may_hold_numbers_as_text_and_names_as_numbers(tmp_path):
    table = pl.DataFrame([run(7, "X", time_s="1.5", verified=True)]).rename(str.upper)
    table.write_parquet(path := tmp_path / "t.parquet")
    assert runs_of_parquet(path)["time_s", "verified"].rows() == [(1.5, True)]
    path.write_bytes(path.read_bytes()[:50])
    with pytest.raises(InputError, match="not a readable Parquet file"):
        runs_of_parquet(path)
