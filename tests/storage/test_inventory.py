import os
from pathlib import Path

import pytest

from storage import InputError
from storage.report.inventory import replace_report

FIRST = {"index.html": b"1", "report.tex": b"1", "plots/old.png": b"1"}
SECOND = {"index.html": b"2", "report.tex": b"2", "tables/new.tex": b"2"}


def files(folder):
    paths = (path for path in folder.rglob("[!.]*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def write(folder, contents):
    for name, content in contents.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)


def test_a_new_report_removes_the_last_ones_files_and_no_others(tmp_path):
    replace_report(tmp_path, FIRST)
    write(tmp_path, mine := {"plots/mine.png": b"mine"})
    replace_report(tmp_path, SECOND)
    assert files(tmp_path) == SECOND | mine


@pytest.mark.parametrize("earlier", [{}, FIRST], ids=["a user's own", "edited"])
@pytest.mark.parametrize("name", SECOND)
def test_a_file_that_no_report_wrote_stops_it_before_anything_changes(tmp_path, earlier, name):
    replace_report(tmp_path, earlier)
    write(tmp_path, {name: b"mine"})
    with pytest.raises(InputError, match=f"{name}: not written by a report, or edited since"):
        replace_report(tmp_path, SECOND)
    assert files(tmp_path) == earlier | {name: b"mine"}
    replace_report(tmp_path, SECOND, force=True)
    assert files(tmp_path) == SECOND


def test_an_edited_file_that_is_not_written_again_stays(tmp_path):
    replace_report(tmp_path, FIRST)
    write(tmp_path, mine := {"plots/old.png": b"retouched"})
    replace_report(tmp_path, SECOND, force=True)
    assert files(tmp_path) == SECOND | mine


def test_an_inventory_without_digests_vouches_for_files_that_are_no_younger(tmp_path):
    write(tmp_path, FIRST | {".cutbench-report": "\n".join(FIRST).encode()})
    written = (tmp_path / ".cutbench-report").stat().st_mtime
    os.utime(tmp_path / "report.tex", (written + 60,) * 2)
    with pytest.raises(InputError, match=r"report\.tex: not written"):
        replace_report(tmp_path, SECOND)
    os.utime(tmp_path / "report.tex", (written,) * 2)
    replace_report(tmp_path, SECOND)
    assert files(tmp_path) == SECOND


def test_a_report_that_was_cut_short_can_be_written_again(tmp_path, monkeypatch):
    def replace(path, target):
        if target.name == "report.tex":
            raise KeyboardInterrupt
        path.rename(target)

    replace_report(tmp_path, FIRST)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", replace)
        replace_report(tmp_path, SECOND)
    assert files(tmp_path) == {"index.html": b"2", "report.tex": b"1"}
    replace_report(tmp_path, third := dict.fromkeys(SECOND, b"3"))
    assert files(tmp_path) == third


@pytest.mark.parametrize(
    ("mine", "cause"),
    [("leaders.csv", "would replace it"), ("plots", "is a file"), ("index.html/a", "is a folder")],
)
def test_force_spares_the_input_and_what_is_no_plain_file_of_that_name(tmp_path, mine, cause):
    write(tmp_path, {mine: b"mine"})
    with pytest.raises(InputError, match=cause):
        replace_report(tmp_path, FIRST | {"leaders.csv": b"1"}, [tmp_path / mine], force=True)
    assert files(tmp_path) == {mine: b"mine"}
