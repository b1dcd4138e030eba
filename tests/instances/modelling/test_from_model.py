import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import benders
from instances import InputError
from instances.digest import digest
from instances.formats import lp
from instances.modelling import from_model, is_model
from tests.instances.builders import BUILDERS

# Capacity costs 3 a unit and 4 to have at all; what it does not cover costs 2 in each period.
EXPANSION = lp.parse(
    "expansion",
    """min
    4 build + 3 size + 0 make1 + 2 buy1 + 0 make2 + 2 buy2 + 1
    st
    size - 20 build <= 0
    make1 - size <= 0
    make2 - size <= 0
    make1 + buy1 >= 6
    make2 + buy2 >= 9
    binary build
    end""",
)


@pytest.mark.parametrize("tool", BUILDERS)
def test_the_master_may_be_given_by_variables_containers_or_patterns(tool):
    built, variables = BUILDERS[tool](EXPANSION)
    size = variables[1]
    problem = from_model(built, master=[size], name="plant")
    assert (problem.name, problem.continuous, len(problem.blocks)) == ("plant", 1, 2)
    array = np.empty((1, 1), dtype=object)
    array[0, 0] = size
    for master in (size, "size", ["s?z*"], [{"north": {1: size}}], array, iter([size])):
        assert digest(from_model(built, master=master)) == digest(problem)
    assert len(from_model(built).blocks) == 1


@pytest.mark.parametrize("tool", BUILDERS)
@pytest.mark.parametrize("sign", [1, -1])
def test_the_optimum_is_in_the_models_own_sense(tool, sign):
    model = replace(EXPANSION, cost=sign * EXPANSION.cost, offset=sign, maximise=sign < 0)
    result = benders.solve(from_model(BUILDERS[tool](model)[0]), "ILP_flow")
    assert result.objective == pytest.approx(sign * (4 + 3 * 6 + 2 * 3 + 1))


def test_gurobis_own_containers_name_the_master():
    built, _ = BUILDERS["gurobi"](EXPANSION)
    parts = [built.addVars(2, 2), built.addMVar((2, 3)), built.addMVar(())]
    assert from_model(built, master=parts).continuous == 11


def test_pyomos_indexed_variables_and_slices_name_the_master():
    pe = pytest.importorskip("pyomo.environ")
    built, _ = BUILDERS["pyomo"](EXPANSION)
    built.stock = pe.Var([1, 2], ["a", "b"])
    masters = (built.stock, [built.stock[:, "a"]], ["stock[1,*]", built.stock[2, "b"]])
    assert [from_model(built, master=master).continuous for master in masters] == [4, 2, 3]


@pytest.mark.parametrize("tool", ["gurobi", "scip", "highs", "pulp", "pyomo"])
def test_another_models_variable_is_refused(tool):
    (built, own), (_other, foreign) = BUILDERS[tool](EXPANSION), BUILDERS[tool](EXPANSION)
    with pytest.raises(InputError, match="entry 2 of the master holds no variable of this model"):
        from_model(built, master=[own[1], foreign[1]])
    with pytest.raises(InputError, match="the master takes the model's variables"):
        from_model(built, master=[own[1] + own[2]])


def test_anything_else_is_not_a_model():
    assert not is_model("model.mps")
    with pytest.raises(InputError, match=r"expected a model of .*, not a builtins\.dict"):
        from_model({})


def test_no_tool_is_imported_until_its_model_comes():
    tools = "{'gurobipy', 'cplex', 'pyomo', 'pulp', 'pyscipopt', 'highspy', 'linopy', 'pypsa'}"
    code = f"import sys, instances.modelling as m; m.is_model(1); print({tools} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
