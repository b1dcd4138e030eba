import pickle
import re

import pytest

from benders import solve
from instances import InputError, generate
from instances.digest import digest
from orchestrator.campaign.file import CampaignFile
from orchestrator.campaign.sources import load_instances

SOURCE = """import instances
from sizes_of_mine import NODES

def network(arcs=8):
    return instances.generate(nodes=NODES, arcs=arcs, commodities=2)

def plant(demand=2):
    import highspy
    model = highspy.Highs()
    size, made = model.addVariable(obj=3, name="size"), model.addVariable(lb=demand, obj=1)
    model.addConstr(made <= size)
    return model

def nothing():
    pass

def failing():
    return 1 / 0

def study():
    from cutbench import from_scenarios
    return from_scenarios(lambda name: plant(int(name)), ["2", "4"], first_stage=["size"])

if __name__ == "__main__":
    raise SystemExit("run as a script")
"""


@pytest.fixture
def load(tmp_path):
    (tmp_path / "mine.py").write_text(SOURCE)
    (tmp_path / "sizes_of_mine.py").write_text("NODES = 4")

    def load(entries):
        (tmp_path / "c.toml").write_text(f"methods = 'Accel'\ninstances = [{entries}]")
        return load_instances(CampaignFile.read(str(tmp_path / "c.toml")))

    return load


def test_a_function_s_problems_are_named_by_its_arguments(load):
    found = load('{build = "mine.py:network"}, {build = "mine.py:network", arguments.arcs = 9}')
    assert {instance.name: instance.digest for instance in found} == {
        name: digest(generate(nodes=4, arcs=arcs, commodities=2))
        for name, arcs in [("network", 8), ("network_arcs-9", 9)]
    }


def test_a_function_s_model_is_split_as_the_entry_says(load):
    (instance,) = load('{build = "mine.py:plant", master = "size", name = "works"}')
    assert (instance.name, instance.problem.f.tolist()) == ("works", [3])


def test_a_problem_from_scenarios_reaches_a_worker_without_its_function(load):
    (instance,) = load('{build = "mine.py:study"}')
    sent = pickle.loads(pickle.dumps(instance.problem))
    assert solve(sent, "ILP_flow", "highs").objective == pytest.approx(3 * 4 + 3)


@pytest.mark.parametrize(
    ("entry", "complaint"),
    [
        ('build = "mine.py"', "line 2: build takes FILE.py:FUNCTION"),
        ('build = "yours.py:network"', "'yours.py' matches no file"),
        ('build = "mine.py:netwrok"', "has no function 'netwrok'"),
        ('build = "mine.py:failing"', "mine.py, line 18: ZeroDivisionError"),
        ('build = "mine.py:nothing"', "must return a Problem or a model, not None"),
        ('build = "mine.py:network", arguments.size = 1', "unexpected keyword argument 'size'"),
        ('build = "mine.py:network", master = "x"', "which is split already"),
        ('build = "mine.py:network", sample = 3', "with 'build' takes no other key but"),
        ('path = "mine.py", arguments.size = 1', "'arguments' are those of its 'build'"),
    ],
)
def test_a_fault_is_named(load, entry, complaint):
    with pytest.raises(InputError, match=re.escape(complaint)):
        load(f"{{{entry}}}")
