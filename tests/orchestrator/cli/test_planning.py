"""`cutbench evaluate` and `cutbench assess`."""

import json
from pathlib import Path

import pytest

SMPS = {
    "cor": """NAME stall
ROWS
 N cost
 L room
 L stock
 L demand
COLUMNS
 order cost 1 room 1
 order stock -1
 sold cost -3 stock 1
 sold demand 1
RHS
 rhs room 100 demand 20
ENDATA
""",
    "tim": "TIME stall\nPERIODS\n order room now\n sold stock later\nENDATA\n",
    "sto": """STOCH stall
INDEP DISCRETE
 rhs demand 10 later 0.5
 rhs demand 30 later 0.5
ENDATA
""",
}


@pytest.fixture
def stall(cutbench):
    for suffix, text in SMPS.items():
        Path(f"stall.{suffix}").write_text(text)
    return lambda command, *options: cutbench(command, "stall.cor", *options)


def test_a_design_by_name_is_costed_by_scenario(stall):
    Path("plan.json").write_text('{"order": 20}')
    code, out, _ = stall("evaluate", "--design", "plan.json")
    assert code == 0
    assert [line.split()[-1] for line in out.splitlines()] == [
        "feasible",
        "-25",
        "20",
        "-10",
        "-40",
    ]


def test_a_sample_s_solution_is_judged_on_a_fresh_sample(stall):
    solved = json.loads(stall("solve", "--sample", "60", "--solution", "best.json", "--json")[1])
    options = "--design", "best.json", "--json", "--sample"
    same = json.loads(stall("evaluate", *options, "60", "--seed", "0")[1])
    fresh = json.loads(stall("evaluate", *options, "40")[1])
    assert same["objective"] == pytest.approx(solved["objective"])
    assert len(fresh["costs"]) == 40 and fresh["interval"][0] < -30 < fresh["interval"][1]


def test_assess_gives_the_values_and_for_a_sample_the_intervals(stall):
    found = json.loads(stall("assess", "--json")[1])
    assert (found["objective"], found["evpi"], found["vss"]) == pytest.approx((-30, 10, 5))
    assert "design's gap, 95%" in stall("assess", "--sample", "30", "--batches", "2")[1]


def test_a_bad_design_is_refused_in_a_line(stall):
    Path("plan.json").write_text('{"order": 101}')
    code, out, error = stall("evaluate", "--design", "plan.json")
    assert (code, out, error) == (2, "", "error: the design violates the row 'room'\n")
