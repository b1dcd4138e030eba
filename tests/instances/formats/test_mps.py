from math import inf

import pytest

from instances import InputError, InputWarning
from instances.formats import mps
from tests.instances.models import meaning

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def edited(samples):
    """The sample's model after a replacement, in which | ends a line."""

    def edited(old="", new=""):
        old, new = old.replace("|", "\n"), new.replace("|", "\n")
        assert old in samples["mps"]
        return mps.parse("input", samples["mps"].replace(old, new))

    return edited


def test_the_sample_is_read_in_the_files_order(edited):
    model = edited()
    assert (model.names, model.row_names, model.objective_name) == (["y", "x"], ["a", "b"], "cost")
    assert model.matrix.toarray().tolist() == [[2, 1], [1, 4]]
    assert (model.row_lower.tolist(), model.row_upper.tolist()) == ([-inf, 2], [11, inf])
    assert meaning(model)["variables"] == {"y": (-3, True, 0, 9), "x": (-1, False, 0, 7)}
    assert model.set_names == {"RHS": "rhs", "BOUNDS": "bnd"}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (" N cost", " N cost| N other"),
        ("ROWS|", "OBJNAME cost|ROWS| N other|"),
        ("ROWS|", "OBJNAME| cost|OBJSENSE| MIN|ROWS|"),
        *((" L a| G b", f" G b|{pool}| L a") for pool in ("LAZYCONS 2", "USERCUTS", "DELAYEDROWS")),
        ("'", ""),
        (" x b 4", " " * 14 + "b 4"),
        ("rhs a 11 b 2", "a 11| b 2"),
        ("rhs a 11 b 2", "rhs a 1.1D1 b 2| rhs b 2"),
        ("RHS|", "RHS RIGHT|"),
        (" rhs ", " *RHS* "),
        (" rhs ", "RHS "),
        ("cost", "*OBJ*"),
        (" b", " $b"),
        (" G b", " G b $t5 0"),
        ("x b 4", "x b 4 $ a 7|* x a 7| * x a 7| *** remark"),
        ("ENDATA", "RANGES|SOS|QUADOBJ|INDICATORS|ENDATA|anything"),
        ("NAME sample", "NAME"),
    ],
)
def test_other_spellings_mean_the_same(edited, old, new):
    assert meaning(edited(old, new)) == meaning(edited())


@pytest.mark.parametrize("name", ["name", "RHS", "*x", "$x", "12", "MARKER", "x[a,'b']", "é"])
def test_a_column_may_have_any_name(edited, name):
    assert meaning(edited(" x", f" {name}"))["variables"][name] == (-1, False, 0, 7)


@pytest.mark.parametrize("sense", ["OBJSENSE| MAX", "OBJSENSE MAXIMIZE", "OBJSENSE|max"])
@pytest.mark.parametrize("before", ["ROWS", "ENDATA"])
def test_the_sense_may_stand_anywhere(edited, sense, before):
    assert edited(before, f"{sense}|{before}").maximise


def test_the_objectives_right_hand_side_is_minus_the_constant(edited):
    assert edited(" rhs a", " rhs cost -100| rhs a").offset == 100


def test_a_tiny_coefficient_is_kept(edited):
    assert edited("y b 1", "y b 1e-17").matrix[1, 0] == 1e-17


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        ("", (0, 1)),
        ("LO bnd y 2", (2, inf)),
        ("PL bnd y", (0, inf)),
        ("MI y", (-inf, inf)),
        ("UP bnd y -2| MI bnd y", (-inf, -2)),
        ("LI bnd y -3| UI bnd y 10E20", (-3, inf)),
        ("UP bnd y Infinity", (0, inf)),
        ("FX bnd y 1| BV bnd y", (1, 1)),
        ("BV bnd y 1| UP bnd y 0", (0, 0)),
    ],
)
def test_an_integer_column_is_binary_until_it_gets_a_bound(edited, bounds, expected):
    assert meaning(edited("UP bnd y 9", bounds))["variables"]["y"] == (-3, True, *expected)


@pytest.mark.parametrize(
    ("kind", "size", "expected"),
    [
        ("E", 3, (2, 5)),
        ("E", -3, (-1, 2)),
        ("G", -3, (2, 5)),
        ("L", 3, (-1, 2)),
        ("G", 1e30, (2, inf)),
    ],
)
def test_a_range_follows_the_rows_type_and_for_an_equality_its_sign(samples, kind, size, expected):
    text = (
        samples["mps"].replace("G b", f"{kind} b").replace("BOUNDS", f"RANGES\n b {size}\nBOUNDS")
    )
    model = mps.parse("input", text)
    assert (model.row_lower[1], model.row_upper[1], model.rhs[1]) == (*expected, 2)


@pytest.mark.parametrize(
    "entry",
    [
        "    my x      cost      2              my row    4",
        "    my x      cost      2              my row    4".ljust(72) + "CARD0006",
        "    my x          cost                   2  my row                   4",
    ],
)
def test_names_may_hold_spaces_where_the_layout_shows_their_ends(entry):
    text = f"ROWS\n N  cost\n G  my row\nCOLUMNS\n{entry}\nRHS\n{'':14}my row    6\nENDATA\n"
    assert meaning(mps.parse("input", text))["rows"] == {((("my x", -4),), -6)}


@pytest.mark.parametrize(
    ("old", "new", "message", "plainly"),
    [
        ("x 7", "x -7", "line 17: 'x' has only a negative upper", "x -7| MI bnd x"),
        ("UP bnd y 9", "UP bnd y 9| BV bnd y", "line 17: 'y' is binary but", "BV bnd y"),
        ("b 2", "b 2| other a 5 b 1", "line 15: left out a second RHS set, 'other'", "b 2"),
        ("NAME", "*SENSE:Maximize|NAME", "line 1: maximising", "OBJSENSE MAX|NAME"),
        ("b 2", "b 2| rhs cost 1|* Format:     Free MPS", ".*GLPK alone", "b 2| rhs cost 1"),
    ],
)
def test_where_solvers_differ_the_reading_comes_with_a_warning(edited, old, new, message, plainly):
    with pytest.warns(InputWarning, match=f"input, {message}"):
        assert meaning(edited(old, new)) == meaning(edited(old, plainly))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("y b 1", "y c 1", "line 9: the row 'c' is not defined"),
        ("y b 1", "y a 2", "line 9: a second value for the row 'a'"),
        ("b 2", "b 2| rhs b 3", "line 15: a second value for the row 'b'"),
        ("y b 1", "y b nan", "line 9: the value is 'nan'"),
        ("y b 1", "y b 1_0", "line 9: the value is '1_0'"),
        ("y b 1", "y b 1e15", "line 9: the value is '1e15', not a number below"),
        (" G b", " G b| G b", "line 6: the row 'b' is defined twice"),
        ("x b 4", "x b 4| m 'MARKER' 'INTORG'| y a 3", "line 14: a second value for the row 'a'"),
        ("bnd x 7", "bnd y 7", "line 17: the column 'y' already has another bound"),
        ("ENDATA|", "", "line 17: the file ends before ENDATA"),
        ("ROWS", "OBJSENSE| MAZ|ROWS", "line 3: the objective sense is 'MAZ'"),
        ("ROWS", "OBJNAME a|ROWS", "line 19: OBJNAME is 'a'"),
        ("N cost", "N cost 2 1 0 0", "line 3: multiple objectives"),
        ("UP bnd x", "SC bnd x", "line 17: semi-continuous"),
        ("'INTORG'", "'SOSORG'", "line 7: SOS constraints"),
        ("ENDATA", "QUADOBJ| x x 1|ENDATA", "line 18: a quadratic objective"),
        ("ENDATA", "QCMATRIX a| x x 1|ENDATA", "line 18: quadratic constraints"),
        ("ENDATA", "SOS| S1 SOS s 1|ENDATA", "line 18: SOS constraints"),
        ("ENDATA", "INDICATORS| IF a y 1|ENDATA", "line 18: indicator constraints"),
    ],
)
def test_what_could_be_misread_is_refused(edited, old, new, message):
    with pytest.raises(InputError, match=f"input, {message}"):
        edited(old, new)
