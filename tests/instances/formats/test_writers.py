"""What the solvers and modelling tools write is read back as the model that they were given."""

import shutil
import subprocess
from dataclasses import replace

import pytest

import benders
import instances
from instances.digest import digest
from instances.formats.detect import detect
from instances.formats.milp import parse_model
from instances.modelling import from_model
from tests.instances.builders import BUILDERS, random_model, xpress
from tests.instances.models import meaning

WRITE = {
    "gurobi": lambda built, path: built.write(path),
    "cplex": lambda built, path: built.write(path),
    "xpress": lambda built, path: built.writeProb(path),
    "scip": lambda built, path: built.writeProblem(path, verbose=False),
    "highs": lambda built, path: built.writeModel(path),
    "pulp": lambda built, path: (built.writeLP if path.endswith("lp") else built.writeMPS)(path),
    "pyomo": lambda built, path: built.write(path, io_options={"symbolic_solver_labels": True}),
}
KEYWORDS = ["gen", "bin", "end", "st", "bounds", "free", "min", "sos", "inf", "RHS", "semi", "e1"]
NUMERALS = ["z", "3x", "12", "1e5", "2_a", "70"]
SIGNS = ["z", "x[a-b,1]", "north-east", "a+b", "p->q", "$d", "*s", "é"]
ODD_NAMES = {
    "gurobi": [KEYWORDS, NUMERALS, SIGNS],
    "scip": [KEYWORDS, NUMERALS, SIGNS],
    "xpress": [KEYWORDS, NUMERALS, SIGNS[:-1]],
    "highs": [KEYWORDS, NUMERALS],
    "pulp": [KEYWORDS, NUMERALS],
    "pyomo": [[word for word in KEYWORDS if word != "inf"]],
}

pytestmark = pytest.mark.filterwarnings("ignore::instances.InputWarning")


def read_back(path):
    text = path.read_text()
    return parse_model(path.name, text, detect(path.name, text))


def as_written(model, tool, format):
    """The model without what the tool's writer loses."""
    if tool == "pulp":
        return replace(model, offset=0)
    if (tool, format) == ("cplex", "mps") and model.maximise:
        return replace(model, cost=-model.cost, maximise=False)  # The constant keeps its sign.
    return model


@pytest.mark.parametrize("format", ["lp", "mps"])
@pytest.mark.parametrize("tool", WRITE)
def test_a_written_model_is_read_back(tmp_path, tool, format):
    path = tmp_path / f"model.{format}"
    for seed in range(4):
        for names in [None, *ODD_NAMES.get(tool, [])]:
            model = random_model(seed, names)
            WRITE[tool](BUILDERS.get(tool, xpress)(model)[0], str(path))
            pair = read_back(path), as_written(model, tool, format)
            if (tool, format) == ("xpress", "lp"):  # It loses the type of some fixed variables.
                pair = [replace(m, integer=m.integer & (m.lower < m.upper)) for m in pair]
            assert meaning(pair[0], model.names) == meaning(pair[1]), path.read_text()


@pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK's glpsol is not installed")
@pytest.mark.parametrize("option", ["--wlp", "--wmps", "--wfreemps"])
def test_a_model_written_by_glpk_is_read_back(tmp_path, option):
    source, path = tmp_path / "source.lp", tmp_path / "written"
    for seed in range(0, 8, 2):  # GLPK's MPS has no sense, and its LP no constant.
        model = replace(random_model(seed), offset=0)
        BUILDERS["scip"](model)[0].writeProblem(str(source), verbose=False)
        command = ["glpsol", "--check", "--lp", source, option, path]
        subprocess.run(command, check=True, capture_output=True)
        assert meaning(read_back(path)) == meaning(model)


@pytest.mark.parametrize(
    "pattern", ["mps/*.mps", "decomposable/1*.lp.gz", "decomposable/random*.lp.gz"]
)
def test_public_files_keep_the_order_in_which_highs_reads_them(data, pattern):
    highspy = pytest.importorskip("highspy")
    paths = list(data.glob(pattern))
    assert paths
    for path in paths:
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(path))
        assert digest(instances.read(path)) == digest(from_model(highs))


@pytest.mark.parametrize(
    ("file", "optimum"),
    [
        *((name, 32) for name in ("star_rhs.mps", "dollar_comment.mps", "model.mps.bz2")),
        *((name, 32) for name in ("keyword_name.lp", "empty_sos.lp")),
        ("binary_with_bound.lp", 28),
        ("gurobi_fixed_binary.mps", 23),
        ("gurobi_lazy.lp", 38),
        ("gurobi_dash_row.lp", 37),
        ("sctest.mps", 5.75),
    ],
)
def test_the_shared_hard_files_have_their_optima(data, file, optimum):
    result = benders.solve(instances.read(data / "hard-cases" / file), "ILP_flow")
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
