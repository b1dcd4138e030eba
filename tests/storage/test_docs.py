import re
import shlex
from pathlib import Path

import polars as pl
import pytest
from typer.testing import CliRunner

from orchestrator.cli import app
from storage import schema
from tests.storage.examples import run, write_campaign

DOCS = Path(__file__).parents[2] / "docs"
STORE, REPORTS, STATISTICS = (
    (DOCS / f"{name}.md").read_text("utf-8") for name in ("store", "reports", "statistics")
)


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


def documented(page, heading):
    """The names in the first column of the table under a heading."""
    section = page.split(f"# {heading}\n")[1].split("\n#")[0]
    return re.findall(r"`(\w+)`", "".join(re.findall(r"^\| (`.*?) \|", section, re.MULTILINE)))


@pytest.fixture
def demo(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("storage.report.files.draw_plots", lambda part, methods: [])
    runs = [run("a", "F_StatBS", 9, samples=[(1.0, 120.0, 60.0, 1, 1)]), run("a", "F_ILP_flow")]
    write_campaign(Path("out/more"), [run("a", "Accel")])
    write_campaign(Path("out/demo"), runs)


def test_every_stored_column_is_documented_once():
    assert sorted(documented(STORE, "Columns of a run")) == sorted(schema.RUNS.names)
    assert documented(STORE, "Columns of a progress sample") == schema.PROGRESS.names


@pytest.mark.parametrize("page", [STORE, REPORTS], ids=["store", "reports"])
def test_the_python_example_runs(demo, capsys, page):
    exec(*examples(page, "python"))
    assert "F_StatBS" in capsys.readouterr().out


def test_the_commands_run_and_give_what_the_manual_says(demo):
    Path("results.csv").write_text(*examples(REPORTS, "csv"))
    for line in "".join(examples(STORE + REPORTS, "sh")).splitlines():
        done = CliRunner().invoke(app, shlex.split(line)[1:])
        assert done.exit_code == 0, line
        if line.endswith("theirs"):
            assert " ".join(examples(REPORTS, "text")[0].split()) in " ".join(done.output.split())
    times = pl.read_csv("theirs/statistics.csv").filter(measure="time_s", basis="relative")
    assert times["mean"].to_list() == [-0.5, 0, 2]
    columns = pl.read_csv("short/leaders.csv").columns
    assert sorted(columns) == sorted(documented(STATISTICS, "Columns of the leaders"))
    for path in re.findall(r"\\input{(.*)}", *examples(REPORTS, "latex")):
        assert Path(f"{path}.tex").is_file()
