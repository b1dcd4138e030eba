"""MPS and LP files and arrays, from the input to the solver's answer."""

import highspy
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import benders
import instances
from instances import InputError, InputWarning
from instances.digest import digest
from instances.solution import describe

METHODS = ["F_ILP_flow", "F_U_StatBS", "Accel"]

# Each model is an LP file with | for its line ends, and its optimum or status.
MODELS = {
    "general integers": ("min|2y+3x|st|y+x>=7.5|y<=6.5|general|y", 16.5),
    "equalities": ("min|y+z+4x|st|3y+5z+x=14.5|y-z=2|general|y z", 6),
    "free continuous": ("min|2y+x|st|x+y>=-3|x-y>=-8|bounds|x free|general|y", -3),
    "free integer": ("min|y+2x|st|y+x>=-2.25|bounds|y free|general|y", -2),
    "upper bound only": ("min|y-x|st|x-2y<=-7|bounds|-inf<=x<=-2|general|y", 5),
    "both bounds": ("min|3y+x-w|st|x+w+y>=9.5|bounds|2<=x<=3|-4<=w<=5|general|y", 4.5 - 1),
    "a huge lower bound": ("min|y+x|st|x+2y>=0.3|bounds|x>=-1e14|y<=2|general|y", -1.7),
    "idle huge bounds": (
        "min|-5y-8z-6x-w|st|4y+4z+4x+2w<=11.5|bounds|y<=3|z<=3|x<=1e12|w<=1e12|general|y z",
        -21.25,
    ),
    "fixed continuous": ("min|y+x|st|y+x>=4|bounds|x=1.5|general|y", 4.5),
    "fractional bounds": ("min|y-z+x|st|x+y>=0|bounds|0.5<=y<=9|z<=2.5|general|y z", -1),
    "negative costs": ("min|5y-2x|st|x-4y<=1|binary|y", -5),
    "maximum and constant": ("max|3y+x+100|st|2y+x<=11|general|y", 116),
    "negative maximum": ("max|-2y-3x-1|st|y+x>=1.5|general|y", -4.5),
    "empty subproblem": ("max|5y+4z|st|6y+4z<=24|y+2z<=6|general|y z", 20),
    "no integer variable": ("max|5x+4w|st|6x+4w<=24|x+2w<=6", 21),
    "no constraint": ("min|y-x+2|st|bounds|x<=3|y>=1|general|y", 0),
    "only a constant": ("min|x+2|st|bounds|x=3", 5),
    "infeasible relaxation": ("min|y+x|st|y+x<=-1|general|y", "infeasible"),
    "infeasible in integers": ("min|y+x|st|2y+x=1|bounds|x<=0.5|general|y", "infeasible"),
    "infeasible master": ("min|y+x|st|2y=1|x+y>=1|general|y", "infeasible"),
    "crossed bounds": ("min|y+x|st|y+x>=1|bounds|3<=x<=2|general|y", "infeasible"),
    "crossed bounds, no integer": ("min|w+x|st|w+x>=1|bounds|3<=x<=2", "infeasible"),
    "no integer in bounds": ("min|y+x|st|y+x>=1|bounds|0.2<=y<=0.8|general|y", "infeasible"),
    "violated by a fixed variable": ("min|y+x|st|x>=2|bounds|x=1|general|y", "infeasible"),
    "unbounded subproblem": ("min|y-x|st|x-y>=0|binary|y", "unbounded"),
    "unbounded master": ("max|2y-x|st|x-y>=0|general|y", "unbounded"),
    "unbounded, no integer": ("max|x|st|x-w<=1", "unbounded"),
    "unbounded relaxation only": ("min|y-x|st|2y=1|x-y>=0|general|y", "infeasible"),
}


def outcome(problem, method):
    result = benders.solve(problem, method, settings=benders.Settings(time_limit=20))
    return result.objective if result.status == "optimal" else result.status


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("model", MODELS)
def test_small_models_have_the_answers_worked_out_by_hand(read, model, method):
    text, expected = MODELS[model]
    problem = read(text.replace("|", "\n") + "\nend\n")
    assert outcome(problem, method) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("", "", -16),
        ("ROWS", "OBJSENSE\n MAX\nROWS", -0.5),
        ("ROWS", "OBJSENSE MAXIMIZE\nROWS", -0.5),
        ("ENDATA", "OBJSENSE MAX\nENDATA", -0.5),
        (" rhs a", " rhs cost -100\n rhs a", 84),
        ("BOUNDS", "RANGES\n set b -3\nBOUNDS", -15),
        (" x", " name", -16),
        (" x", " RHS", -16),
        (" N cost", " N cost\n N other", -16),
        ("ROWS\n", "OBJNAME cost\nROWS\n N other\n", -16),
        (" L a\n G b", " G b\nLAZYCONS\n L a", -16),
        (" UP bnd y 9\n", "", -10),
        ("UP bnd y 9", "PL bnd y", -16),
        ("UP bnd y 9", "BV bnd y 1\n UP bnd y 1", -10),
        ("UP bnd x 7", "FR x", -17),
        ("UP bnd x 7", "MI bnd x\n UP bnd x -1.5", "infeasible"),
        ("UP bnd x 7", "FX bnd x 0.25D1", -14.5),
        ("UP bnd x 7", "UI bnd x 0.5", -15),
        ("UP bnd x 7", "UP bnd x Infinity $ none", -16),
        ("'", "", -16),
        ("rhs a 11 b 2", "a 11\n b 2", -16),
    ],
)
def test_mps_dialects_mean_what_they_say(read, samples, old, new, expected, method):
    assert outcome(read(samples["mps"].replace(old, new)), method) == pytest.approx(expected)


@pytest.mark.parametrize(("size", "low", "high"), [(3, 4, 7), (-3, 1, 4)])
def test_the_range_of_an_equality_follows_its_sign(read, size, low, high):
    rest = f"ROWS\n N c\n E e\nCOLUMNS\n x c 1 e 1\nRHS\n e 4\nRANGES\n e {size}\nENDATA\n"
    values = [outcome(read(f"OBJSENSE {sense}\n{rest}"), "ILP_flow") for sense in ("MIN", "MAX")]
    assert values == pytest.approx([low, high])


def test_fixed_mps_may_have_spaces_in_names(read):
    problem = read(
        "NAME\nROWS\n N  cost\n G  my row\nCOLUMNS\n"
        "    my x      cost      2              my row    4\n"
        "RHS\n              my row    6\nENDATA\n"
    )
    assert problem.columns.continuous_names == ("my x",)
    assert outcome(problem, "ILP_flow") == pytest.approx(3)


@pytest.mark.parametrize(
    ("format", "old", "new", "message"),
    [
        ("mps", "y b 1", "y c 1", "line 9: the row 'c' is not defined"),
        ("mps", "y b 1", "y a 1", "line 9: a second value for the row 'a'"),
        ("mps", "y b 1", "y b nan", "line 9: the value is 'nan'"),
        ("mps", " G b", " G b\n G b", "line 6: the row 'b' is defined twice"),
        ("mps", "bnd x 7", "bnd z 7", "line 17: the column 'z' is not defined"),
        ("mps", "bnd x 7", "bnd y 7", "line 17: the column 'y' already has another bound"),
        ("mps", "x 7", "x -7", "line 17: solvers differ on a negative upper bound"),
        ("mps", "11 b 2", "11\n other b 2", "line 15: a second RHS set"),
        ("mps", "ENDATA\n", "", "line 17: the file ends before ENDATA"),
        ("mps", "ROWS", "OBJSENSE\n MAZ\nROWS", "line 3: the objective sense is 'MAZ'"),
        ("mps", "NAME", "*SENSE:Maximize\nNAME", "line 1: only this comment says to maximise"),
        ("mps", "UP bnd x", "SC bnd x", "line 17: semi-continuous"),
        ("mps", "ENDATA", "QUADOBJ\n x x 1\nENDATA", "line 18: a quadratic objective"),
        ("mps", "ENDATA", "QCMATRIX a\n x x 1\nENDATA", "line 18: quadratic constraints"),
        ("mps", "ENDATA", "SOS\n S1 SOS s 1\nENDATA", "line 18: SOS constraints"),
        ("mps", "ENDATA", "INDICATORS\n IF a y 1\nENDATA", "line 18: indicator constraints"),
        ("lp", "x <= 11", "x + 3 <= 11", "line 4: a constant on the left-hand side"),
        ("lp", "<= 11", "<= z", "line 4: expected a number"),
        ("lp", "End\n", "", "line 10: expected `end`"),
        ("lp", "y - x", "y + [ x^2 ]/2", "a quadratic objective"),
        ("lp", "+ x <=", "+ [ x^2 ] <=", "line 4: quadratic constraints"),
        ("lp", "End", "Semi-continuous\n x\nEnd", "'x' is semi-continuous"),
    ],
)
def test_what_could_be_misread_is_refused(read, samples, format, old, new, message):
    with pytest.raises(InputError, match=f"input[,:] {message}"):
        read(samples[format].replace(old, new))


@pytest.mark.parametrize("name", ["x[1,2]", "x[a-b][-1]", "x(1,2)", "inflow", "e1", "débit"])
def test_an_lp_file_keeps_the_names_that_modelling_tools_write(read, samples, name):
    problem = read(samples["lp"].replace("x", name))
    assert problem.columns.continuous_names == (name,)
    assert digest(problem) == digest(read(samples["lp"]))


def test_dropping_a_tiny_coefficient_gives_a_warning(read, samples):
    with pytest.warns(InputWarning, match="as 0"):
        read(samples["mps"].replace("y b 1", "y b 1e-17"))


def test_rows_of_integer_variables_alone_go_to_the_master(read):
    problem = read("min\ny+z+x\nst\ny+z>=1\ny+x>=2\ngeneral\ny z\nend\n")
    assert problem.master_rows.matrix.toarray().tolist() == [[1, 1]]
    assert [block.R.shape for block in problem.blocks] == [(1, 1)]


def test_restating_an_mps_file_keeps_the_model_that_highs_reads(data, tmp_path):
    paths = list(data.glob("mps/*.mps"))
    assert paths
    for path in paths:
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(path))
        lp, stored = highs.getLp(), highs.getLp().a_matrix_
        direct = instances.from_arrays(
            lp.col_cost_,
            sparse.csc_array((stored.value_, stored.index_, stored.start_)),
            integer=[int(kind) for kind in lp.integrality_],
            row_lower=lp.row_lower_,
            row_upper=lp.row_upper_,
            lower=lp.col_lower_,
            upper=lp.col_upper_,
        )
        assert digest(instances.read(path)) == digest(direct)


@pytest.mark.parametrize("seed", range(30))
def test_random_arrays_give_scipys_optimum_and_a_feasible_point(seed):
    draw = np.random.RandomState(seed)
    cost, integer = draw.randint(-9, 10, 6), draw.rand(6) < 0.5
    point = draw.randint(-4, 5, 6)
    # The last rows keep the model bounded, whatever the variables' own bounds.
    matrix = np.r_[draw.randint(-4, 5, (4, 6)) * (draw.rand(4, 6) < 0.6), np.eye(6)]
    rows = [
        matrix @ point + sign * np.r_[draw.choice([0, 2.5, np.inf], 4), np.full(6, 5)]
        for sign in (-1, 1)
    ]
    lower, upper = (point + sign * draw.choice([0, 2, 7, np.inf], 6) for sign in (-1, 1))
    sign = (-1) ** seed
    expected = milp(
        sign * cost,
        integrality=integer,
        bounds=Bounds(lower, upper),
        constraints=LinearConstraint(matrix, *rows),
    )
    problem = instances.from_arrays(
        cost,
        matrix,
        integer=integer,
        row_lower=rows[0],
        row_upper=rows[1],
        lower=lower,
        upper=upper,
        offset=0.25,
        maximise=sign < 0,
    )
    for method in METHODS:
        result = benders.solve(problem, method)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(sign * expected.fun + 0.25, rel=1e-4, abs=1e-4)
        solution = describe(problem, result.design, benders.flows(problem, result.design))
        values = np.array([(solution["design"] | solution["flows"])[f"v{j}"] for j in range(6)])
        assert cost @ values + 0.25 == pytest.approx(result.objective)
        assert np.clip(values, lower, upper) == pytest.approx(values, abs=1e-6)
        assert np.clip(matrix @ values, *rows) == pytest.approx(matrix @ values, abs=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cost": [1, np.nan]}, "cost holds a NaN"),
        ({"cost": []}, "cost must be a vector"),
        ({"matrix": [[1, 2, 3]]}, r"matrix has the shape \(1, 3\)"),
        ({"matrix": sparse.csr_array([[1, np.inf]])}, "matrix holds inf"),
        ({"matrix": [[1], [1, 2]]}, "matrix is not an array of numbers"),
        ({"integer": [0]}, "integer has the shape"),
        ({"integer": [0, 2]}, "integer must hold true or false"),
        ({"row_lower": np.inf}, r"row_lower cannot be \+infinity"),
        ({"names": ["a", "a"]}, "2 different names"),
    ],
)
def test_bad_arrays_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        instances.from_arrays(**{"cost": [1, 1], "matrix": [[1, 1]], "integer": True} | options)
