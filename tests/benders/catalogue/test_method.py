import pytest

from benders import GROUPS, Method, expand_methods
from instances import InputError


def test_the_groups_have_the_paper_s_sizes():
    sizes = {name: len(expand_methods([name])) for name in GROUPS}
    assert sizes == {"paper": 52, "paper-cplex": 19, "leaders": 4}
    assert set(GROUPS["leaders"]) < set(GROUPS["paper-cplex"]) < set(GROUPS["paper"])


@pytest.mark.parametrize("name", [*GROUPS["paper"], "Accel", "NoCovers_NoProbing_T-0.01_Accel"])
def test_an_identifier_reads_back(name):
    assert str(Method.parse(name)) == name


def test_spellings_of_one_method_are_one_method():
    assert expand_methods(["U_F_StatBS", "F_U_StatBS", "L-.5_P-1_Papa"]) == [
        "F_U_StatBS",
        "P-1.0_L-0.5_Papa",
    ]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("F_U_StatBs", "did you mean F_U_StatBS"),
        ("accel", "did you mean Accel"),
        ("R-3_HT", "R must be one of 0, 1, 2"),
        ("HT", "R"),
        ("H-1.5_M-1_Glomb", "H must be between 0 and 1"),
        ("M-0_AdaptBS", "M must be a positive integer"),
        ("F_F_Std", "F"),
        ("U_Std", "U"),
        ("", "no family"),
    ],
)
def test_a_bad_identifier_names_its_cause(name, cause):
    with pytest.raises(InputError, match=cause):
        Method.parse(name)
