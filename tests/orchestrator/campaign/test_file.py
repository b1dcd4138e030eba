"""Campaign files: what they plan, and how their faults are reported."""

import gzip
import re
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from instances import InputError, generate, write
from instances.sets import catalog
from orchestrator.campaign import presets
from orchestrator.campaign.file import CampaignFile
from orchestrator.campaign.plan import Plan
from orchestrator.campaign.sources import load_instances

GOOD = 'instances = ["a.dow"]\nmethods = ["F_StatBS"]\ntime_limit = 5\n'


def network(seed=0, **options):
    return generate(**{"nodes": 4, "arcs": 8, "commodities": 2} | options, seed=seed)


@pytest.fixture
def plan(tmp_path):
    write(network(), tmp_path / "a.dow")

    def runs(text, shuffle_seed=0):
        (path := tmp_path / "c.toml").write_bytes(text.encode() if isinstance(text, str) else text)
        plan = Plan(CampaignFile.read(str(path)))
        return plan.runs(load_instances(plan.file), shuffle_seed)

    return runs


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (GOOD + "time_limt = 5", "line 4: unknown key 'time_limt'; did you mean 'time_limit'?"),
        (GOOD.replace("instances", "instance"), "line 1: unknown key 'instance'; did you mean"),
        (GOOD.replace("StatBS", "StatsB"), "line 2: unknown method 'F_StatsB'"),
        (GOOD.replace("StatBS", "StatsB"), "did you mean F_StatBS?"),
        (GOOD.replace("= 5", "= -1"), "line 3: time_limit should be greater than 0"),
        (GOOD.replace("= 5", "= nan"), "line 3: time_limit should be"),
        (GOOD.replace("= 5", '= "1 eon"'), "line 3: time_limit must be seconds, or a duration"),
        (GOOD.replace("a.dow", "b*.dow"), "line 1: 'b*.dow' matches no file"),
        (GOOD.replace("a.dow", "."), "is a folder"),
        (GOOD.replace('"a.dow"', ""), "line 1: instances is empty"),
        (GOOD.replace('"a.dow"', "7"), "line 1: instances cannot hold 7"),
        (GOOD.replace('"a.dow"', '{pth = "a"}'), "unknown key 'pth'; did you mean 'path'?"),
        (GOOD.replace('"a.dow"', "{generate = {nodes = 4}}"), "the key 'arcs' is missing"),
        (GOOD.replace('"a.dow"', '{path = "a.dow", format = "xls"}'), "unknown format 'xls'"),
        (GOOD + 'solvers = ["gurobbi"]', "line 4: unknown solver 'gurobbi'"),
        (GOOD + 'solvers = ["highs"]', "line 2: F_StatBS does not run on highs"),
        (GOOD + "memory_limit = 8", "line 4: memory_limit must be a size with a unit"),
        (GOOD + 'memory_limit = "0GB"', "line 4: the memory limit must be positive"),
        (GOOD + "seeds = [-1]", "line 4: the seed must be between"),
        (GOOD + 'plugins = ["missing.py"]', "line 4: plugin"),
        (GOOD + "[parameters.scip]\nnonsense = 1", "line 5: scip parameter 'nonsense'"),
        (GOOD + "[parameters.cplex]\nmip.display = 1", "put quotes around a name that has dots"),
        (GOOD + '[parameters.gurobi]\nWLSSecret = "x"', "line 5: WLSSecret is a credential"),
        (GOOD + '[[groups]]\nmethods = "Std"\nseeds = [1]', "belongs above the first table"),
        (GOOD.replace("a.dow", "x" * 5000), "line 1: File name too long"),
        (GOOD + 'plugins = ["~nobody-at-all/x.py"]', "line 4: plugin"),
        (GOOD + "seeds =\xa01", "(at line 4, column 8), at a no-break space"),
        (GOOD + "scratch = “x”", "at a left double quotation mark"),
        (GOOD + '[names]\nP-0.5_Papa = "x"', "put quotes around a method that has dots"),
        (GOOD + '[names]\nStdd = "x"', "line 5: unknown method 'Stdd'"),
        (GOOD + "methods = [", "not valid TOML"),
        ('instances = ["a.dow"]', "the key 'methods' is missing"),
        ("", "the key 'instances' is missing"),
    ],
)
def test_a_fault_is_named_with_its_line(plan, text, complaint):
    with pytest.raises(InputError, match=re.escape(complaint)):
        plan(text)


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: gzip.compress(text.replace("\n", "\r\n").encode()),
    ],
)
def test_the_encoding_does_not_matter(plan, encode):
    assert plan(encode(GOOD))[0].labels == plan(GOOD)[0].labels


def test_a_file_saved_as_windows_1252_keeps_its_names(plan):
    text = GOOD.replace('"a.dow"', '{path = "a.dow", name = "Orléans – 5 €"}')
    assert plan(text.encode("cp1252"))[0].instance.name == "Orléans – 5 €"


@pytest.mark.parametrize("limit", ['"10h"', "10:00:00", "36000.0"])
def test_the_spelling_of_a_time_limit_does_not_change_a_run(plan, limit):
    assert plan(GOOD.replace("5", limit))[0].run_id == plan(GOOD.replace("5", "36000"))[0].run_id


@pytest.mark.parametrize(("text", "size"), [("8GB", 8e9), ("1.5 g", 1.5e9), ("512MiB", 2**29)])
def test_memory_sizes(tmp_path, text, size):
    (tmp_path / "c.toml").write_text(f'{GOOD}memory_limit = "{text}"')
    assert CampaignFile.read(str(tmp_path / "c.toml")).keys.memory_limit == size


def test_groups_pair_their_own_methods_and_solvers_once(plan):
    groups = '[[groups]]\nmethods = ["ILP_flow", "T-0.0001_F_StatBS"]\nsolvers = ["highs", "SCIP"]'
    assert sorted((run.method, run.solver) for run in plan(GOOD + groups)) == [
        ("F_StatBS", "scip"),
        ("ILP_flow", "highs"),
        ("ILP_flow", "scip"),
    ]


def test_namesakes_are_told_apart_and_copies_run_once(plan, tmp_path):
    write(network(1), tmp_path / "x/n.dow")
    write(network(2), tmp_path / "y [é]/n.dow")
    write(network(2), tmp_path / "z/copy.std")
    entries = '"x/*", "y [é]/n.dow", "z/*", "a.dow", {path = "a.dow", reverse_arcs = true}'
    names = sorted(run.instance.name for run in plan(GOOD.replace('"a.dow"', entries)))
    assert re.fullmatch(r"a~\w{8} a~\w{8} x/n y \[é\]/n", " ".join(names))
    assert names[0] != names[1]


def test_each_scenario_file_makes_an_instance(plan, tmp_path):
    for count in (2, 3):
        write(network(scenarios=count), tmp_path / "s.dow", scenarios=tmp_path / f"{count}.scen")
    runs = plan(GOOD.replace('"a.dow"', '{path = "s.dow", scenarios = "*.scen"}'))
    assert [(r.instance.name, len(r.instance.problem.blocks)) for r in runs] == [
        ("s+3", 3),
        ("s+2", 2),
    ]


def test_large_instances_go_first_and_the_seed_shuffles_the_methods(plan, tmp_path):
    write(network(arcs=12), tmp_path / "b.dow")
    text = 'instances = ["*.dow"]\nmethods = ["paper"]'
    one, again, other = ([run.run_id for run in plan(text, seed)] for seed in (1, 1, 2))
    assert [run.instance.name for run in plan(text)] == ["b"] * 52 + ["a"] * 52
    assert one == again != other
    assert sorted(one) == sorted(other)


def test_a_run_is_identified_by_what_affects_it(plan, tmp_path):
    def run_id(text):
        return plan(text)[0].run_id

    assert run_id(GOOD) == "683f77ee83ecc0a6aec0"  # folders of earlier releases must still resume
    for extra in ['scratch = "/x"', "gurobi_node_files = true", "[parameters.gurobi]\nCuts = 0"]:
        assert run_id(GOOD + extra) == run_id(GOOD)
    changes = ["", "seeds = [1]", 'memory_limit = "1GB"', 'solvers = "gurobi"']
    changes += ['solvers = "gurobi"\ngurobi_node_files = true']
    changes += ["[parameters.highs]\nsimplex_scale_strategy = 0"]
    texts = [GOOD + change for change in changes] + [GOOD.replace("5", "6")]
    assert len(set(map(run_id, texts))) == len(texts)


def test_presets_plan_the_runs_that_they_promise(data, tmp_path, monkeypatch):
    monkeypatch.setenv("CUTBENCH_CACHE", str(tmp_path))
    catalog.set_folder("canad-r").symlink_to(data / "canad-r")
    plans = {name: Plan(CampaignFile.read(name)) for name in presets.paths()}
    instances = load_instances(plans["paper-gurobi"].file)
    counts = [len(plans[f"paper-{s}"].runs(instances, 0)) for s in ("gurobi", "cplex", "scip")]
    assert counts == [52 * 153, 19 * 153, 52 * 153]
    assert plans["paper-cplex"].time_limit == 36000
    assert len(plans["accel-canad"].runs(instances, 0)) == 153
    assert len(plans["speed"].runs(load_instances(plans["speed"].file), 0)) == 48


def test_members_of_a_set_are_named_by_pattern(plan, data, tmp_path, monkeypatch):
    monkeypatch.setenv("CUTBENCH_CACHE", str(tmp_path))
    text = GOOD.replace('"a.dow"', '"canad-r:r01.*", "canad-r:r02.7"')
    with pytest.raises(InputError, match="cutbench fetch canad-r"):
        plan(text)
    catalog.set_folder("canad-r").symlink_to(data / "canad-r")
    names = sorted(run.instance.name for run in plan(text))
    assert names == [f"r01.{n}" for n in range(1, 7)] + ["r02.7"]
    with pytest.raises(InputError, match="no instance of the set canad-r matches 'r99'"):
        plan(text.replace("r02.7", "r99"))


_KEYS = ["methods", "solvers", "seeds", "groups", "parameters", "memory_limit", "instances"]
_KEYS += ["path", "name", "generate", "scenarios", "scip", "time_limit", "scratch", "nodes"]
_WORDS = ['""', '"a.dow"', '"Std"', '"scip"', '"\\u0000"', '"~x"', '"**"', "true", "0", "1e400"]
_WORDS += ["2020-01-01", "9" * 30, f'"{"x" * 5000}"']


def _pairs(values):
    tables = st.dictionaries(st.sampled_from(_KEYS), values, max_size=2)
    return tables.map(lambda table: [f"{key} = {value}" for key, value in table.items()])


_VALUES = st.recursive(
    st.sampled_from(_WORDS),
    lambda inner: (
        st.lists(inner, max_size=2).map(lambda items: f"[{', '.join(items)}]")
        | _pairs(inner).map(lambda items: f"{{{', '.join(items)}}}")
    ),
    max_leaves=4,
)


@settings(max_examples=400, derandomize=True, deadline=None, suppress_health_check=HealthCheck)
@given(lines=_pairs(_VALUES))
def test_any_value_gives_a_plan_or_an_input_error(plan, lines):
    table = {line.split()[0]: line for line in [*GOOD.splitlines(), *lines]}
    with suppress(InputError):
        assert plan("\n".join(table.values()))
