import json
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import benders
import instances
from benders.solvers.probe import probe
from instances.sets.catalog import KnownValue
from orchestrator.cli import remarks
from orchestrator.cli.live import watching

COMMAND = [sys.executable, "-m", "orchestrator"]
DOCS = Path(__file__).parents[3] / "docs"
NETWORK = "3 3 2\n1 2 1 10 5 1 1\n2 3 2 10 7 1 2\n1 3 9 4 1 1 3\n1 3 6\n2 3 2.5\n"
SOLVE = ("solve", "net.dow", "--method", "F_U_StatBS")
PLUGIN = """
import ctypes
import benders
from benders.cuts.standard import PrimalStandard

print("from Python")
ctypes.CDLL(None).puts(b"from C")
benders.register_family(
    "Loud", lambda sub, method: PrimalStandard(sub), [benders.Parameter("Z", "fraction", True)]
)
"""


@pytest.fixture(autouse=True)
def network(tmp_path):
    (tmp_path / "net.dow").write_text(NETWORK)


@pytest.fixture(params=["scip", "gurobi", "cplex"])
def solver(request):
    return available(request.param)


def available(name):
    if not (info := probe(name)).available:
        pytest.skip(info.detail)
    return name


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def write_hard_instance(folder):
    hard = instances.generate(nodes=15, arcs=70, commodities=25, tightness=8, fixed_cost_ratio=0.1)
    instances.write(hard, folder / "hard.dow")


def test_solve_prints_the_columns_and_the_design(cutbench):
    code, out, _ = cutbench("solve", "net.dow", "--seed", 7, "--json")
    expected = {"instance": "net", "method": "Accel", "solver": "scip", "seed": 7}
    expected |= {"status": "optimal", "verified": True, "design": [1, 1, 0]}
    assert code == 0
    assert strict(out).items() >= expected.items()
    assert strict(out)["upper_bound"] == pytest.approx(35)


def test_stdout_holds_the_json_alone_whatever_solvers_and_plugins_print(tmp_path, solver):
    (tmp_path / "loud.py").write_text(PLUGIN)
    arguments = f"solve net.dow --method Z-1_Loud --plugin loud.py --solver {solver} --log --json"
    done = subprocess.run(COMMAND + arguments.split(), cwd=tmp_path, capture_output=True, text=True)
    assert strict(done.stdout)["objective"] == pytest.approx(35)
    assert "from Python" in done.stderr and "from C" in done.stderr
    assert len(done.stderr.splitlines()) > 10


def test_solving_loads_no_ray_and_help_loads_no_numpy(tmp_path):
    for arguments, banned in [(SOLVE, "ray"), (("solve", "--help"), "numpy")]:
        command = [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
        assert not re.search(rf"\| +{banned}$", done.stderr, re.M)


@pytest.mark.parametrize("file", ["benders.py", "instances/__init__.py"])
def test_a_user_s_file_that_hides_one_of_our_packages_is_named(tmp_path, file):
    (tmp_path / "instances").mkdir()
    (tmp_path / file).touch()
    done = subprocess.run([*COMMAND, *SOLVE], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert f"{tmp_path / file} has the name of cutbench's package" in done.stderr


def test_infeasibility_is_a_result_whose_bounds_are_null(cutbench):
    code, out, _ = cutbench(*SOLVE, "--reverse-arcs", "--json", "--solution", "s.json")
    answer = strict(out)
    assert (code, answer["status"]) == (0, "infeasible")
    assert [answer[key] for key in ("lower_bound", "upper_bound", "gap", "design")] == [None] * 4
    assert strict(Path("s.json").read_text())["design"] is None


@pytest.mark.parametrize(
    ("option", "status"),
    [("--time-limit=0.05", "time_limit"), ("--memory-limit=1MB", "memory_limit")],
)
def test_a_limit_is_a_result(cutbench, tmp_path, option, status):
    write_hard_instance(tmp_path)
    code, out, _ = cutbench("solve", "hard.dow", "--method", "Std", option, "--json")
    assert (code, strict(out)["status"]) == (0, status)


def test_a_model_beyond_the_licence_fails_with_its_json(cutbench, tmp_path):
    if not probe(available("cplex")).size_limit:
        pytest.skip("CPLEX has a full licence")
    write_hard_instance(tmp_path)
    code, out, err = cutbench("solve", "hard.dow", "--method=Std", "--solver=cplex", "--json")
    assert (code, strict(out)["status"]) == (1, "unavailable")
    assert "cplex+highs" in err


@pytest.mark.parametrize(
    ("tree", "sent", "code"), [("gurobi", signal.SIGINT, 130), ("cplex", signal.SIGTERM, 143)]
)
def test_a_signal_ends_the_run_and_removes_its_node_files(tmp_path, tree, sent, code):
    write_hard_instance(tmp_path)
    arguments = f"solve hard.dow --method Std --solver {available(tree)}+highs --time-limit 60"
    arguments += " --scratch nodes --gurobi-node-files --log"
    with subprocess.Popen(
        COMMAND + arguments.split(),
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        assert any(line.split()[:1] == ["Nodes"] for line in child.stderr)
        assert list((tmp_path / "nodes").iterdir())
        child.send_signal(sent)
        assert "Traceback" not in child.stderr.read()
    assert child.returncode == code
    assert not list((tmp_path / "nodes").iterdir())


@pytest.mark.parametrize(("sent", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_an_interrupted_solve_prints_and_writes_its_solution(tmp_path, cutbench, sent, code):
    write_hard_instance(tmp_path)
    with subprocess.Popen(
        [*COMMAND, "solve", "hard.dow", "--method=F_Std", "--solution=s.json", "--json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        assert any("upper" in line and "upper inf" not in line for line in child.stderr)
        child.send_signal(sent)
        answer = strict(child.stdout.read())
    assert (child.returncode, answer["status"], answer["verified"]) == (code, "interrupted", True)
    assert strict(Path("s.json").read_text())["objective"] == answer["objective"]
    again = "solve hard.dow --method=Std --start=s.json --time-limit=0.3 --solution=s.json --json"
    assert strict(cutbench(*again.split())[1])["objective"] <= answer["objective"] + 1e-6


def test_a_network_s_solution_file_is_a_start_that_needs_no_solving(cutbench):
    cutbench(*SOLVE, "--solution=s.json")
    again = *SOLVE, "--start=s.json", "--solution=s.json", "--time-limit=1e-9", "--json"
    assert strict(cutbench(*again)[1])["objective"] == pytest.approx(35)
    before = Path("s.json").read_text()
    assert strict(cutbench(*again, "--reverse-arcs")[1])["objective"] is None
    assert Path("s.json").read_text() == before


def test_gap_duals_and_route_are_shown(cutbench):
    Path("m.lp").write_text(
        "max\n3 y + x\nst\nroom: 2 y + x <= 11\nbounds\nx >= 2\ngeneral\ny\nend"
    )
    arguments = "solve", "m.lp", "--gap=1e-3", "--duals", "--threads=2", "--solution=s.json"
    out = cutbench(*arguments)[1]
    assert "method       T-0.001_Accel\n" in out and "duals        room = 1\n" in out
    assert strict(cutbench(*arguments, "--json")[1])["duals"] == {"room": 1}
    assert strict(Path("s.json").read_text())["duals"] == {"room": 1}


def test_piped_bounds_come_every_few_seconds(capsys):
    with watching(shown=True) as watch:
        for seconds in (0.5, 1, 2, 7):
            watch(benders.Progress(seconds, 200, 150))
    lines = capsys.readouterr().err.splitlines()
    assert [line.split()[0] for line in lines] == ["1.0", "7.0"]
    assert lines[0].split()[2:8] == ["lower", "150", "upper", "200", "gap", "25%"]


def test_scenarios_are_solved_and_their_repair_is_one_warning(cutbench):
    Path("d").write_text("3\n0.25 6 2\n0.25 3 -1e-8\n0.5 9 4\n")
    code, out, err = cutbench(*SOLVE, "--scenarios=d", "--first-scenarios=2", "--quiet")
    assert code == 0
    assert re.search(r"^objective +27\.5$", out, re.M)
    assert err == "warning: d, line 3: read 1 negative demand(s) as 0 (-1e-08)\n"


def test_the_solution_of_a_model_uses_its_names(cutbench):
    Path("m").write_text("max\n3 é + x + 1\nst\n2 é + x <= 11\nbounds\nx >= 2\ngeneral\né\nend")
    assert cutbench("solve", "m", "--method=Std", "--solution=new/s.json")[0] == 0
    solution = strict(Path("new/s.json").read_text())
    assert solution["objective"] == pytest.approx(16)
    assert (solution["design"], solution["flows"]) == ({"é": 4}, {"x": pytest.approx(3)})


def test_a_solution_replaces_an_earlier_one_and_with_force_any_file(cutbench):
    Path("s.json").write_text("mine")
    for options in (["--force"], ["--time-limit=1h"]):
        assert cutbench(*SOLVE, "--solution=s.json", *options)[0] == 0
    assert strict(Path("s.json").read_text())["objective"] == pytest.approx(35)


@pytest.mark.parametrize(
    ("value", "kind", "warning"),
    [
        (35, "optimal", ""),
        (36, "upper_bound", ""),
        (
            34,
            "upper_bound",
            "warning: the lower bound 35 contradicts the known value 34 (a list)\n",
        ),
        (36, "optimal", "warning: the upper bound 35 contradicts the known value 36 (a list)\n"),
    ],
)
def test_a_result_is_held_against_a_known_value(cutbench, monkeypatch, value, kind, warning):
    monkeypatch.setattr(remarks, "known_value", lambda _: KnownValue(value, kind, "a list"))
    assert cutbench(*SOLVE, "--quiet")[::2] == (0, warning)


def test_native_parameters_reach_the_solver(cutbench):
    arguments = "solve", "net.dow", "--method=ILP_flow", "--solver=highs"
    assert cutbench(*arguments, "--param=highs:log_file=h.log", "--log")[0] == 0
    assert "HiGHS" in Path("h.log").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve '[red]absent'", "[red]absent: no such file"),
        ("solve net.dow --method F_U_StatsBS", "did you mean F_U_StatBS?"),
        ("solve net.dow --method Std --solver glpk", "unknown solver 'glpk'"),
        ("solve net.dow --method Std --solver highs", "does not run on highs"),
        ("solve net.dow --method Std --format cap", "net.dow, line 1: expected 2 values"),
        ("solve net.dow --method Std --time-limit nan", "time limit must be positive"),
        ("solve net.dow --method Std --memory-limit 8", "a size with a unit"),
        ("solve net.dow --method Std --param limits/nodes", "expected NAME=VALUE"),
        ("solve net.dow --method Std --param absent=1", "no such parameter"),
        ("solve net.dow --method Std --param gurobi:Cuts=0", "does not use gurobi"),
        ("solve net.dow --method Std --plugin absent.py", "plugin absent.py"),
        ("solve net.dow --method Std --solution ./net.dow", "would overwrite an input"),
        ("solve net.dow --method Std --solution net.dow/s.json", "cannot be written"),
        ("solve net.dow --method Std --solution short.json", "did not write it; add --force"),
        ("solve net.dow --method Std --time-limit 10:00", "a duration such as"),
        ("solve net.dow --method Std --sample 5", "a sample needs SMPS"),
        ("solve net.dow --method Std --master x", "has its own split"),
        ("solve net.dow --gap 2", "the gap must be a fraction"),
        ("solve net.dow --method Std --threads 2", "runs on one thread"),
        ("solve net.dow --start net.dow", "net.dow, line 1: not valid JSON"),
        ("solve net.dow --start short.json", "short.json: net has no variable 'y'"),
        ("cut net.dow --method Std --point net.dow", "net.dow, line 1: not valid JSON"),
        ("cut net.dow --method Std --point short.json", "short.json: the point's y must be"),
        ("cut net.dow --method ILP_flow --point short.json", "no cut-generating problem"),
        ("methods papers", "unknown group 'papers'"),
    ],
)
def test_bad_input_gets_one_line_and_exit_2(cutbench, arguments, message):
    Path("short.json").write_text('{"y": [1], "eta": 0}')
    code, out, err = cutbench(*shlex.split(arguments))
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_cut_shows_an_inequality_or_that_none_is_needed(cutbench):
    arguments = "cut", "net.dow", "--method=Std_Decomp", "--point=p.json"
    Path("p.json").write_text('{"y": [1, 1, 1], "eta": 0}', "utf-16")
    assert "cut        1 eta >= 23\n" in cutbench(*arguments)[1]
    Path("p.json").write_text('{"y": [1, 1, 1], "eta": 23}')
    assert strict(cutbench(*arguments, "--json")[1])["cut"] is None


@pytest.mark.parametrize("name", ["highs", "scip", "gurobi", "cplex"])
def test_cut_reproduces_the_reference_values(cutbench, data, name):
    available(name)
    lines = (data / "reference" / "cgp-values.jsonl").read_text().splitlines()
    assert lines
    for case in map(json.loads, lines):
        Path("p.json").write_text(json.dumps(case["point"]))
        file = data / "canad-r" / f"{case['instance']}.dow"
        for method, value in case["cgp_value"].items():
            options = "--method", method, "--solver", name, "--point=p.json", "--json"
            found = strict(cutbench("cut", file, *options)[1])["cgp_value"]
            assert found == pytest.approx(value, rel=1e-6, abs=1e-9), method


@pytest.mark.parametrize(("group", "count"), [("paper", 52), ("paper-cplex", 19), ("leaders", 4)])
def test_methods_lists_a_group_one_a_line(cutbench, group, count):
    lines = cutbench("methods", group)[1].splitlines()
    assert lines == benders.expand_methods([group]) and len(lines) == count


def test_methods_lists_valid_identifiers_of_every_family(cutbench):
    lines = cutbench("methods")[1].splitlines()
    assert benders.expand_methods(lines) == lines
    assert {"Accel", "CplexBenders", *benders.GROUPS["paper"]} <= set(lines)


def test_doctor_shows_each_solver_with_its_version_and_licence(cutbench, solver):
    code, out, _ = cutbench("doctor")
    info = probe(solver)
    assert code == 0
    assert re.search(f"^{solver} +{info.version} +{info.detail}$", out, re.M)


def test_without_its_library_a_solver_is_unavailable(cutbench, monkeypatch):
    monkeypatch.setitem(sys.modules, "benders.solvers.gurobi", None)
    code, out, _ = cutbench("doctor")
    assert code == 0 and re.search("^gurobi +- +unavailable", out, re.M)
    Path("p.json").write_text('{"y": [1, 1, 1], "eta": 0}')
    for arguments in (SOLVE, ("cut", *SOLVE[1:], "--point=p.json")):
        code, _, err = cutbench(*arguments, "--solver=gurobi")
        assert code == 1 and "gurobi is not installed" in err


@pytest.mark.parametrize("page", ["solving.md", "formats.md"])
def test_the_examples_in_the_manual_run(cutbench, page):
    """Blocks marked `text` are not run: they show output, or need a licence or the internet."""
    blocks = re.findall(r"```(sh|python|json)\n(.*?)```", (DOCS / page).read_text(), re.S)
    assert blocks
    for language, source in blocks:
        if language == "python":
            exec(source, {})
        elif language == "json":
            Path("point.json").write_text(source)
        else:
            for line in source.splitlines():
                assert cutbench(*shlex.split(line, comments=True)[1:])[0] == 0, line
