from pathlib import Path

import polars as pl
import pytest

from instances import InputError
from orchestrator.api.reports import report
from storage import Store
from tests.storage.examples import run, write_campaign

RUNS = [run("a", "X", 2), run("a", "Y", 6)]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("storage.report.files.draw_plots", lambda part, methods: [])


def test_the_frames_are_what_the_files_hold():
    made = report(Store(write_campaign(Path("study"), RUNS)))
    assert made.folder == Path("study/report")
    assert made.leaders["method", "ratio"].rows() == [("X", 1), ("Y", pytest.approx(3))]
    assert made.statistics.equals(pl.read_csv("study/report/statistics.csv"))
    assert made.outcomes["outcome"].to_list() == ["solved"] * 2
    assert "X leads" in repr(made)


def test_a_frame_is_a_source_and_nothing_need_be_written():
    made = report(pl.DataFrame(RUNS).drop("solver"), methods="Y", write=False)
    assert made.instances.rows() == [("unspecified", "a", "6")]
    assert list(Path().iterdir()) == []


def test_folders_of_one_name_are_told_apart_by_their_parents():
    folders = [write_campaign(Path(f"v{n}/out"), [run("a", "X", n)]) for n in (1, 2)]
    assert report(folders, write=False).leaders["method"].to_list() == ["X [v1/out]", "X [v2/out]"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"methods": 3}, "methods must be a name or a list of names, not 3"),
        ({"names": ["X"]}, "names must map methods"),
        ({"names": {"X": 1}}, "display name of 'X' must be text"),
        ({"title": 1}, "title must be text"),
        ({"out": 1}, "out must be a folder's path"),
    ],
)
def test_a_wrong_argument_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        report(pl.DataFrame(RUNS), **arguments)


@pytest.mark.parametrize(("sources", "cause"), [((), "at least one"), (({"a": 1},), "not dict")])
def test_what_is_no_source_is_named(sources, cause):
    with pytest.raises(InputError, match=cause):
        report(*sources)
