import pytest

import instances

SAMPLES = {
    "dow": """\
 MULTIGEN.DAT:
 3 3 2
 1 2 1 10 5 1 1
 2 3 2 10 7 1 2
 1 3 9 4 1 1 3
 1 3 6
 2 3 2.5
""",
    "std": """\
3 3 2
1 2 5 -1 2
1 1 -1
2 3 -1
2 3 7 10 1
1 2 3
1 3 1 10 2
1 9 -1
2 4 -1
1 1 6
1 3 -6
2 1 3
2 2 -1
2 3 -2
""",
    "cap": """\
 2 3
 10 4.
 6 1.
 4
 8 4
 4
 4 12
 2
 6 2
""",
    "mps": """\
NAME sample
ROWS
 N cost
 L a
 G b
COLUMNS
 m1 'MARKER' 'INTORG'
 y cost -3 a 2
 y b 1
 m2 'MARKER' 'INTEND'
 x cost -1 a 1
 x b 4
RHS
 rhs a 11 b 2
BOUNDS
 UP bnd y 9
 UP bnd x 7
ENDATA
""",
    "lp": """\
Minimize
 cost: -3 y - x
Subject To
 a: 2 y + x <= 11
 b: y + 4 x >= 2
Bounds
 y <= 9
 x <= 7
General
 y
End
""",
    "scenarios": "3\n0.5 6 2\n0.25 3 0\n0.25 9 4\n",
}


@pytest.fixture
def samples():
    return SAMPLES


@pytest.fixture
def read(tmp_path):
    """Read a text as an instance file named `input`, with any scenarios in a file `demands`."""

    def read(text, scenarios=None, **options):
        (tmp_path / "input").write_bytes(text if isinstance(text, bytes) else text.encode())
        if scenarios is not None:
            (tmp_path / "demands").write_bytes(scenarios.encode())
            options["scenarios"] = tmp_path / "demands"
        return instances.read(tmp_path / "input", **options)

    return read
