"""A damaged file costs what it held and no more, and is never deleted."""

import errno
import json
import os
import random
import shutil
import warnings
from pathlib import Path

import polars as pl
import pytest

from storage import InputError, Store, StoreError
from storage import writer as writer_module
from storage.errors import DamageWarning
from storage.writer import Writer

NAMES = "abcdefgh"
SECOND = "part-00000001-00000001.parquet"
FILES = [f"runs/{SECOND}", "runs/part-00000002-00000002.parquet", f"starts/{SECOND}"]
FILES += ["progress/part-00000000-00000002.parquet", "progress/part-00000004-00000004.parquet"]
FILES += ["attempts/part-00000000-00000000.parquet", "plan.parquet", "manifest.json"]
HARMS = {
    "emptied": lambda content: b"",
    "cut": lambda content: content[:-20],
    "zeroed inside": lambda content: content[:20] + bytes(60) + content[80:],
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(writer_module, "_RUNS_PER_PART", 3)
    monkeypatch.setattr(writer_module, "_SAMPLES_PER_PART", 4)
    monkeypatch.setattr(writer_module, "_PARTS_PER_MERGE", 3)
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    with Writer(tmp_path / "out") as writer:
        writer.set_plan({"run_id": name} for name in NAMES)
        for name in NAMES:
            writer.add_progress({"run_id": name, "attempt": 2, "time_s": t} for t in (1.0, 2.0))
            for attempt in (2, 1):
                writer.add_run({"run_id": name, "attempt": attempt, "instance": name, "gap": 0.5})
        writer.add_progress([{"run_id": "lost", "attempt": 7}])
    return tmp_path / "out"


def read_all(folder):
    store = Store(folder)
    return store.runs(), store.attempts(), store.progress(), store.plan(), store.metadata


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("harm", HARMS)
@pytest.mark.parametrize("name", FILES)
def test_readers_go_on_and_the_writer_sets_the_file_aside(folder, name, harm):
    path = folder / name
    held = set(pl.read_parquet(path)["run_id"]) if name.startswith("runs") else set()
    path.write_bytes(damaged := HARMS[harm](path.read_bytes()))
    before = contents(folder)
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        assert set(read_all(folder)[0]["run_id"]) == set(NAMES) - held
    assert any(name in str(one.message) for one in told) != name.startswith("starts")
    assert contents(folder) == before

    with pytest.warns(DamageWarning, match=f"{name} is damaged .* set aside as damaged/"):
        writer = Writer(folder)
    with writer:
        assert writer.last_attempts == dict.fromkeys(NAMES, 2) | {"lost": 7}
        for run_id in held:
            writer.add_run({"run_id": run_id, "attempt": 3})
    assert list(contents(folder / "damaged").values()) == [damaged]
    with warnings.catch_warnings(action="error"):
        read_all(folder)
        Writer(folder).close()
    assert sorted(pl.read_parquet(folder / "runs/*.parquet")["run_id"]) == list(NAMES)


def test_no_changed_byte_alters_a_row_in_silence(folder):
    path, chance, sound = folder / FILES[0], random.Random(0), Store(folder).runs()
    content = path.read_bytes()
    for place in chance.sample(range(len(content)), 60):
        changed = bytes([content[place] ^ 1 << chance.randrange(8)])
        path.write_bytes(content[:place] + changed + content[place + 1 :])
        with warnings.catch_warnings(record=True) as told:
            warnings.simplefilter("always")
            runs = Store(folder).runs()
        assert runs.equals(sound.filter(~pl.col("run_id").is_in(list("def"))) if told else sound)


@pytest.mark.filterwarnings("ignore::storage.errors.DamageWarning")
def test_a_second_damaged_file_of_the_same_name_is_kept_too(folder):
    for content in (b"first", b"second"):
        (folder / "plan.parquet").write_bytes(content)
        Writer(folder).close()
    assert sorted(contents(folder / "damaged").values()) == [b"first", b"second"]


def test_damage_while_the_driver_works_does_not_stop_a_merge(folder):
    with Writer(folder) as writer:
        (folder / "progress/part-00000003-00000003.parquet").write_bytes(b"")
        with pytest.warns(DamageWarning, match="set aside"):
            writer.add_progress({"run_id": "a", "attempt": 2} for _ in range(12))
    assert len(Store(folder).progress(recorded_only=False)) == 17 - 4 + 12


def test_a_cut_manifest_keeps_the_identifier_by_which_workers_are_found(folder):
    identifier, path = Store(folder).campaign_id, folder / "manifest.json"
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.warns(DamageWarning), Writer(folder) as writer:
        assert writer.campaign_id == identifier


def test_a_lost_manifest_does_not_cost_a_newer_folder_its_columns(folder):
    (folder / "manifest.json").unlink()
    pl.read_parquet(path := folder / FILES[0]).with_columns(novel=1).write_parquet(path)
    with pytest.warns(DamageWarning), pytest.raises(InputError, match="newer cutbench"):
        Writer(folder)
    assert "novel" in pl.read_parquet(path).columns


def test_another_program_s_manifest_is_left_alone(folder):
    shutil.rmtree(folder / "runs")
    (folder / "manifest.json").write_text(json.dumps({"name": "my web page"}))
    before = contents(folder)
    with pytest.raises(InputError, match="not a campaign folder"):
        Writer(folder)
    assert contents(folder) == before


def test_a_file_that_may_not_be_read_is_not_taken_for_damaged(folder, monkeypatch):
    def read_bytes(path, usual=Path.read_bytes):
        if path.name == SECOND:
            raise OSError(errno.EACCES, "Permission denied")
        return usual(path)

    monkeypatch.setattr(Path, "read_bytes", read_bytes)
    with pytest.raises(StoreError, match="cannot read: Permission denied"):
        Writer(folder)
    assert not (folder / "damaged").exists()
