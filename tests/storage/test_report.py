import csv
import io
import math
import re
import shutil
import subprocess

import pytest
from rich.console import Console

from benders.catalogue.groups import GROUPS
from storage import InputError
from storage.report.folder import write_report
from storage.report.latex import escape
from storage.report.terminal import print_analysis
from tests.storage.examples import HOSTILE, analysis_of, run


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def printed(analysis, **options):
    console = Console(file=io.StringIO(), color_system=None, **options)
    print_analysis(analysis, console)
    return console.file.getvalue()


def test_no_csv_cell_is_a_formula(hostile):
    _, out = hostile
    cells = {cell for path in out.glob("*.csv") for row in rows(path) for cell in row.values()}
    assert {"'=1+1", "<b>a_&%"} <= cells
    assert not any(cell.startswith("=") for cell in cells)


def test_a_solvers_name_cannot_steer_a_file(hostile):
    _, out = hostile
    plots = {path.name for path in (out / "plots").iterdir()}
    names = ("leaders", "profile-time", "profiles-B", "gap-over-time")
    assert {f"scip-{name}.{suffix}" for name in names for suffix in ("pdf", "png")} <= plots
    assert (out / "plots/x-profile-time.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")),
    reason="needs pdflatex and pdftotext",
)
def test_the_latex_compiles_and_names_stay_text(hostile, tmp_path):
    shutil.copytree(hostile[1], tmp_path, dirs_exist_ok=True)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "report.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    command = ["pdftotext", "-raw", "-l", "1", "report.pdf", "-"]
    text = "".join(subprocess.check_output(command, cwd=tmp_path, text=True).split())
    # TeX draws an underscore as a rule, which is not text.
    for name in ("<b>a&%", "=1+1", r"\input{x}$^~#", "[U+4E2D]", "<i>#1"):
        assert name in text.replace("_", "")
    assert text.index("Contradictions") < text.index("Solverscip")


def test_latex_has_the_papers_arrangement(hostile):
    table = (hostile[1] / "tables/scip-relative.tex").read_text()
    assert re.findall(r"Block (\w+):", table) == ["A", "A1", "A2"] * 2 + ["B"] * 2
    # ILP_flow takes 1 s where the best Benders times are 2, 3, 4, 5, 4, 3 and 2 s.
    assert r"\quad mean & $-$0.66 &" in table


def test_every_character_is_escaped_to_ascii():
    assert escape("".join(map(chr, range(0x500))), None).isascii()
    assert escape("é_--%") == r"\'{e}\_-{}-{}\%"


def test_the_terminal_obeys_no_name_and_lists_contradictions_first(hostile):
    text = printed(hostile[0])
    assert text.startswith(f"Contradictions: {len(HOSTILE)} runs")
    assert "[red]x[/blue]\\x1b[2J" in text
    assert "\x1b" not in text


def test_an_ascii_terminal_gets_escapes_for_what_it_cannot_show(hostile):
    file = io.TextIOWrapper(io.BytesIO(), "ascii")
    print_analysis(hostile[0], Console(file=file))
    file.seek(0)
    assert r"_\xe9\u4e2d" in file.read()


def test_the_papers_methods_fit_80_columns_with_a_line_each():
    runs = []
    for n, method in enumerate(GROUPS["paper"]):
        runs.append(run("a", method, 1 + n, nodes=1 + n, subproblems=1 + n))
        runs += [run("b", method, lower=None if n < 3 else 90), run("c", method, lower=40 + n)]
    lines = printed(analysis_of(runs), width=80, force_terminal=True).splitlines()
    assert max(map(len, lines)) <= 80
    assert len(lines) < 52 + 14
    assert set(GROUPS["paper"]) <= {line.split()[0].rstrip("*") for line in lines if line.strip()}


def test_statistics_csv_has_the_promised_columns_and_says_undef(tmp_path):
    runs = [run("a", "X", 0), run("a", "Y", 3)]
    write_report(analysis_of(runs), tmp_path, tmp_path / "t.csv")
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
    page = write_report(analysis_of(runs), tmp_path, tmp_path / "t.csv")
    assert said in page.read_text("utf-8")
    assert said in (tmp_path / "report.tex").read_text()


def test_a_new_report_removes_the_last_ones_files_and_no_others(hostile, tmp_path):
    shutil.copytree(hostile[1], tmp_path, dirs_exist_ok=True)
    (tmp_path / "plots/mine.png").write_text("mine")
    write_report(analysis_of([run("a", "X", status="error")]), tmp_path, tmp_path / "t.csv")
    assert [path.name for path in (tmp_path / "plots").iterdir()] == ["mine.png"]
    assert not (tmp_path / "contradictions.csv").exists()


def test_a_report_never_replaces_its_own_input(tmp_path):
    with pytest.raises(InputError, match="would replace it"):
        write_report(
            analysis_of([run("a", "X", status="error")]), tmp_path, tmp_path / "leaders.csv"
        )
