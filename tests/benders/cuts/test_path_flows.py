import json
from dataclasses import replace

import numpy as np
import pytest

import benders
import instances
from benders.cuts import cgp
from benders.cuts.programs.path_flows import PathProgram
from tests.benders.support import LP_SOLVERS, ONE_OF_EACH_FAMILY, QUIRKS, tiny_network


@pytest.fixture
def by_paths(monkeypatch):
    """Every network counts as large. The list holds what each solve by paths answered."""
    answers, original = [], PathProgram.maximise

    def watched(*arguments):
        answers.append(original(*arguments))
        return answers[-1]

    monkeypatch.setattr(cgp, "LARGE", 0)
    monkeypatch.setattr(PathProgram, "maximise", watched)
    return answers


@pytest.mark.parametrize("solver", LP_SOLVERS)
def test_paths_give_the_reference_values(data, solver, by_paths):
    lines = (data / "reference" / "cgp-values.jsonl").read_text().splitlines()
    for case in map(json.loads, lines if solver == "highs" else lines[:1]):
        problem = instances.read(data / "canad-r" / f"{case['instance']}.dow")
        for method, value in case["cgp_value"].items():
            answer = benders.cut(problem, method, case["point"], solver)
            assert answer["cgp_value"] == pytest.approx(value, rel=1e-6, abs=1e-9), method
    assert by_paths and all(by_paths)


@pytest.mark.parametrize("family", [name for name in ONE_OF_EACH_FAMILY if "Decomp" not in name])
def test_a_search_by_paths_solves_the_same_problems(family, by_paths, monkeypatch):
    original = cgp.CutProgram._optimum

    def compared(program, *arguments):
        optimum = original(program, *arguments)
        whole = cgp.WholeProgram(program._subproblem, program._normalisation).maximise(*arguments)
        assert (optimum.value is None) == (whole.value is None)
        assert (optimum.value or 0) == pytest.approx(whole.value or 0, rel=1e-5, abs=1e-7)
        return optimum

    monkeypatch.setattr(cgp.CutProgram, "_optimum", compared)
    index = ONE_OF_EACH_FAMILY.index(family)
    for prefix, quirk in (("F_", QUIRKS[index % len(QUIRKS)]), ("", "barred")):
        problem = tiny_network(quirk, index, 1 + index % 2)
        result, direct = (benders.solve(problem, name) for name in (prefix + family, "ILP_flow"))
        assert (result.status, result.message) == (direct.status, direct.message)
        assert result.upper_bound == pytest.approx(direct.upper_bound, rel=1e-4)
    assert by_paths and all(by_paths)


def test_commodities_with_several_sources_are_solved_whole(by_paths):
    network = tiny_network("plain", 0).network
    problem = replace(network, supply=network.supply + np.roll(network.supply, 1, 2)).to_problem("")
    direct = benders.solve(problem, "ILP_flow")
    assert benders.solve(problem, "F_StatBS").objective == pytest.approx(direct.objective)
    assert not by_paths


def test_an_objective_that_prices_single_balances_is_solved_whole(by_paths, monkeypatch):
    problem, original = tiny_network("plain", 0), cgp.CutProgram.maximise

    def reversed_flows(program, objective):
        return original(program, np.r_[-objective[:12], objective[12:]])

    monkeypatch.setattr(cgp.CutProgram, "maximise", reversed_flows)
    point = {"y": [0] * 7, "eta": 0}
    value = benders.cut(problem, "F_StatBS", point)["cgp_value"]
    assert by_paths == [None]
    monkeypatch.setattr(cgp, "LARGE", 10**9)
    assert value == pytest.approx(benders.cut(problem, "F_StatBS", point)["cgp_value"])
