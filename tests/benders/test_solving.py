import itertools
import math
import subprocess
import sys

import pytest

import benders
import instances
from benders import Settings
from benders.core.formulation import whole_model
from benders.solvers import backend
from benders.solvers.interface import Options
from benders.solvers.probe import probe
from tests.benders.support import (
    CPLEX,
    GUROBI,
    QUIRKS,
    TREES,
    assert_exact,
    needs,
    optimum,
    tiny_network,
)

PROBLEM = tiny_network("plain", 0)


@pytest.mark.parametrize(
    ("method", "solver"),
    [
        ("F_ILP_flow", "highs"),
        ("F_ScipBenders", "scip"),
        pytest.param("F_CplexBenders", "cplex", marks=needs("cplex")),
        pytest.param("F_StatBS", "gurobi+highs", marks=needs("gurobipy")),
        pytest.param("F_StatBS", "scip+cplex", marks=needs("cplex")),
    ],
)
def test_baselines_and_pairs_reach_the_optimum(method, solver):
    for quirk in QUIRKS:
        problem = tiny_network(quirk, 0)
        assert_exact(benders.solve(problem, method, solver), optimum(problem))


@pytest.mark.parametrize("solver", TREES)
@pytest.mark.parametrize("method", ["F_ILP_flow", "F_Std", "F_U_StatBS", "Accel"])
def test_a_time_limit_leaves_valid_bounds(method, solver):
    problem = instances.generate(nodes=8, arcs=36, commodities=8, tightness=6, seed=3)
    best = benders.solve(problem).objective
    for seconds in (1e-6, 0.01, 0.05):
        samples = []
        settings = Settings(time_limit=seconds)
        result = benders.solve(problem, method, solver, settings, on_progress=samples.append)
        assert result.status in ("time_limit", "optimal"), result
        for bounds in (*samples, result):
            assert bounds.lower_bound <= best * (1 + 1e-6)
            assert bounds.upper_bound >= best * (1 - 1e-4)
        assert all(a.lower_bound <= b.lower_bound + 1e-6 for a, b in itertools.pairwise(samples))


def test_the_counters_add_up():
    result = benders.solve(PROBLEM, "F_StatBS")
    signs = result.cgp_positive + result.cgp_negative + result.cgp_null + result.cgp_infeasible
    assert signs == result.subproblems == result.separations
    assert 0 < result.feasibility_cuts + result.optimality_cuts <= result.cgp_positive
    assert 0 < result.subproblem_time_s < result.time_s
    assert result.peak_rss_bytes > 0


@pytest.mark.parametrize("solver", [GUROBI, CPLEX])
def test_beyond_a_limited_licence_the_message_names_a_pair_that_fits(solver):
    limit = probe(solver).size_limit
    if limit is None:
        pytest.skip("the licence has no limit")
    problem = instances.generate(nodes=8, arcs=42, commodities=50, fixed_cost_ratio=0.001)
    result = benders.solve(problem, "F_Std_Decomp", solver)
    assert result.status == "unavailable"
    assert f"{limit:,}" in result.message and f"{solver}+highs" in result.message
    assert benders.solve(problem, "Accel", f"{solver}+highs").status == "optimal"


@needs("gurobipy")
def test_gurobi_s_root_bound_is_not_believed_beyond_its_lp(data, reference):
    """Left to itself, Gurobi 14 claims 48,979 here, before it finds the optimum of 48,920."""
    problem, samples = instances.read(data / "canad-r" / "r04.2.dow"), []
    result = benders.solve(problem, "F_R-1_HT", "gurobi+highs", on_progress=samples.append)
    assert_exact(result, reference["r04.2"])
    assert max(sample.lower_bound for sample in samples) <= reference["r04.2"] + 1e-3


@needs("cplex")
def test_cplex_keeps_its_nodes_on_disk(tmp_path):
    options = Options(memory_limit=2**32, node_folder=tmp_path)
    native = backend("cplex").tree(whole_model(PROBLEM), options).native
    parameters = native.parameters
    assert parameters.mip.strategy.file.get() == 2
    assert parameters.workdir.get() == str(tmp_path)
    assert parameters.workmem.get() == 2048
    assert parameters.threads.get() == 1


@needs("gurobipy")
def test_gurobi_can_keep_its_nodes_on_disk(tmp_path):
    options = Options(memory_limit=4 * 10**9, node_folder=tmp_path)
    native = backend("gurobi").tree(whole_model(PROBLEM), options).native
    assert (native.Params.NodefileDir, native.Params.NodefileStart) == (str(tmp_path), 2)


@needs("cplex")
def test_the_node_folder_is_private_measured_and_removed(tmp_path):
    def fill(progress):
        (folder,) = tmp_path.iterdir()
        (folder / "nodes").write_bytes(b"x")

    result = benders.solve(PROBLEM, "Std", "cplex", Settings(scratch=tmp_path), on_progress=fill)
    assert result.status == "optimal" and result.peak_node_file_bytes is not None
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("solver", "name"),
    [
        ("scip", "limits/nodes"),
        pytest.param("gurobi", "NodeLimit", marks=needs("gurobipy")),
        pytest.param("cplex", "CPXPARAM_MIP_Limits_Nodes", marks=needs("cplex")),
    ],
)
def test_a_native_parameter_reaches_the_solver(solver, name):
    problem = instances.generate(nodes=8, arcs=36, commodities=8, tightness=6, seed=3)
    result = benders.solve(problem, "Std", solver, Settings(parameters={solver: {name: 1}}))
    assert result.status != "optimal"
    assert "node" in result.message.lower()


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"scip": {"limits/nodez": 1}}, "no such parameter"),
        ({"scip": {"limits/gap": 0.5}}, "cutbench sets it"),
        ({"highs": {"presolve": "maybe"}}, "not with that value"),
        ({"xpress": {}}, "unknown solver"),
    ],
)
def test_a_bad_native_parameter_is_refused(parameters, cause):
    with pytest.raises(instances.InputError, match=cause):
        benders.solve(PROBLEM, "Std", settings=Settings(parameters=parameters))


@pytest.mark.parametrize("limit", [0, -1, math.nan])
def test_a_bad_time_limit_is_refused(limit):
    with pytest.raises(instances.InputError, match="time limit"):
        Settings(time_limit=limit)


def test_highs_grows_no_benders_tree():
    with pytest.raises(instances.InputError, match="does not run on highs"):
        benders.solve(PROBLEM, "Std", "highs")


def test_without_the_extras_all_else_works_and_ray_stays_out():
    script = """
import sys
sys.modules.update(gurobipy=None, cplex=None, ray=None, pyarrow=None)
import benders, instances
problem = instances.generate(nodes=4, arcs=8, commodities=2)
print(*(benders.solve(problem, "Std", solver).status for solver in ("scip", "gurobi", "cplex")))
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == ["optimal", "unavailable", "unavailable"]


@pytest.mark.parametrize(("method", "solver"), [("Accel", "scip"), ("ILP_flow", "highs")])
def test_a_method_on_the_lossless_model_builds_no_normal_form(data, method, solver):
    problem = instances.read(data / "smps" / "lands.cor", sample=40)
    result = benders.solve(problem, method, solver, Settings(duals=True))
    assert result.status == "optimal" and result.duals
    assert "arrays" not in vars(problem.normal_form)
