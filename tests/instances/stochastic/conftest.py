import pytest

import instances

# Order for 1 each, then sell up to the demand for 3 each.
SMPS = {
    "cor": """\
NAME vendor
ROWS
 N cost
 L budget
 L stock
 L demand
COLUMNS
 order cost 1 budget 1
 order stock -1
 sell cost -3 stock 1
 sell demand 1
RHS
 rhs budget 100 demand 5
ENDATA
""",
    "tim": "TIME vendor\nPERIODS\n order budget NOW\n sell stock LATER\nENDATA\n",
    "sto": """\
STOCH vendor
INDEP DISCRETE
 RHS demand 2 LATER 0.5
 RHS demand 8 LATER 0.5
ENDATA
""",
}


@pytest.fixture
def texts():
    return SMPS


@pytest.fixture
def smps(tmp_path):
    """Read the files `m.cor`, `m.tim` and `m.sto`, with any of their texts replaced."""

    def read(**given):
        for suffix, text in SMPS.items():
            (tmp_path / f"m.{suffix}").write_text(given.pop(suffix, text))
        return instances.read(tmp_path / "m.cor", **given)

    return read
