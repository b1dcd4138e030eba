import socket
from dataclasses import replace
from pathlib import Path

import pytest

import instances
from instances.digest import digest
from instances.sets import catalog


@pytest.fixture(autouse=True)
def offline(monkeypatch):
    """Every set's address is a port of our own on which nothing listens."""
    monkeypatch.setenv("no_proxy", "*")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        for name, entry in catalog.SETS.items():
            url = f"http://127.0.0.1:{closed.getsockname()[1]}/{name}.tgz"
            monkeypatch.setitem(catalog.SETS, name, replace(entry, url=url))
        yield


def test_generate_passes_on_every_option(cutbench):
    options = {"nodes": 6, "arcs": 15, "commodities": 3, "tightness": 4, "fixed_cost_ratio": 0.1}
    options |= {"topology": "ring", "scenarios": 5, "correlation": 0.5, "seed": 3}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    assert cutbench("generate", "new/r0.1", "--format=std", *flags)[0] == 0
    written = instances.read("new/r0.1", format="std", scenarios="new/r0.1.scen")
    assert digest(written) == digest(instances.generate(**options))


@pytest.mark.parametrize("name", ["a.dow", "a.std.gz"])
def test_generate_replaces_its_own_files_and_no_others(cutbench, name):
    assert cutbench("generate", name, "--scenarios=2")[0] == 0
    code, _, err = cutbench("generate", name, "--scenarios=2", "--seed=1")
    assert (code, err) == (0, f"replaced {name}\nreplaced a.scen\n")
    Path("a.scen").write_text(mine := "1\n1 5 5\n")
    code, _, err = cutbench("generate", name, "--scenarios=2")
    assert (code, Path("a.scen").read_text()) == (2, mine) and "--force" in err
    assert cutbench("generate", name, "--scenarios=2", "--force")[0] == 0


def test_generate_leaves_a_published_instance_alone(cutbench, data):
    Path("a.dow").write_bytes((data / "canad-r" / "r01.1.dow").read_bytes())
    assert cutbench("generate", "a.dow")[0] == 2


@pytest.mark.parametrize("topology", ["random", "grid", "ring"])
@pytest.mark.parametrize(("nodes", "arcs"), [(2, 2), (3, 6), (30, 120)])
def test_the_default_number_of_arcs_suits_every_topology(cutbench, topology, nodes, arcs):
    assert cutbench("generate", "a.dow", "--nodes", nodes, "--topology", topology)[0] == 0
    assert len(instances.read("a.dow").f) == arcs


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("generate a.dow --nodes 3 --arcs 7", "3 to 6 arcs, not 7"),
        ("generate a.dow --nodes 0", "number of nodes"),
        ("generate a.cap", "only mps, lp, dow and std"),
        ("generate a.scen --scenarios 2", "need different files"),
        ("generate .", "is a folder"),
        ("fetch canad", "sets are canad-r, canad-c, canad-cplus"),
        ("fetch canad-r --from absent.tgz", "absent.tgz: no such archive or folder"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(cutbench, arguments, message):
    code, out, err = cutbench(*arguments.split())
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert not [path for path in Path().rglob("*") if path.is_file()]


def test_offline_fetch_explains_from_and_then_serves_the_cache(cutbench):
    code, _, err = cutbench("fetch", "canad-c")
    assert (code, err.count("\n")) == (1, 1)
    assert "cutbench fetch canad-c --from" in err
    cutbench("generate", "copy/c1.dow")
    for arguments in (["--from", "copy"], []):
        code, out, _ = cutbench("fetch", "canad-c", *arguments)
        assert code == 0 and str(Path("cache/canad-c").resolve()) in out
    assert digest(instances.read(*catalog.set_paths("canad-c"))) == digest(
        instances.read("copy/c1.dow")
    )
