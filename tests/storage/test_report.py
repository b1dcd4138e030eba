import csv
import io
import math
import shutil
import subprocess

import pytest
from rich.console import Console

from benders.catalogue.groups import GROUPS
from storage.report.result import Report
from storage.report.terminal import print_analysis
from tests.storage.examples import HOSTILE, analysis_of, run


@pytest.fixture(scope="module")
def out(hostile, tmp_path_factory):
    return Report(hostile, tmp_path_factory.mktemp("report")).write().parent


@pytest.fixture
def no_plots(monkeypatch):
    monkeypatch.setattr("storage.report.files.draw_plots", lambda part, methods: [])


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def printed(analysis, **options):
    console = Console(file=io.StringIO(), color_system=None, **options)
    print_analysis(analysis, console)
    return console.file.getvalue()


def test_no_csv_cell_is_a_formula(out):
    cells = {cell for path in out.glob("*.csv") for row in rows(path) for cell in row}
    assert {"'=1+1", "<b>a_&%"} <= cells
    assert not any(cell.startswith("=") for cell in cells)


def test_a_solvers_name_cannot_steer_a_file(out):
    plots = {path.name for path in (out / "plots").iterdir()}
    names = ("leaders", "profile-time", "profiles-B", "gap-over-time")
    assert {f"scip-{name}.{suffix}" for name in names for suffix in ("pdf", "png")} <= plots
    assert (out / "plots/x-profile-time.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")),
    reason="needs pdflatex and pdftotext",
)
def test_the_latex_compiles_and_names_stay_text(out, tmp_path):
    shutil.copytree(out, tmp_path, dirs_exist_ok=True)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "report.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    command = ["pdftotext", "-raw", "-l", "3", "report.pdf", "-"]
    text = "".join(subprocess.check_output(command, cwd=tmp_path, text=True).split())
    # TeX draws an underscore as a rule, which is not text.
    for name in ("<b>a&%", "=1+1", r"\input{x}$^~#", "[U+4E2D]", "<i>#1"):
        assert name in text.replace("_", "")
    assert text.index("Contradictions") < text.index("Solverallsolvers")


def test_the_terminal_obeys_no_name_and_lists_contradictions_first(hostile):
    text = printed(hostile)
    assert text.startswith(f"Contradictions: {len(HOSTILE)} runs")
    assert "[red]x[/blue]\\x1b[2J" in text
    assert "\x1b" not in text


def test_an_ascii_terminal_gets_escapes_for_what_it_cannot_show(hostile):
    file = io.TextIOWrapper(io.BytesIO(), "ascii")
    print_analysis(hostile, Console(file=file))
    file.seek(0)
    assert r"_\xe9\u4e2d" in file.read()


def test_the_papers_methods_fit_80_columns_with_a_line_each():
    runs = []
    for n, method in enumerate(GROUPS["paper"]):
        runs.append(run("a", method, 1 + n, nodes=1 + n, subproblems=1 + n))
        runs += [run("b", method, lower=None if n < 3 else 90), run("c", method, lower=40 + n)]
    lines = printed(analysis_of(runs), width=80, force_terminal=True).splitlines()
    assert max(map(len, lines)) <= 80
    assert len(lines) < 52 + 16
    assert set(GROUPS["paper"]) <= {line.split()[0].rstrip("*") for line in lines if line.strip()}


def test_statistics_csv_has_the_promised_columns_and_says_undef(tmp_path, no_plots):
    runs = [run("a", "X", 0), run("a", "Y", 3)]
    Report(analysis_of(runs), tmp_path).write()
    assert (tmp_path / "statistics.csv").read_text().splitlines()[:3] == [
        "solver,block,measure,basis,method,n,mean,std_err,q25,q50,q75",
        "scip,A1,time_s,relative,X,1,0.0,0.0,0.0,0.0,0.0",
        "scip,A1,time_s,relative,Y,1,undef,undef,undef,undef,undef",
    ]


@pytest.mark.parametrize(
    ("runs", "said"),
    [
        ([run("a", "X", status="infeasible")], "1 infeasible or unbounded"),
        ([run("a", "X", status="unavailable", time_s=None, time_limit_s=None)], "1 unavailable"),
        ([run("a", "ILP_flow", 1, math.inf, 5, sense="max")], "No Benders method was run"),
        ([run("a", "X", 0, 0, -math.inf, time_limit_s=None)], "No Benders method solved"),
    ],
)
def test_a_study_with_little_to_show_still_gets_a_report(tmp_path, runs, said):
    page = Report(analysis_of(runs), tmp_path).write()
    assert said in page.read_text("utf-8")
    assert said in (tmp_path / "report.tex").read_text()


ENDINGS = [
    run("a", "Good"),
    run("a", "Open", 100, 125, 100),
    run("a", "Empty", 100, math.inf, 80),
    run("a", "Crash", status="crashed"),
    run("a", "Liar", upper=90, verified=False),
    *(
        run("none", name, status="infeasible")
        for name in ("Good", "Open", "Empty", "Crash", "Liar")
    ),
]


def test_every_format_tells_how_a_run_ended(tmp_path, no_plots):
    report = Report(analysis_of(ENDINGS), tmp_path)
    page = report.write().read_text("utf-8")
    words = ["1", "gap 20.00%", "failed", "no solution yet", "wrong"]
    assert rows(tmp_path / "instances.csv") == [
        ["solver", "instance", "Good", "Open", "Crash", "Empty", "Liar"],
        ["scip", "a", *words],
        ["scip", "none", *["infeasible"] * 5],
    ]
    counts = report.leaders["solved", "feasible", "failed", "no_solution", "wrong"]
    assert counts.rows() == [tuple(int(n == m) for m in range(5)) for n in range(5)]
    assert report.leaders["no_optimum"].to_list() == [1] * 5
    for name in ("instances", "outcomes", "relative"):
        latex = (tmp_path / f"tables/scip-{name}.tex").read_text()
        assert all(word in latex.replace(r" \\ ", " ") for word in words[2:]), name
    assert all(f">{word}</td>" in page for word in words[1:])
    lines = [line.split() for line in repr(report).splitlines()]
    assert ["Empty", "1", "0", "0"] in lines
    assert ["Crash", "0", "1", "0"] in lines
    assert ["Liar", "0", "0", "1"] in lines


def test_a_gap_that_omits_a_run_without_a_solution_is_marked_and_does_not_lead():
    runs = [run("a", "Shy", 100, 101, 100), run("b", "Shy", 100, math.inf, 100)]
    runs += [run(instance, "Steady", 100, 125, 100) for instance in "ab"]
    lines = [line.split() for line in printed(analysis_of(runs)).splitlines()]
    table = [line for line in lines if line[:1] in (["Shy"], ["Steady"])]
    assert [(line[0], line[2], line[-1]) for line in table[:2]] == [
        ("Steady", "20.0%", "9.60"),
        ("Shy", "50.5%", "!0.00"),
    ]


def test_a_cell_of_several_seeds_is_their_mean_time_or_their_worst_outcome(tmp_path):
    runs = [run("r10", "instance", 1, seed=1), run("r10", "instance", 2, seed=2)]
    runs += [run("r2", "instance", 1, seed=1), run("r2", "instance", 100, 200, 50, seed=2)]
    assert Report(analysis_of(runs), tmp_path).instances.drop("solver").to_dict(
        as_series=False
    ) == {
        "instance": ["r2", "r10"],
        "instance (method)": ["gap 75.00% (1 of 2)", "1.5"],
    }


def test_the_set_up_names_versions_processors_limits_seeds_and_parameters(tmp_path, no_plots):
    made = {"cutbench_version": "1.2", "cutbench_build": "abc", "cpu_model": "Chip_9", "host": "h"}
    made |= {"solver_versions": "scip 10.0, highs 1.9", "memory_limit_bytes": 2**32}
    runs = [run("a", "X", seed=3, parameters="{}", **made), run("a", "X", seed=4, **made)]
    runs.append(run("a", "X", variant="v", parameters='{"scip": {"lp/pricing": "s"}}', **made))
    report = Report(analysis_of(runs), tmp_path)
    assert report.setup == (
        "The experiment has 3 runs of 2 methods on 1 instance. The software was cutbench 1.2 "
        "(build abc), HiGHS 1.9 and SCIP 10.0. It ran on 1 machine (Chip_9). Each "
        "run had one thread, a time limit of 100 s and a memory limit of 4 GiB. The random seeds "
        "were 0, 3 and 4. Solver parameters of X [v]: SCIP lp/pricing = s."
    )
    assert report.setup in report.write().read_text("utf-8")
    assert r"(Chip\_9)" in (tmp_path / "setup.tex").read_text()


def test_the_set_up_of_a_foreign_table_claims_nothing_that_it_does_not_record(tmp_path):
    report = Report(analysis_of([run("a", "X", time_limit_s=None)]), tmp_path)
    assert report.setup == "The experiment has 1 run of 1 method on 1 instance."


def test_a_notebook_gets_the_leaders_with_names_as_text(hostile, tmp_path):
    fragment = Report(hostile, tmp_path)._repr_html_()
    assert "&lt;b&gt;a_&amp;%" in fragment
    assert "SGM (s)" in fragment
    assert not any(tag in fragment for tag in ("<script", "<img", "<b>"))
