import re

import numpy as np
import pytest
from pyscipopt import Model

import cutbench

PROBLEM = cutbench.generate(nodes=4, arcs=8, commodities=2)


def test_a_path_is_read_with_the_remaining_arguments(tmp_path):
    stochastic = cutbench.generate(nodes=4, arcs=8, commodities=2, scenarios=2)
    cutbench.write(stochastic, tmp_path / "a.dow", scenarios=tmp_path / "a.scen")
    result = cutbench.solve(tmp_path / "a.dow", "Std", scenarios=tmp_path / "a.scen")
    assert result.objective == pytest.approx(cutbench.solve(stochastic, "Std").objective)


def test_a_model_is_solved_directly():
    model = Model()
    model.addCons(2 * model.addVar("y", "I", obj=3) + model.addVar("x", obj=2) >= 5)
    assert cutbench.solve(model, "Std", master=["y"]).objective == pytest.approx(8)


def test_keywords_override_the_settings():
    settings = cutbench.Settings(time_limit=1e-9, seed=1)
    assert cutbench.solve(PROBLEM, "Std", settings=settings).status == "time_limit"
    limits = {"time_limit": "10m", "memory_limit": "8GB"}
    result = cutbench.solve(PROBLEM, "Std", settings=settings, seed=np.int64(4), **limits)
    assert (result.status, result.seed) == ("optimal", 4)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"timelimit": 5}, "solve has no argument 'timelimit' here; did you mean 'time_limit'?"),
        ({"problem": "a.dow", "scenario": "b"}, "did you mean 'scenarios'?"),
        ({"problem": [PROBLEM]}, "problem must be a Problem, a file's path or a model"),
        ({"method": ["Std"]}, "method must be an identifier"),
        ({"solver": None}, "solver must be a name"),
        ({"settings": {"seed": 1}}, "settings must be a Settings"),
        ({"time_limit": "soon"}, "the time limit must be seconds"),
        ({"time_limit": -1}, "the time limit must be positive"),
        ({"seed": 0.5}, "seed must be an integer"),
        ({"memory_limit": [8]}, "the memory limit must be a size with a unit"),
        ({"parameters": {"limits/nodes": 1}}, "parameters must be by solver"),
        ({"on_progress": True}, "on_progress must be a function"),
    ],
)
def test_a_wrong_argument_gets_one_line(arguments, complaint):
    with pytest.raises(cutbench.InputError, match=re.escape(complaint)):
        cutbench.solve(**{"problem": PROBLEM} | arguments)


@pytest.mark.parametrize(
    "given", [{"time_limit": "10h"}, {"seed": None}, {"memory_limit": "8GB"}, {"parameters": 3}]
)
def test_settings_name_a_value_of_the_wrong_type(given):
    with pytest.raises(cutbench.InputError, match=f"Settings: {next(iter(given))} must be"):
        cutbench.Settings(**given)
