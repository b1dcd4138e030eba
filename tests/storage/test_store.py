import errno
import itertools
import json
import os
import random
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import polars as pl
import pytest

from storage import InputError, Store, StoreError
from storage import writer as writer_module
from storage.writer import Writer

KEY = ["run_id", "attempt"]


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    """A few rows then fill and merge parts, as thousands do in a campaign."""
    monkeypatch.setattr(writer_module, "_RUNS_PER_PART", 3)
    monkeypatch.setattr(writer_module, "_SAMPLES_PER_PART", 4)
    monkeypatch.setattr(writer_module, "_PARTS_PER_MERGE", 3)
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)  # no test here cuts the power


def record(writer, name, attempt=1, samples=3):
    key = {"run_id": name, "attempt": attempt}
    writer.add_progress(key | {"time_s": float(n)} for n in range(samples))
    writer.add_run(key | {"status": "optimal"})


def globbed(folder, table="runs"):
    return sorted(pl.read_parquet(folder / table / "*.parquet", columns=KEY).rows())


def keys(rows):
    return sorted(rows[KEY].rows())


def test_a_new_folder_already_has_its_columns(tmp_path):
    with Writer(tmp_path):
        assert globbed(tmp_path) == globbed(tmp_path, "progress") == []
        assert Store(tmp_path).runs().columns[:3] == ["instance", "method", "solver"]


def test_values_come_back_as_they_went_in(tmp_path):
    row = {"run_id": "a", "instance": "é\n中", "upper_bound": float("inf"), "design": [0, 2]}
    with Writer(tmp_path) as writer:
        writer.set_metadata({"seed": 5})
        writer.add_run(row | {"message": "bad \udcff byte"})
    store = Store(tmp_path)
    assert store.runs(list(row)).to_dicts() == [row]
    assert store.runs(["message", "nodes"]).rows() == [("bad \\udcff byte", None)]
    assert store.metadata == {"seed": 5}


@pytest.mark.parametrize(
    ("design", "stored"),
    [
        ([1, -(2**62) - 1], ([1, -(2**62) - 1], None)),
        ([2**53 + 1, 0.1, 3.0], ([2**53 + 1], [0.1, 3.0])),
        ([2.0], ([], [2.0])),
        ([1, 10**19], ([1], [1e19])),
        (None, (None, None)),
    ],
)
def test_a_designs_integers_stay_exact_beside_its_continuous_values(tmp_path, design, stored):
    with Writer(tmp_path) as writer:
        writer.add_run({"run_id": "a", "design": design})
    assert Store(tmp_path).runs(["design", "design_continuous"]).rows() == [stored]


def test_a_bad_record_fails_alone(tmp_path):
    with Writer(tmp_path) as writer:
        record(writer, "a")
        with pytest.raises(ValueError, match="no column colour"):
            writer.add_run({"run_id": "b", "colour": "red"})
    assert globbed(tmp_path) == [("a", 1)]


def test_earlier_attempts_and_their_samples_are_kept_apart(tmp_path):
    with Writer(tmp_path) as writer:
        record(writer, "a", 1)
        record(writer, "a", 2, samples=1)
        writer.add_progress([{"run_id": "lost", "attempt": 4}])
    store = Store(tmp_path)
    assert globbed(tmp_path) == keys(store.progress()) == [("a", 2)]
    assert keys(store.attempts()) == [("a", 1)]
    assert len(store.progress(recorded_only=False)) == 5
    with Writer(tmp_path) as writer:
        assert writer.last_attempts == {"a": 2, "lost": 4}


@pytest.mark.parametrize("seed", range(3))
def test_any_sequence_of_deliveries_leaves_one_row_a_run_and_loses_none(tmp_path, seed):
    rng, current, seen = random.Random(seed), {}, set()
    for _ in range(4):
        with Writer(tmp_path) as writer:
            for _ in range(15):
                name, attempt = key = rng.choice("abcdefgh"), rng.randint(1, 4)
                if rng.random() < 0.2:
                    writer.retire([name])
                    current.pop(name, None)
                    continue
                record(writer, name, attempt)
                if key not in seen and attempt > current.get(name, 0):
                    current[name] = attempt
                seen.add(key)
        assert globbed(tmp_path) == sorted(current.items())
        assert keys(Store(tmp_path).attempts()) == sorted(seen - set(current.items()))


def campaign(folder, finished):
    """Fills parts, repeats a run and compacts; `finished` gains each run once it is durable."""
    with Writer(folder) as writer:
        recorded = dict(keys(Store(folder).runs(KEY)))
        for name, attempt in [*zip("abcde", itertools.repeat(1)), ("b", 2)]:
            if recorded.get(name, 0) < attempt:
                record(writer, name, writer.last_attempts.get(name, 0) + 1, samples=4)
                writer.flush()
            finished.add(name)
        writer.compact()


class Killed(BaseException):
    pass


def test_a_kill_or_a_full_disk_at_any_step_leaves_a_store_that_resumes(tmp_path, monkeypatch):
    faults = (Killed(), OSError(errno.ENOSPC, "No space left on device"))
    steps_left = 0

    def failing(function):
        def step(path, *arguments, **options):
            nonlocal steps_left
            if function.__name__ == "unlink" and not path.exists():
                return None
            if (steps_left := steps_left - 1) < 0:  # and from then on, so nothing is tidied up
                raise faults[steps % 2]
            return function(path, *arguments, **options)

        return step

    for steps in itertools.count(1):
        folder, finished, steps_left = tmp_path / str(steps), set(), steps
        with monkeypatch.context() as patch:
            for name in ("replace", "unlink"):
                patch.setattr(Path, name, failing(getattr(Path, name)))
            try:
                campaign(folder, finished)
                break
            except (Killed, StoreError):
                pass
        store = Store(folder)
        runs = store.runs()
        assert finished <= {*runs["run_id"], *store.attempts()["run_id"]}
        assert not store.progress(recorded_only=False).is_duplicated().any()
        assert len(store.progress()) == 4 * len(runs)

        campaign(folder, finished)
        assert [name for name, _ in globbed(folder)] == list("abcde")
        assert globbed(folder, "progress") == keys(store.progress(recorded_only=False))
        assert not list(folder.glob("*/.*"))
    assert steps > 25
    assert len(list((folder / "progress").iterdir())) <= 3


def test_a_write_that_the_system_cuts_short_is_reported_and_can_be_repeated(tmp_path):
    script = """
import resource, secrets, sys
from storage import Store, StoreError
from storage.writer import Writer

writer = Writer(sys.argv[1])
writer.add_run({"run_id": "a"})
writer.flush()
limits = resource.getrlimit(resource.RLIMIT_FSIZE)
resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, limits[1]))
writer.add_run({"run_id": "b", "message": secrets.token_hex(100_000)})
try:
    writer.flush()
except StoreError as error:
    print(error, *Store(sys.argv[1]).runs()["run_id"])
resource.setrlimit(resource.RLIMIT_FSIZE, limits)
writer.close()
"""
    output = subprocess.check_output([sys.executable, "-c", script, tmp_path], text=True)
    assert output == f"{tmp_path}: cannot write: File too large a\n"
    assert globbed(tmp_path) == [("a", 1), ("b", 1)]


def test_a_reader_sees_whole_runs_while_the_writer_merges(tmp_path):
    def write():
        for number in range(40):
            record(writer, str(number))
            writer.flush()

    with Writer(tmp_path) as writer:
        thread, counts = threading.Thread(target=write), []
        thread.start()
        while thread.is_alive() or not counts:
            counts.append(len(Store(tmp_path).progress()))
        thread.join()
    assert counts == sorted(counts)
    assert all(count % 3 == 0 for count in counts)
    assert len(Store(tmp_path).progress()) == 120


def test_a_second_driver_is_refused_and_a_dead_one_is_not_in_the_way(tmp_path):
    script = (
        "import sys; from storage.writer import Writer; w = Writer(sys.argv[1]); input('up\\n')"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], **pipes) as driver:
        assert driver.stdout.readline() == b"up\n"
        assert Store(tmp_path).is_locked()
        with pytest.raises(InputError, match=f"in use by another .*process {driver.pid} "):
            Writer(tmp_path)
        driver.kill()
    assert not Store(tmp_path).is_locked()
    Writer(tmp_path).close()


def test_a_folder_can_be_moved_to_any_name(tmp_path):
    with Writer(tmp_path / "old") as writer:
        writer.add_run({"run_id": "a", "log": writer.append_log("../a b.log", b"hello")})
    moved = shutil.move(tmp_path / "old", tmp_path / "new [1] *é")
    with Writer(moved) as writer:
        record(writer, "b")
    runs = Store(moved).runs()
    assert keys(runs) == [("a", 1), ("b", 1)]
    assert (moved / runs["log"][0]).read_bytes() == b"hello"
    assert (moved / runs["log"][0]).resolve().parent == (moved / "logs").resolve()


def test_a_folder_of_other_files_is_left_alone(tmp_path):
    (tmp_path / "thesis.tex").write_text("mine")
    with pytest.raises(InputError, match="not empty and not a campaign folder"):
        Writer(tmp_path)
    with pytest.raises(InputError, match="not a campaign folder"):
        Store(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]


@pytest.mark.parametrize("opener", [Store, Writer])
def test_a_folder_from_a_newer_version_is_refused_untouched(tmp_path, opener):
    manifest = tmp_path / "manifest.json"
    manifest.write_text(json.dumps({"format": "cutbench-campaign", "format_version": 99}))
    with pytest.raises(InputError, match=r"newer cutbench \(format version 99.*upgrade"):
        opener(tmp_path)
    assert list(tmp_path.iterdir()) == [manifest]


def test_a_log_is_read_by_its_run_and_only_from_the_folder_of_logs(tmp_path):
    with Writer(tmp_path) as writer:
        writer.add_run({"run_id": "a", "log": writer.append_log("a.log", b"one\ntwo\xff")})
        writer.add_run({"run_id": "b", "log": "logs/../manifest.json"})
        writer.add_run({"run_id": "c", "log": "logs/deleted.log"})
        writer.add_run({"run_id": "d"})
    store = Store(tmp_path)
    assert [store.log(name) for name in "abcde"] == ["one\ntwo\ufffd", "", "", "", ""]
    assert store.log("a", last_bytes=4) == "two\ufffd"
