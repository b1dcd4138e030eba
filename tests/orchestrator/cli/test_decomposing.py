"""`inspect`, `export` and `solve` on models with blocks."""

import json
import re
import shlex
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[3] / "docs" / "decomposition.md"


@pytest.fixture
def page(cutbench):
    """The manual's page, with each file that it shows written out."""
    text = PAGE.read_text("utf-8") + PAGE.with_name("smps.md").read_text("utf-8")
    for name, content in re.findall(r"`([\w.]+)`:\n\n```text\n(.*?)```", text, re.S):
        Path(name).write_text(content)
    return text


def answer(cutbench, line):
    code, out, err = cutbench(*shlex.split(line), "--json")
    assert code == 0, err
    return json.loads(out)


def test_the_manuals_examples_run_and_show_what_it_prints(cutbench, page):
    printed = ""
    for language, source in re.findall(r"```(sh|python)\n(.*?)```", page, re.S):
        if language == "python":
            exec(source, {})
            continue
        for line in source.splitlines():
            code, out, err = cutbench(*shlex.split(line, comments=True)[1:])
            assert code == 0, err
            printed += out
    assert re.search(r"```text\n(instance .*?)```", page, re.S)[1] in printed


def test_inspect_counts_what_it_finds_or_is_told(cutbench, page):
    keys = "blocks", "master_integer", "master_continuous", "likely_to_pay"
    for options, expected in [("", [4, 1, 1, True]), ("--master buy*", [1, 1, 4, False])]:
        found = answer(cutbench, f"inspect plant.lp {options}")
        assert [found[key] for key in keys] == expected
        assert found["sizes"]["total"] == {"variables": 10, "rows": 9, "nonzeros": 18}
        assert found["ranges"]["matrix"] == [1, 100]


def test_a_network_is_recognised_in_a_model_and_gets_the_same_advice(cutbench, page):
    assert answer(cutbench, "inspect plant.lp")["structure"] == "general"
    cutbench("generate", "net.dow", "--nodes=4", "--arcs=8", "--commodities=2")
    cutbench("export", "net.dow", "--out", "net.mps")
    for name in ("net.dow", "net.mps"):
        found = answer(cutbench, f"inspect {name}")
        assert (found["structure"], found["likely_to_pay"]) == ("network", True)
        assert cutbench("solve", name, "--method=Std", "--quiet")[2] == ""


def test_inspect_says_where_integer_recourse_goes(cutbench, data):
    files = [data / "smps/sizes.cor", "--scenarios", data / "smps/sizes-3.sto"]
    found = answer(cutbench, shlex.join(map(str, ["inspect", *files])))
    assert (found["master_integer"], found["recourse_integer"]) == (10, 30)
    assert not found["likely_to_pay"] and "ILP_flow" in found["advice"]


@pytest.mark.parametrize(
    ("file", "route", "first_stage", "blocks"),
    [
        ("integer-recourse/sslp_5_25-50-copies.lp.gz", "integer", 5, 50),
        ("integer-recourse/farmer-300-copies.lp.gz", "linear", 12, None),
        ("energy/pypsa-5x24x4-noshed.mps.gz", "linear", 36, 4),
        ("stalls/plain_lp_no_bound.lp.gz", "direct", 0, 1),
    ],
)
def test_inspect_shows_the_split_that_accel_finds(cutbench, data, file, route, first_stage, blocks):
    found = answer(cutbench, shlex.join(["inspect", str(data / file)]))
    assert (found["route"], found["sizes"]["master"]["variables"]) == (route, first_stage)
    assert found["likely_to_pay"] == (route != "direct") and blocks in (None, found["blocks"])


def test_solve_gives_a_direct_command_that_works_where_benders_will_not_pay(cutbench):
    Path("a b.lp").write_text("max\n5y+4z\nst\n6y+4z<=24\ny+2z<=6\ngeneral\ny z\nend")
    _, _, err = cutbench("solve", "a b.lp", "--method=Std", "--format=lp", "--quiet")
    (line,) = err.splitlines()
    assert line.startswith("note: Benders is unlikely to pay")
    code, out, err = cutbench(*shlex.split(line.partition("try: cutbench")[2]), "--json")
    assert (code, json.loads(out)["objective"], err) == (0, 20, "")


def test_solve_points_to_blocks_that_the_method_is_not_given(cutbench, page):
    Path("plant.lp").write_text(Path("plant.lp").read_text().replace("Binary\n build\n", ""))
    arguments = "solve", "plant.lp", "--method=Std", "--quiet"
    assert "try --decomposition auto" in cutbench(*arguments)[2]
    assert cutbench(*arguments, "--decomposition=auto")[2] == ""


def test_a_solution_holds_each_scenarios_variables(cutbench, page):
    assert answer(cutbench, "solve shop.cor --method Std --solution s.json")["verified"]
    solution = json.loads(Path("s.json").read_text())
    assert solution["design"] == pytest.approx({"order": 8})
    assert solution["flows"] == pytest.approx({"sell@1": 2, "sell@2": 8})


def test_export_writes_the_model_that_solve_solves_and_spares_other_files(cutbench, page):
    for name in ("whole.lp", "whole.mps.gz", "whole.lp"):
        assert cutbench("export", "shop.cor", "--sample=5", "--seed=3", "--out", name)[0] == 0
        whole = answer(cutbench, f"solve {name} --method ILP_flow")["objective"]
        split = answer(cutbench, "solve shop.cor --sample 5 --seed 3 --method Std")["objective"]
        assert whole == pytest.approx(split)
    assert cutbench("export", "shop.cor")[1].endswith("ENDATA\n")
    for name, message in [("plant.lp", "add --force"), ("runs.csv", "must end in .mps or .lp")]:
        code, _, err = cutbench("export", "shop.cor", "--out", name)
        assert code == 2 and message in err
