"""SMPS as other programs and people write it."""

import pytest

import instances
from instances import InputError, InputWarning
from instances.digest import digest


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ([("sto", "ENDATA\n", "")], r"m\.sto, line 4: there is no ENDATA"),
        ([("tim", "ENDATA\n", "")], r"m\.tim, line 4: there is no ENDATA"),
        ([("sto", "LATER", "PERIOD2")], "no period 'PERIOD2'; taken for its period 2"),
        ([("tim", "LATER", "T02"), ("sto", "LATER", "2")], "taken for its period 2"),
        ([("tim", "LATER", "Stage 2"), ("sto", "LATER", "Stage 2")], None),
        ([("tim", "LATER", "the day after"), ("sto", "LATER", "")], None),
        ([("tim", "NOW", ""), ("tim", "LATER", ""), ("sto", "LATER", "2")], None),
        ([(suffix, "ENDATA", "ENDDATA") for suffix in ("cor", "tim", "sto")], None),
        ([("sto", "ENDATA", "ENDATA vendor")], None),
    ],
)
def test_smps_in_other_words_is_the_same(smps, texts, changes, warning):
    expected, changed = digest(smps()), dict(texts)
    for suffix, old, new in changes:
        changed[suffix] = changed[suffix].replace(old, new)
    if warning:
        with pytest.warns(InputWarning, match=warning):
            assert digest(smps(**changed)) == expected
    else:
        assert digest(smps(**changed)) == expected


def test_listed_periods_may_hold_spaces(smps, texts):
    time = "PERIODS EXPLICIT\n NOW\n DAY 2\nROWS\n budget NOW\n stock DAY 2\n demand DAY 2\n"
    time += "COLUMNS\n sell DAY 2\n order NOW\nENDATA\n"
    assert digest(smps(tim=time, sto=texts["sto"].replace("LATER", "DAY 2"))) == digest(smps())


def test_an_empty_list_stands_for_its_siblings(smps, tmp_path):
    expected = digest(smps())
    (tmp_path / "m.smps").touch()
    assert digest(instances.read(tmp_path / "m.smps")) == expected


@pytest.mark.parametrize("kind", ["UP", "LO", "FX"])
@pytest.mark.parametrize("entry", ["sell BND", "BND sell"])
def test_a_bound_without_a_type_is_the_one_in_the_core(smps, texts, kind, entry):
    core = texts["cor"].replace("ENDATA", f"BOUNDS\n {kind} BND sell 3\nENDATA")
    untyped, typed = (texts["sto"].replace("RHS demand", e) for e in (entry, f"{kind} BND sell"))
    assert digest(smps(cor=core, sto=untyped)) == digest(smps(cor=core, sto=typed))


def test_a_bound_without_a_type_is_not_guessed(smps, texts):
    core = texts["cor"].replace("ENDATA", "BOUNDS\n LO BND sell 1\n UP BND sell 9\nENDATA")
    with pytest.raises(InputError, match="line 3: the core gives 'sell' two bounds; start with LO"):
        smps(cor=core, sto=texts["sto"].replace("RHS demand", "sell BND"))


def test_smi_fills_a_scenario_from_the_core_and_smps_from_its_parent(smps):
    law = "SCENARIOS\n SC a ROOT 0.5 LATER\n RHS demand 2\n"
    law += " SC b a 0.5 LATER\n sell cost -4\n{}ENDATA"
    assert digest(smps(sto=law.format(""))) == digest(smps(sto=law.format(" RHS demand 2\n")))
    from_core = digest(smps(sto=law.format(" RHS demand 5\n")))
    assert digest(smps(sto=law.format(""), format="smi")) == from_core
