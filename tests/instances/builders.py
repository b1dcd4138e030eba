"""Seeded random models, and each modelling tool's way to build a given one."""

from math import inf

import numpy as np
import pytest
from scipy import sparse

from instances.model import LinearModel

BOUNDS = [(0, inf), (0, 1), (0, 7), (2, inf), (-inf, inf), (-inf, -2), (-3, 4), (1, 1), (0, 0)]
SIDES = [(-inf, 6.5), (-2, inf), (3, 3), (0, 0), (-1.5, 4), (-inf, 0)]


def random_model(seed, names=None):
    draw = np.random.default_rng(seed)
    names = names or [f"x{j}" for j in range(12)]
    columns, rows = len(names), 8
    matrix = draw.choice([0, 0, 0, 1, -1, 2.5, -1e6, 1e-7], (rows, columns))
    matrix[0], matrix[:, 0] = 1, -1  # No row or column is empty, since some tools drop those.
    lower, upper = draw.choice(BOUNDS, columns).T
    row_lower, row_upper = draw.choice(SIDES, rows).T
    return LinearModel(
        cost=draw.choice([0, 1, -1, 12.25], columns),
        matrix=sparse.csr_array(matrix),
        integer=draw.random(columns) < 0.5,
        row_lower=row_lower,
        row_upper=row_upper,
        lower=lower,
        upper=upper,
        names=names,
        row_names=[f"c{i}" for i in range(rows)],
        offset=float(draw.choice([0, 7, -2.5])),
        maximise=bool(seed % 2),
    )


def _columns(model):
    """Each variable's name, type and bounds. Those within 0 and 1 are declared binary."""
    for name, integer, low, high in zip(
        model.names, model.integer, model.lower.tolist(), model.upper.tolist(), strict=True
    ):
        yield name, "C" if not integer else "B" if low >= 0 and high <= 1 else "I", low, high


def _rows(model, variables):
    sides = model.row_lower.tolist(), model.row_upper.tolist()
    for name, row, low, high in zip(model.row_names, model.matrix.toarray(), *sides, strict=True):
        yield name, _sum(row, variables), low, high


def _sum(values, variables):
    return sum(value * v for value, v in zip(values.tolist(), variables, strict=True) if value)


def _finite(value):
    return None if abs(value) == inf else value


def _relations(terms, low, high):
    if low == high:
        return [terms == low]
    return ([terms >= low] if low > -inf else []) + ([terms <= high] if high < inf else [])


def gurobi(model):
    gp = pytest.importorskip("gurobipy")
    built = gp.Model(env=gp.Env(params={"OutputFlag": 0}))
    xs = [built.addVar(low, high, 0, kind, name) for name, kind, low, high in _columns(model)]
    for number, (name, terms, low, high) in enumerate(_rows(model, xs)):
        if -inf < low < high < inf:
            built.addRange(terms, low, high, name)
        else:
            built.addConstr(*_relations(terms, low, high), name).Lazy = number % 3
    built.setObjective(_sum(model.cost, xs) + model.offset, -1 if model.maximise else 1)
    return built, xs


def cplex(model):
    built = pytest.importorskip("cplex").Cplex()
    built.set_results_stream(None)
    built.set_warning_stream(None)
    names, kinds, lower, upper = map(list, zip(*_columns(model), strict=True))
    xs = built.variables.add(model.cost.tolist(), lower, upper, "".join(kinds), names)
    rows = built.linear_constraints
    for number, (low, high) in enumerate(zip(model.row_lower, model.row_upper, strict=True)):
        row = model.matrix[[number]]
        sense = "E" if low == high else "L" if low == -inf else "G" if high == inf else "R"
        rhs = float(low if sense == "G" else high)
        common = [[row.indices.tolist(), row.data.tolist()]], sense, [rhs]
        if sense == "R":
            rows.add(*common, [float(low - high)], [model.row_names[number]])
        else:
            add = rows.add if number % 3 < 2 else rows.advanced.add_lazy_constraints
            add(*common, names=[model.row_names[number]])
    built.objective.set_offset(model.offset)
    built.objective.set_sense(-1 if model.maximise else 1)
    return built, list(xs)


def scip(model):
    built = pytest.importorskip("pyscipopt").Model()
    built.hideOutput()
    xs = [built.addVar(n, kind, _finite(low), _finite(up)) for n, kind, low, up in _columns(model)]
    for name, terms, low, high in _rows(model, xs):
        built.addCons(low <= (terms <= high), name)
    sense = "maximize" if model.maximise else "minimize"
    built.setObjective(_sum(model.cost, xs) + model.offset, sense)
    return built, xs


def highs(model):
    highspy = pytest.importorskip("highspy")
    built = highspy.Highs()
    built.silent()
    xs = [
        built.addVariable(low, high, type=highspy.HighsVarType(int(kind != "C")), name=name)
        for name, kind, low, high in _columns(model)
    ]
    for name, terms, low, high in _rows(model, xs):
        built.addConstr(terms == [low, high], name)
    sense = highspy.ObjSense(-1 if model.maximise else 1)
    built.setObjective(_sum(model.cost, xs) + model.offset, sense)
    return built, xs


def pulp(model):
    tool = pytest.importorskip("pulp")
    built = tool.LpProblem("random", -1 if model.maximise else 1)
    xs = [
        built.add_variable(n, _finite(low), _finite(up), "Continuous" if kind == "C" else "Integer")
        for n, kind, low, up in _columns(model)
    ]
    built += _sum(model.cost, xs) + model.offset
    for name, terms, low, high in _rows(model, xs):
        for number, relation in enumerate(_relations(terms, low, high)):
            built += relation, name + "_" * number
    return built, xs


def pyomo(model):
    pe = pytest.importorskip("pyomo.environ")
    built, domains = pe.ConcreteModel(), {"C": pe.Reals, "I": pe.Integers, "B": pe.Binary}
    for name, kind, low, high in _columns(model):
        built.add_component(name, pe.Var(domain=domains[kind], bounds=(low, high)))
    xs = [built.component(name) for name in model.names]
    for name, terms, low, high in _rows(model, xs):
        built.add_component(name, pe.Constraint(expr=(_finite(low), terms, _finite(high))))
    terms = _sum(model.cost, xs) + model.offset
    built.goal = pe.Objective(expr=terms, sense=-1 if model.maximise else 1)
    return built, xs


def linopy(model):
    tool = pytest.importorskip("linopy")
    built = tool.Model()
    xs = [
        built.add_variables(low, high, name=name, integer=kind != "C")
        for name, kind, low, high in _columns(model)
    ]
    sides = model.row_names, model.matrix.toarray(), model.row_lower, model.row_upper
    for name, row, low, high in zip(*sides, strict=True):
        terms = built.linexpr(*((a, x) for a, x in zip(row.tolist(), xs, strict=True) if a))
        for number, relation in enumerate(_relations(terms, low, high)):
            built.add_constraints(relation, name=name + "'" * number)
    cost = built.linexpr(*zip(model.cost.tolist(), xs, strict=True))
    built.add_objective(cost, sense="max" if model.maximise else "min")
    return built, xs


def xpress(model):
    """Only for its writer; `from_model` does not take it."""
    xp = pytest.importorskip("xpress")
    built, kinds = xp.problem(), {"C": xp.continuous, "I": xp.integer, "B": xp.binary}
    built.controls.outputlog = 0
    xs = [
        built.addVariable(n, low, up, vartype=kinds[kind]) for n, kind, low, up in _columns(model)
    ]
    for name, terms, low, high in _rows(model, xs):
        built.addConstraint(xp.constraint(body=terms, lb=low, ub=high, name=name))
    sense = xp.maximize if model.maximise else xp.minimize
    built.setObjective(_sum(model.cost, xs) + model.offset, sense=sense)
    return built, xs


BUILDERS = {builder.__name__: builder for builder in (gurobi, cplex, scip, highs, pulp, pyomo)}
