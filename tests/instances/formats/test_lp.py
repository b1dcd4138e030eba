import re
from math import inf

import pytest

from instances import InputError, InputWarning
from instances.formats import lp
from instances.formats.milp import parse_model
from tests.instances.models import meaning

pytestmark = pytest.mark.filterwarnings("error")

GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.|"
KEYWORDS = ["gen", "bin", "end", "st", "bounds", "free", "max", "semi", "sos", "inf", "subject"]


def parse(text):
    """The model of a text in which | ends a line."""
    return lp.parse("input", text.replace("|", "\n"))


@pytest.fixture
def sample(samples):
    return samples["lp"].replace("\n", "|")


@pytest.fixture
def edited(sample):
    def edited(old="", new=""):
        assert old in sample
        return parse(sample.replace(old, new))

    return edited


def test_the_sample_is_read_in_the_files_order(edited):
    model = edited()
    assert (model.names, model.row_names, model.objective_name) == (["y", "x"], ["a", "b"], "cost")
    assert model.matrix.toarray().tolist() == [[2, 1], [1, 4]]
    assert (model.row_lower.tolist(), model.row_upper.tolist()) == ([-inf, 2], [11, inf])
    assert meaning(model)["variables"] == {"y": (-3, True, 0, 9), "x": (-1, False, 0, 7)}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("|", " "),
        (" a: 2 y + x <= 11", "a:2y+x=<1.1e+1"),
        ("a: 2 y + x <= 11", "|y|+ y - -1|x|<|+ 11 \\ <= 12"),
        ("a: 2 y + x", "flow-balance[1,-2]: 2 y + x"),
        ("a: 2 y + x", "bounds on x: 2 y + x"),
        ("a: 2 y + x", "end:|2 y + x"),
        ("a: 2 y + x", "7: -inf <= 2 y + x"),
        *(("Subject To", words) for words in ("s.t.", "ST", "such that", "subject to:")),
        *((" b:", f"{pool}| b:") for pool in ("Lazy Constraints 2", "User Cuts", "Delayed rows")),
        (" b:", " empty: <= 3| zero: 0 >= -1| free: x <= 1e+100| b:"),
        ("x <= 7", "x free| 7 >= x >= 0"),
        ("x <= 7", "x <= +infinity| 0 <= x| x <= 7"),
        ("End", "Binaries|Semi-continuous|SOS|General Constraints|End"),
    ],
)
def test_other_spellings_mean_the_same(edited, old, new):
    assert meaning(edited(old, new)) == meaning(edited())


@pytest.mark.parametrize("row", ["2 <= y + 4 x <= 5", "5 >= 4 x + y >= 2", "- 5 <= -4x - y <= -2"])
def test_a_row_may_have_a_limit_on_each_side(edited, row):
    both = edited("y + 4 x >= 2", "y + 4 x >= 2| y + 4 x <= 5")
    assert meaning(edited("y + 4 x >= 2", row)) == meaning(both)


@pytest.mark.parametrize("terms", ["7 - 3 y - x", "-3 y - x +7", "-3 y + 3 - x + 4"])
@pytest.mark.parametrize("heading", ["|st", "|Subject To", " st"])
def test_the_objective_may_hold_a_constant_anywhere(edited, terms, heading):
    model = edited("-3 y - x|Subject To", terms + heading)
    assert meaning(model) == meaning(edited()) | {"offset": 7}


@pytest.mark.parametrize("objective", ["", "cost:", "cost: 0", "0 x"])
def test_the_objective_may_be_empty(edited, objective):
    model = edited("cost: -3 y - x", objective)
    assert (model.cost.tolist(), model.row_names) == ([0, 0], ["a", "b"])


def test_a_tiny_coefficient_is_kept(edited):
    assert edited("4 x", "1e-17 x").matrix[1, 1] == 1e-17


def renamed(header, name):
    """A model in which the name starts the objective, a row, a bound and a list."""
    text = "Minimize|  @ + 2 z|Subject To| @ + z >= 1| c: z - 3 @ <= 4|Bounds| @ <= 5|"
    return parse((header + text + "Generals| @ z|End").replace("@", name))


@pytest.mark.parametrize("name", [*KEYWORDS, "x[1,2]", "x[a-b][-1]", "x(-1,2)", "e1", "débit"])
def test_a_variable_may_have_the_name_of_a_keyword_or_an_index(name):
    model = renamed("", name)
    assert model.names == [name, "z"]
    assert meaning(model)["variables"][name] == (1, True, 0, 5)
    assert model.matrix.toarray().tolist() == [[1, 1], [-3, 1]]


@pytest.mark.parametrize("name", ["3x", "12", "1e5", "a-b", "a->b", "a:b", "a*b", "[a]", "a\\b"])
def test_only_a_space_ends_a_name_in_a_file_by_gurobi(name):
    model = renamed(GUROBI, name)
    assert meaning(model)["variables"] == {name: (1, True, 0, 5), "z": (2, True, 0, inf)}
    assert model.matrix.toarray().tolist() == [[1, 1], [-3, 1]]


def test_the_layout_of_jump_is_read():
    rows = "minimize|obj: 7 - 3 y|subject to|a: -1 <= 2 y + 1 x <= 11|b: 0 <= 3|"
    model = parse(rows + "Bounds|y >= 0|-infinity <= x <= 7|Binary|y|End")
    assert (model.offset, model.row_lower.tolist()) == (7, [-1, -inf])
    assert meaning(model)["variables"] == {"y": (-3, True, 0, 1), "x": (0, False, -inf, 7)}


def test_a_variable_called_inf_may_be_bounded_by_the_objectives_constant():
    model = parse("min|7 + inf|st|inf >= 1|bounds|inf <= 7|end")
    assert meaning(model)["variables"] == {"inf": (1, False, 0, 7)}


def test_xpress_escapes_are_undone():
    model = parse_model("input", "\\Names escaped using: @\nmin x@5B1@5D + @_gen end", "lp")
    assert model.names == ["x[1]", "gen"]


@pytest.mark.parametrize(
    ("text", "message", "variables"),
    [
        ("min|gen|st|Binaries|gen|End", "line 5: read 'gen' as a variable", {"gen": (True, 0, 1)}),
        ("min|gen|st|bin|gen|end", "line 5: read 'gen' as a heading", {"gen": (False, 0, inf)}),
        ("min|y|bounds|y<=5|bin|y|end", "line 4: 'y' is binary but", {"y": (True, 0, 1)}),
        ("min|y|bounds|y free|bin|y|end", "line 4: 'y' is binary but", {"y": (True, 0, 1)}),
        ("min|x|bounds|x<=-1|end", "line 4: 'x' has a negative upper", {"x": (False, 0, -1)}),
        ("min|y|integers|y|end", "line 4: read 'y' without an upper", {"y": (True, 0, inf)}),
        ("min|a-b|generals|a-b|end", "line 4: read names up to a space", {"a-b": (True, 0, inf)}),
        ("min|x|end|x >= 1", "line 4: left out what follows", {"x": (False, 0, inf)}),
        ("min|x|\\* constant term = 7 *\\|end", "line 3: .* '7'", {"x": (False, 0, inf)}),
    ],
)
def test_a_doubtful_reading_comes_with_a_warning(text, message, variables):
    with pytest.warns(InputWarning, match=f"input, {message}"):
        found = meaning(parse(text))["variables"]
    assert {name: found[name][1:] for name in found} == variables


def test_a_constant_on_the_left_moves_to_the_right(edited):
    with pytest.warns(InputWarning, match="line 4: moved a constant to the right of 'a'"):
        assert meaning(edited("x <= 11", "x + 3 <= 14")) == meaning(edited())


def test_a_sum_added_by_hand_to_gurobis_file_stays_a_sum(sample, edited):
    with pytest.warns(InputWarning, match=re.escape("line 5: read '2y+x' as an expression")):
        assert meaning(parse(GUROBI + sample.replace("2 y + x", "2y+x"))) == meaning(edited())


def test_a_name_that_may_have_been_cut_at_a_dash_is_pointed_out():
    with pytest.warns(InputWarning, match="line 2: read 'north-east' as an expression"):
        assert parse("min| 2 north-east + z|st| z >= 1|end").names == ["north", "east", "z"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<= 11", "<= z", "line 4: expected a number, found 'z'"),
        ("<= 11", "<= 11 x", "line 4: expected a new line after the right-hand side"),
        ("<= 11", "<= 11,5", "line 4: expected a new line after the right-hand side"),
        ("2 y + x", "2 y x", "line 4: expected .*, found 'x'"),
        ("2 y + x", "2,5y + x", "line 4: expected .*, found ','"),
        ("2 y + x", "2*w + x", r"line 4: expected .*, found '\*'"),
        ("2 y + x", "1e15 y", "line 4: expected a coefficient below"),
        ("2 y + x", "3 >= y", "line 4: two limits need"),
        ("End|", "", "line 10: expected `end`"),
        ("Minimize", "min:", "line 1: .* lp_solve's format"),
        ("Minimize", "Minimize multi-objectives", "line 1: multiple objectives"),
        ("y - x", "y + [ x^2 ]/2", "line 2: a quadratic objective"),
        ("+ x <=", "+ [ x^2 ] <=", "line 4: quadratic constraints"),
        ("+ x <=", "* x <=", "line 4: quadratic constraints"),
        ("2 y + x", "y = 1 -> x", "line 4: indicator constraints .*'a'"),
        ("2 y + x <= 11", "S1:: x:1 y:2", "line 4: SOS constraints"),
        ("<= 11", "= S2", "line 4: SOS constraints"),
        ("End", "SOS| s: S1:: x:1 y:2|End", "line 12: SOS constraints"),
        ("End", "Semi-continuous| x|End", "line 12: semi-continuous .*'x'"),
        ("End", "General Constraints| g: x = ABS ( y )|End", "line 12: general constraints"),
    ],
)
def test_what_could_be_misread_is_refused(edited, old, new, message):
    with pytest.raises(InputError, match=f"input, {message}"):
        edited(old, new)
