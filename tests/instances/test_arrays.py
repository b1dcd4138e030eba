"""MPS and LP files and arrays, from the input to the solver's answer."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import benders
import instances
from instances import InputError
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


def test_rows_of_integer_variables_alone_go_to_the_master(read):
    problem = read("min\ny+z+x\nst\ny+z>=1\ny+x>=2\ngeneral\ny z\nend\n")
    assert problem.master_rows.matrix.toarray().tolist() == [[1, 1]]
    assert [block.R.shape for block in problem.blocks] == [(1, 1)]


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
        solution = describe(problem, result.design, result.values)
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
