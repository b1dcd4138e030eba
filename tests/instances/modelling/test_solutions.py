"""A solution goes back to where each tool's users look for one."""

import math

import pytest

from instances import InputError
from instances.formats import lp
from instances.modelling import write_solution
from tests.instances.builders import BUILDERS

MODEL = lp.parse("mix", "max\n 3 x + 2 y + z\nst\n a: x + y + z <= 4\n b: x <= 3\n c: y <= 9\nend")
VALUES, DUALS = {"x": 3.0, "y": 1.0, "z": 0.0}, {"a": 2.0, "b": 1.0, "c": 0.0}
WORSE = {"x": 1.0, "y": 1.0, "z": 0.0}


def test_pyomo_gets_values_duals_and_reduced_costs():
    pe = pytest.importorskip("pyomo.environ")
    built, variables = BUILDERS["pyomo"](MODEL)
    built.rc = pe.Suffix(direction=pe.Suffix.IMPORT)
    write_solution(built, VALUES, DUALS)
    assert [variable.value for variable in variables] == [3, 1, 0]
    assert (pe.value(built.goal), built.dual[built.a], built.rc[built.z]) == (11, 2, -1)
    write_solution(built, WORSE)
    assert (pe.value(built.goal), len(built.dual), len(built.rc)) == (5, 0, 0)


def test_pulp_gets_values_duals_slacks_and_reduced_costs():
    built, variables = BUILDERS["pulp"](MODEL)
    write_solution(built, VALUES, DUALS)
    assert [(one.value(), one.dj) for one in variables] == [(3, 0), (1, 0), (0, -1)]
    assert [(row.pi, row.slack) for row in built.constraints()] == [(2, 0), (1, 0), (0, 8)]
    assert built.objective.value() == 11
    write_solution(built, WORSE)
    assert built.objective.value() == 5 and math.isnan(built.constraints()[0].pi)


def test_highspy_gets_values_and_duals():
    built, variables = BUILDERS["highs"](MODEL)
    write_solution(built, VALUES, DUALS)
    assert list(built.vals(variables)) == [3, 1, 0]
    assert list(built.getSolution().row_dual) == [2, 1, 0]


@pytest.mark.parametrize("solved", [False, True])
def test_pyscipopt_gets_values(solved):
    built, variables = BUILDERS["scip"](MODEL)
    if solved:
        built.optimize()
    write_solution(built, WORSE)
    assert [built.getVal(variable) for variable in variables] == [1, 1, 0]
    assert built.getObjVal() == 5
    write_solution(built, VALUES, DUALS)
    assert [built.getVal(variable) for variable in variables] == [3, 1, 0]
    assert built.getObjVal() == 11


@pytest.mark.parametrize("tool", ["gurobi", "cplex"])
def test_a_tool_that_takes_no_solution_is_named(tool):
    with pytest.raises(InputError, match=rf"^{tool}\w* lets only its own solver write a solution"):
        write_solution(BUILDERS[tool](MODEL)[0], VALUES)


@pytest.mark.parametrize(
    ("values", "duals", "message"),
    [
        ({}, None, "no solution to write"),
        ({"x": 1, "y": 2}, None, "no value for the variable 'z'; it is of another model"),
        (VALUES, {"a": 1}, "no dual for the row 'b'"),
    ],
)
def test_a_result_that_does_not_fit_changes_nothing(values, duals, message):
    built, variables = BUILDERS["pyomo"](MODEL)
    with pytest.raises(InputError, match=message):
        write_solution(built, values, duals)
    assert [variable.value for variable in variables] == [None] * 3
