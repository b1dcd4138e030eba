"""Models written as MPS and LP, as this and other programs read them."""

from dataclasses import replace

import highspy
import numpy as np
import pyscipopt
import pytest
from scipy import sparse

import instances
from instances.exporting import RENDERERS, extensive_text
from instances.files import Reading
from instances.model import LinearModel
from tests.instances.models import meaning
from tests.instances.optima import optimum

AWKWARD = ["a b", "a_b", "1st", "end", "x[1,-2]", "e1", "*", "free", "é", "inflow"]
KEYWORDS = """
    ints bins gens pwl pwlobj pwlnam pwlcon scenario scenarios name objsense objsens objname rows
    columns rhs ranges bounds endata marker intorg bnd rng constant sos sos1 s1 s2 sets semi semis
    general gencons lazycons usercuts indicators qsection qmatrix quadobj qcmatrix csection st s.t.
    st. s.t subject subjectto such to that free infinity min max minimum integer binary end problem
    lazy user cuts model delayed partial refrow branch basis multi obj cost up lo fx fr n l abs and
"""


def random_model(seed):
    draw = np.random.RandomState(seed)

    def numbers(*shape):
        return draw.randn(*shape) * 10.0 ** draw.randint(-5, 9, shape) * (draw.rand(*shape) < 0.7)

    def interval(size):
        middle = numbers(size)
        return [middle + sign * draw.choice([0, 0.1, 1e7 / 3, np.inf], size) for sign in (-1, 1)]

    (row_lower, row_upper), (lower, upper) = interval(10), interval(10)
    integer = draw.rand(10) < 0.4
    return LinearModel(
        cost=numbers(10),
        matrix=sparse.csr_array(numbers(10, 10)),
        integer=integer,
        row_lower=row_lower,
        row_upper=row_upper,
        lower=np.where(integer, np.floor(lower), lower),
        upper=np.where(integer, np.ceil(upper), upper),
        names=AWKWARD,
        row_names=AWKWARD,
        offset=draw.randn(),
        maximise=seed % 2 == 1,
    )


@pytest.mark.parametrize("format", RENDERERS)
@pytest.mark.parametrize("seed", range(6))
def test_a_model_reads_back_exactly(tmp_path, format, seed):
    model, path = random_model(seed), tmp_path / f"m.{format}"
    path.write_text(RENDERERS[format](model, "a name"), "utf-8")
    again = Reading(path).load()[1]
    assert again.names[1] == "a_b"
    assert meaning(replace(again, names=AWKWARD)) == meaning(model)

    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    theirs = highs.getLp()
    assert (theirs.col_lower_[:10], theirs.col_upper_[:10]) == ([*model.lower], [*model.upper])
    assert (theirs.row_lower_, theirs.row_upper_) == (list(again.row_lower), list(again.row_upper))
    assert [*theirs.col_cost_, theirs.offset_][:11] == [*model.cost, model.offset]


def by_gurobi(path):
    gp = pytest.importorskip("gurobipy")
    model = gp.read(path, gp.Env(params={"OutputFlag": 0}))
    model.optimize()
    return model.ObjVal


def by_cplex(path):
    model = pytest.importorskip("cplex").Cplex()
    model.read(path)
    model.solve()
    return model.solution.get_objective_value()


def by_scip(path):
    model = pyscipopt.Model()
    model.readProblem(path)
    model.optimize()
    return model.getObjVal()


def by_highs(path):
    model = highspy.Highs()
    model.readModel(path)
    model.run()
    return model.getObjectiveValue()


@pytest.mark.parametrize("format", RENDERERS)
@pytest.mark.parametrize("solve", [by_gurobi, by_cplex, by_scip, by_highs])
def test_other_solvers_read_the_constant_and_names_that_are_their_keywords(tmp_path, format, solve):
    names = [*KEYWORDS.split(), *KEYWORDS.upper().split(), *KEYWORDS.title().split()]
    ones = np.ones(len(names))
    model = LinearModel(
        cost=ones,
        matrix=sparse.eye_array(len(names), format="csr"),
        integer=ones > 0,
        row_lower=1.5 * ones,
        row_upper=np.where(np.arange(len(names)) % 2, 4, np.inf),
        lower=0 * ones,
        upper=9 * ones,
        names=names,
        row_names=names,
        offset=100,
    )
    (path := tmp_path / f"m.{format}").write_text(RENDERERS[format](model, "name"))
    assert solve(str(path)) == pytest.approx(100 + 2 * len(names))


@pytest.mark.parametrize("format", ["dow", "std", "cap", "lp"])
def test_every_format_has_an_extensive_form(read, samples, tmp_path, format):
    stochastic = format == "dow"
    problem = read(samples[format], samples["scenarios"] if stochastic else None)
    reading = Reading(tmp_path / "input", scenarios=tmp_path / "demands" if stochastic else None)
    (tmp_path / "whole").write_text(extensive_text(reading, "mps"))
    assert optimum(instances.read(tmp_path / "whole")) == pytest.approx(optimum(problem))


@pytest.mark.parametrize("name", ["whole.mps", "whole.LP.gz"])
def test_any_problem_is_written_as_one_model(read, samples, tmp_path, name):
    problem = read(samples["lp"].replace("Minimize", "Maximize").replace("y - x", "y - x + 5"))
    instances.write(problem, tmp_path / name)
    assert optimum(instances.read(tmp_path / name)) == pytest.approx(optimum(problem))
    with pytest.raises(instances.InputError, match="takes no file for them"):
        instances.write(problem, tmp_path / name, scenarios=tmp_path / "more")
