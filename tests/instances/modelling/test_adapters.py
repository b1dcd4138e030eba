"""Each tool's model becomes the model that was meant, or is refused by name."""

import importlib
from dataclasses import replace

import pytest

from instances import InputError, InputWarning
from instances.modelling import from_model
from tests.instances.builders import BUILDERS, random_model
from tests.instances.models import meaning


def converted(tool, built):
    return importlib.import_module(f"instances.modelling.{tool}").convert(built).model


@pytest.mark.parametrize("tool", BUILDERS)
def test_a_random_model_is_converted_exactly(tool):
    for seed in range(8):
        model = random_model(seed)
        built, _ = BUILDERS[tool](model)
        assert meaning(converted(tool, built), model.names) == meaning(model)


@pytest.mark.parametrize("tool", ["gurobi", "cplex", "scip", "highs"])
def test_a_model_that_its_tool_has_solved_is_converted_as_stated(tool):
    for seed in range(4):
        model = random_model(seed)
        built, _ = BUILDERS[tool](model)
        getattr(built, "solve" if tool == "cplex" else "optimize")()
        assert meaning(converted(tool, built), model.names) == meaning(model)


@pytest.mark.parametrize("tool", ["gurobi", "cplex", "scip", "highs", "pulp"])
def test_variables_with_one_name_stay_apart(tool):
    built, _ = BUILDERS[tool](random_model(0, ["x", "x", "x#1"]))
    with pytest.warns(InputWarning, match="a second 'x' is 'x#1#1'"):
        assert converted(tool, built).names[:3] == ["x", "x#1#1", "x#1"]


def test_variables_without_names_are_numbered():
    highs, cplex = pytest.importorskip("highspy").Highs(), pytest.importorskip("cplex").Cplex()
    highs.silent()
    highs.addVariables(2)
    cplex.variables.add([1, 2])
    assert converted("highs", highs).names == converted("cplex", cplex).names == ["v0", "v1"]


def test_pyomo_keeps_indexed_names_and_fixed_variables_and_drops_what_is_inactive():
    pe = pytest.importorskip("pyomo.environ")
    model = pe.ConcreteModel()
    model.price = pe.Param(initialize=3, mutable=True)
    model.site = pe.Block(["north"])
    site = model.site["north"]
    site.build = pe.Var([3, 4], domain=pe.Binary)
    site.build[4].fix(1)
    site.need = pe.Constraint(expr=site.build[3] * site.build[4] + 2 * site.build[4] >= 3)
    site.idle = pe.Constraint(expr=site.build[3] ** 2 <= 0)
    site.idle.deactivate()
    model.cost = pe.Objective(expr=model.price * sum(site.build.values()))
    assert meaning(converted("pyomo", model)) == {
        "maximise": False,
        "offset": 3,
        "variables": {
            "site[north].build[3]": (3, True, 0, 1),
            "site[north].build[4]": (0, True, 1, 1),
        },
        "rows": {((("site[north].build[3]", -1),), -1)},
    }


def pyomo_part(make):
    def add(model, x):
        model.extra = make(importlib.import_module("pyomo.environ"), x)

    return add


def disjunction(_, x):
    return importlib.import_module("pyomo.gdp").Disjunction(expr=[[x[0] <= 1], [x[1] <= 1]])


def pulp_sos(model, x):
    if hasattr(model, "add_sos_group"):
        kind = importlib.import_module("pulp._rustcore").SosKind.Sos1
        model.add_sos_group(kind, "s", {x[0]: 1, x[1]: 2})
    else:
        model.sos1["s"] = {x[0]: 1, x[1]: 2}


def pyomo_sos_by_suffix(model, x):
    suffix = importlib.import_module("pyomo.environ").Suffix
    model.sosno, model.ref = suffix(direction=suffix.EXPORT), suffix(direction=suffix.EXPORT)
    for weight, variable in enumerate(x[:2]):
        model.sosno[variable], model.ref[variable] = 1, weight


def scip():
    return importlib.import_module("pyscipopt")


def highs_kind(number):
    return importlib.import_module("highspy").HighsVarType(number)


REFUSED = [
    ("gurobi", lambda m, x: m.setObjective(x[0] * x[1]), "a quadratic objective"),
    ("gurobi", lambda m, x: m.addConstr(x[0] * x[1] <= 1), "quadratic constraints"),
    ("gurobi", lambda m, x: m.addSOS(1, x[:2]), "SOS constraints"),
    ("gurobi", lambda m, x: m.addConstr((m.addVar(vtype="B") == 1) >> (x[0] <= 1)), "indicator"),
    ("gurobi", lambda m, x: m.addGenConstrAbs(x[0], x[1]), "general constraints"),
    ("gurobi", lambda m, x: m.setPWLObj(x[0], [0, 1, 2], [0, 1, 3]), "piecewise-linear"),
    ("gurobi", lambda m, x: m.addVar(1, 2, vtype="S"), "semi-continuous"),
    ("gurobi", lambda m, x: m.setObjectiveN(x[0], 1), "multiple objectives"),
    ("cplex", lambda m, x: m.objective.set_quadratic_coefficients(0, 0, 1.0), "a quadratic obj"),
    ("cplex", lambda m, x: m.quadratic_constraints.add(quad_expr=[[0], [0], [1]]), "quadratic con"),
    ("cplex", lambda m, x: m.SOS.add("1", [[0, 1], [1, 2]]), "SOS constraints"),
    ("cplex", lambda m, x: m.indicator_constraints.add([[1], [1]], indvar=0), "indicator"),
    ("cplex", lambda m, x: m.variables.set_types(0, "S"), "semi-continuous"),
    ("cplex", lambda m, x: m.multiobj.set_num(2), "multiple objectives"),
    ("scip", lambda m, x: m.addCons(x[0] * x[1] <= 1, "area"), "non-linear .*'area'"),
    ("scip", lambda m, x: m.addConsSOS1(x[:2]), "SOS constraints"),
    ("scip", lambda m, x: m.addConsIndicator(x[0] <= 1), "indicator"),
    ("scip", lambda m, x: m.addConsCardinality(x[:3], 1), "cardinality constraints"),
    ("highs", lambda m, x: m.passHessian(12, 12, 1, range(12), range(12), [1] * 12), "a quadratic"),
    ("highs", lambda m, x: m.addVariable(1, 2, type=highs_kind(2)), "semi-continuous"),
    ("pulp", pulp_sos, "SOS constraints"),
    ("pyomo", pyomo_sos_by_suffix, "SOS constraints .*'sosno'"),
    ("scip", lambda m, x: m.includeConshdlr(scip().Conshdlr(), "tour", ""), "handlers .*'tour'"),
    ("scip", lambda m, x: m.includePricer(scip().Pricer(), "paths", ""), "pricer .*'paths'"),
    ("pyomo", pyomo_part(lambda pe, x: pe.Constraint(expr=pe.exp(x[0]) <= 1)), "non-l.*'extra'"),
    ("pyomo", pyomo_part(lambda pe, x: pe.Objective(expr=x[0])), "multiple objectives"),
    ("pyomo", pyomo_part(lambda pe, x: pe.Var(domain=pe.RangeSet(0, 9, 3))), "domain with gaps"),
    ("pyomo", pyomo_part(disjunction), "untransformed Disjunct"),
    ("pyomo", lambda m, x: x[0].fix(), "'x0' is fixed, but has no value"),
]


@pytest.mark.parametrize(("tool", "add", "message"), REFUSED)
def test_what_is_not_a_milp_is_refused_by_name(tool, add, message):
    built, variables = BUILDERS[tool](random_model(0))
    add(built, variables)
    with pytest.raises(InputError, match=message):
        from_model(built)


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_scips_benders_subproblems_are_not_dropped():
    built, subproblem = (BUILDERS["scip"](random_model(0))[0] for _ in range(2))
    built.initBendersDefault(subproblem)
    with pytest.raises(InputError, match="subproblems of SCIP's Benders decomposition"):
        from_model(built)


def test_scips_implied_integers_are_integer():
    built = scip().Model()
    built.addVar("implied", "M"), built.addVar("plain")
    assert converted("scip", built).integer.tolist() == [True, False]


def test_signs_of_a_lazy_callback_give_a_warning():
    gurobi, cplex = (BUILDERS[tool](random_model(0))[0] for tool in ("gurobi", "cplex"))
    gurobi.Params.LazyConstraints = 1

    class Lazy(importlib.import_module("cplex.callbacks").LazyConstraintCallback):
        def __call__(self):
            self.abort()

    cplex.register_callback(Lazy)
    for built in gurobi, cplex:
        with pytest.warns(InputWarning, match="no callback is run"):
            from_model(built)


@pytest.mark.parametrize("tool", BUILDERS)
def test_rows_keep_their_names(tool):
    model = random_model(1)
    assert set(converted(tool, BUILDERS[tool](model)[0]).row_names) >= set(model.row_names)


@pytest.mark.parametrize("tool", ["gurobi", "scip", "highs"])
@pytest.mark.filterwarnings("ignore:.*repeat a name")
def test_rows_with_one_name_stay_apart(tool):
    built, _ = BUILDERS[tool](replace(random_model(0), row_names=["c"] * 8))
    assert converted(tool, built).row_names == ["c", *(f"c#{row}" for row in range(1, 8))]


def test_an_abstract_pyomo_model_is_refused():
    with pytest.raises(InputError, match="create_instance"):
        from_model(pytest.importorskip("pyomo.environ").AbstractModel())
