import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

from instances.sets.catalog import known_value, members
from orchestrator.cli.report import print_summary
from tests.storage.examples import run, write_campaign

RUNS = [
    run("=1+1", "F_StatBS", 2, design=[1, 0], samples=[(1.0, 120.0, 60.0, 1, 1)]),
    run("=1+1", "Std", 6, design=[1, 1]),
    run("=1+1", "ScipBenders", 1, kind="baseline"),
]
TABLE = (
    "Résultats\r\n\r\nInstance;Method;Solver;Status;Time_s;Upper_bound;Lower_bound\r\n"
    "é;X;s;optimal;0,5;7;7\r\né;Y;s;optimal;2;7;7\r\n"
)


@pytest.fixture(autouse=True)
def no_plots(monkeypatch):
    """They take most of a report's time, and have their own tests."""
    monkeypatch.setattr("storage.report.files.draw_plots", lambda part, methods: [])


@pytest.fixture
def folder(tmp_path):
    return write_campaign(tmp_path / "campaign", RUNS)


def mean_times(report):
    table = pl.read_csv(report / "statistics.csv").filter(measure="time_s", basis="relative")
    return dict(table["method", "mean"].rows())


def test_a_report_goes_into_the_campaign_folder(cutbench, folder):
    code, out, _ = cutbench("report", folder)
    assert code == 0
    assert out.endswith(f"Report: {folder}/report/index.html\n")
    assert mean_times(folder / "report") == {"F_StatBS": 0, "Std": 2, "ScipBenders": -0.5}


def test_a_reader_that_leaves_early_still_gets_a_report(tmp_path):
    folder = write_campaign(tmp_path / "campaign", [run("a", "X", status="error")])
    command = [sys.executable, "-m", "orchestrator", "report", folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
    assert (folder / "report/index.html").is_file()


def test_the_time_to_a_gap_of_ones_own(cutbench, folder):
    assert cutbench("report", folder, "--gap", 0.6)[0] == 0
    table = pl.read_csv(folder / "report/time-to-gap.csv").filter(method="F_StatBS")
    assert table["gap", "time_s"].rows() == [(0.6, pytest.approx(1))]


def test_filters_take_groups_and_a_shorter_limit(cutbench, folder, tmp_path):
    options = ("--methods", "leaders", "--solvers", "scip", "--time-limit", 1.5)
    code, out, _ = cutbench("report", folder, "--out", tmp_path / "r", *options)
    assert code == 0
    assert "as if the time limit had been 1.5 s" in out
    table = pl.read_csv(tmp_path / "r/statistics.csv")
    assert set(table["block", "method"].rows()) == {("B", "F_StatBS")}


@pytest.mark.parametrize("name", ["runs.csv", "runs.parquet"])
def test_an_export_gives_the_same_statistics_as_its_campaign(cutbench, folder, tmp_path, name):
    assert cutbench("export", folder, "--out", tmp_path / name)[0] == 0
    assert cutbench("report", tmp_path / name)[0] == cutbench("report", folder)[0] == 0
    ours, theirs = (place / "report/statistics.csv" for place in (folder, tmp_path))
    assert ours.read_text() == theirs.read_text()


@pytest.mark.parametrize("name", ["runs.csv", "runs.parquet"])
def test_an_export_replaces_an_earlier_one_but_another_file_only_by_force(cutbench, folder, name):
    path = Path(name)
    path.write_text("mine")
    assert (cutbench("export", folder, "--out", path)[0], path.read_text()) == (2, "mine")
    assert (
        cutbench("export", write_campaign(Path("short"), RUNS[:1]), "--out", path, "--force")[0]
        == 0
    )
    assert cutbench("export", folder, "--out", path)[0] == 0
    assert len((pl.read_csv if name == "runs.csv" else pl.read_parquet)(path)) == 3


def test_a_users_own_page_is_replaced_only_by_force(cutbench, folder):
    page = folder / "report/index.html"
    page.parent.mkdir()
    page.write_text("mine")
    code, _, err = cutbench("report", folder)
    assert (code, err.count("\n"), page.read_text()) == (2, 1, "mine")
    assert f"{page}: not written by a report" in err
    assert cutbench("report", folder, "--force")[0] == 0
    assert "F_StatBS" in page.read_text("utf-8")


def test_a_folder_and_a_table_make_one_report_with_a_title_and_names(cutbench, folder):
    Path("t.csv").write_text(
        "instance,method,status,time_s,upper_bound,lower_bound\n=1+1,Theirs,optimal,8,100,100\n"
    )
    code, out, _ = cutbench("report", folder, "t.csv", "--title", "A & B", "--name", "Std=x=y")
    assert (code, out.splitlines()[-1]) == (0, "Report: report/index.html")
    assert mean_times(Path("report")) == {"F_StatBS": 0, "x=y": 2, "ScipBenders": -0.5, "Theirs": 3}
    assert "<h1>A &amp; B</h1>" in Path("report/index.html").read_text("utf-8")
    assert r"\section*{A \& B}" in Path("report/report.tex").read_text()


def test_the_shared_table_without_incumbents_has_no_failure(cutbench, data):
    code, out, _ = cutbench("report", data / "hard-cases/files/noinc.csv", "--out", "r")
    assert (code, "no solution yet" in out, "failed" in out.lower()) == (0, True, False)
    assert pl.read_csv("r/leaders.csv")["method", "failed", "no_solution", "mean_gap"].rows() == [
        ("Fast", 0, 0, pytest.approx(0.1)),
        ("Slow", 0, 2, 1),
    ]


def test_export_prints_csv_in_which_names_are_text(cutbench, folder):
    table = pl.read_csv(cutbench("export", folder)[1].encode())
    assert table["instance", "method", "design"].row(0) == ("'=1+1", "F_StatBS", "1 0")
    assert len(table) == 3


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_spreadsheets_table_is_read(cutbench, tmp_path, encoding):
    (tmp_path / "t.csv").write_bytes(TABLE.encode(encoding))
    code, _, err = cutbench("report", tmp_path / "t.csv")
    assert (code, "Windows-1252" in err) == (0, encoding == "cp1252")
    assert mean_times(tmp_path / "report") == {"X": 0, "Y": 3}


def test_a_campaign_with_no_finished_run_says_so(cutbench, tmp_path):
    code, out, _ = cutbench("report", write_campaign(tmp_path, [], RUNS))
    assert code == 0
    assert "3 of 3 runs missing" in out
    assert "No run has finished yet." in (tmp_path / "report/index.html").read_text()


def test_the_summary_checks_runs_against_the_catalogue(tmp_path, capsys):
    digest = members("canad-r")["r01.1"].digest
    wrong = run("renamed", "Std", upper=known_value(digest).value + 10, instance_digest=digest)
    print_summary(write_campaign(tmp_path, [wrong]))
    assert "lower bound 74089 is above the reference value 74079" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("report nowhere", "no such folder or file"),
        ("report .", "not a campaign folder"),
        ("report book.xlsx", "save the sheet as CSV"),
        ("report t.csv --time-limit 5", "a table has no progress samples"),
        ("report campaign --time-limit nan", "must be a positive number"),
        ("report campaign --time-limit soon", "must be seconds, or a duration"),
        ("report campaign t.csv --time-limit 5", "a table has no progress samples"),
        ("report campaign --gap 5", "as 0.01 is 1%"),
        ("report campaign --name Std", "'Std' is not METHOD=TEXT"),
        ("report campaign --name Sdt=Plain", "matches 'Sdt'; did you mean 'Std'?"),
        ("report campaign --name Std=F_StatBS", "would both be shown as 'F_StatBS'"),
        ("export campaign --out t.csv", "t.csv: already exists"),
        ("report campaign --instances r01", "no instance in the results matches 'r01'"),
        ("report campaign --out t.csv/sub", "t.csv: is a file"),
        ("report campaign --out campaign/runs", "belongs to the campaign"),
        ("export campaign --out campaign/plan.parquet", "belongs to the campaign"),
        ("export campaign --out campaign/runs/all.parquet", "belongs to the campaign"),
        ("export campaign --out runs.xlsx", "must end in .csv or .parquet"),
        ("export t.csv", "not a folder"),
    ],
)
def test_bad_input_gets_one_line(cutbench, folder, monkeypatch, arguments, cause):
    monkeypatch.chdir(folder.parent)
    (folder.parent / "t.csv").write_text(TABLE, "utf-8")
    (folder.parent / "book.xlsx").write_bytes(b"PK\x03\x04\0\0")
    code, out, err = cutbench(*arguments.split())
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert cause in err
