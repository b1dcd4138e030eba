"""The examples of docs/modelling.md."""

import re
from pathlib import Path

import pytest

import cutbench

PAGE = (Path(__file__).parents[3] / "docs" / "modelling.md").read_text("utf-8")
FIRST, SPLIT, *OTHERS = re.findall(r"```python\n(.*?)```", PAGE, re.S)
BY_TOOL = {re.match(r"import (\w+)", source)[1]: source for source in OTHERS}


def test_the_first_example_is_solved_by_accel_and_in_blocks():
    names = {}
    exec(FIRST + SPLIT, names)
    assert names["result"].verified


@pytest.mark.parametrize("tool", ["gurobipy", "pyomo", "pulp", "highspy", "cplex", "linopy"])
def test_each_tool_states_the_same_model(tool):
    pytest.importorskip(tool)
    names = {"cutbench": cutbench}
    exec(re.search(r"demands = .*\n", FIRST)[0] + BY_TOOL[tool], names)
    assert len(names["result"].values) == 10
    assert len(cutbench.from_model(names["model"], master="size").blocks) == 4


def test_the_network_is_filled_in():
    pytest.importorskip("pypsa")
    names = {"cutbench": cutbench}
    exec(re.search(r"demands = .*\n", FIRST)[0] + BY_TOOL["pypsa"], names)
    assert names["network"].generators_t.p["imports"].tolist() == pytest.approx([0, 0, 0, 20])
