import math
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import benders
import instances
from benders.accel.network import search
from benders.checkpoint import folder, keeper
from benders.core import progress
from instances import InputError, InputWarning
from tests.benders.route_models import CASES, assert_solved, model, optimum, solve

RELEASED = Path(__file__).parents[2] / "released"


@pytest.fixture
def copies(monkeypatch, tmp_path):
    """A solve saves whenever it can, and each save is also kept in a folder of its own."""
    for name in ("_SHORTEST_S", "_SHARE_OF_RUN", "_WORK_PER_SAVE"):
        monkeypatch.setattr(keeper, name, 0)
    kept, write = [], folder.write

    def keeping(path, stored):
        kept.append(folder.Stored(stored.header, dict(stored.arrays)))

    def of(case, threads=1):
        monkeypatch.setattr(folder, "write", keeping)
        whole = solve(case, threads, checkpoint=tmp_path / "whole")
        monkeypatch.undo()
        for number in np.unique(np.linspace(0, len(kept) - 1, 5).astype(int)):
            (path := tmp_path / str(number)).mkdir()
            write(path, kept[number])
            yield whole, path

    return of


def stopped(case, path, monkeypatch):
    """Stop once there is a solution and a bound."""
    monkeypatch.setattr(progress, "_REPORT_INTERVAL_S", 0)

    def far_enough(now):
        return now.upper_bound - now.lower_bound < math.inf and (case != "network" or now.nodes > 9)

    result = solve(case, checkpoint=path, on_progress=far_enough)
    assert result.status == "interrupted"
    return result


def altered(path, change):
    """With a checksum that fits."""
    header, arrays = folder.read(path)
    folder.write(path, folder.Stored(header, {n: change(n, array) for n, array in arrays.items()}))


@pytest.mark.parametrize("case", CASES)
def test_a_solve_goes_on_from_any_save_and_keeps_its_work(case, copies):
    for number, (whole, path) in enumerate(copies(case)):
        result = solve(case, threads=1 + number % 2, checkpoint=path)
        assert_solved(case, whole)
        assert_solved(case, result)
    assert result.subproblems <= 0.7 * whole.subproblems


def test_a_restarted_tree_is_not_restarted_again(copies, monkeypatch):
    monkeypatch.setattr(search, "_RESTART_NODES", 4)
    *_, (whole, path) = copies("network")
    arrays = folder.read(path).arrays
    assert [bool(array) for name, array in arrays.items() if name.endswith("restarted")] == [True]
    assert_solved("network", result := solve("network", checkpoint=path))
    assert result.nodes == whole.nodes


def test_the_nodes_that_threads_hold_are_saved(copies):
    for _, path in copies("network", threads=3):
        arrays = folder.read(path).arrays
        bounds = [array for name, array in arrays.items() if name.endswith(("bounds", "discarded"))]
        assert not bounds or np.hstack(bounds).min() <= optimum("network") * (1 + 1e-6)
        assert_solved("network", solve("network", checkpoint=path))


@pytest.mark.parametrize("case", CASES)
def test_a_stopped_solve_saves_its_incumbent_and_bound(case, tmp_path, monkeypatch):
    first, seen = stopped(case, tmp_path, monkeypatch), []
    assert_solved(case, solve(case, checkpoint=tmp_path, on_progress=seen.append))
    assert seen[0].upper_bound <= first.upper_bound + 1e-9 * abs(first.upper_bound)
    assert seen[1].lower_bound >= first.lower_bound - 1e-9 * abs(first.lower_bound)


def test_duals_after_resuming(tmp_path, monkeypatch):
    stopped("linear", tmp_path, monkeypatch)
    result = solve("linear", checkpoint=tmp_path, settings={"duals": True})
    assert_solved("linear", result)
    assert len(result.duals) == model("linear").model.row_starts[-1]


def test_another_problem_or_method_is_refused_and_nothing_is_lost(tmp_path):
    solve("linear-tree", checkpoint=tmp_path)
    problem, before = model("linear-tree"), (tmp_path / "checkpoint.npz").read_bytes()
    block = replace(problem.blocks[-1], q=problem.blocks[-1].q + 1e-9)
    for other in (
        replace(problem, f=problem.f + 1e-9),
        replace(problem, blocks=[*problem.blocks[:-1], block]),
        replace(problem, continuous=1),
        model("network"),
    ):
        with pytest.raises(InputError, match="another problem"):
            benders.solve(other, "NoRetain_Accel", checkpoint=tmp_path)
    for method in ("Accel", "T-0.1_NoRetain_Accel"):
        with pytest.raises(InputError, match="same method and gap"):
            benders.solve(problem, method, checkpoint=tmp_path)
    with pytest.raises(InputError, match="only Accel"):
        benders.solve(problem, "Std", checkpoint=tmp_path)
    assert (tmp_path / "checkpoint.npz").read_bytes() == before


def test_damage_is_noticed_or_changes_nothing(tmp_path, monkeypatch, recwarn):
    stopped("network", tmp_path, monkeypatch)
    path, random = tmp_path / "checkpoint.npz", np.random.default_rng(0)
    whole, expected = path.read_bytes(), folder.read(tmp_path)
    for trial, place in enumerate(random.integers(len(whole), size=200)):
        flipped = bytes([whole[place] ^ 1 << trial % 8]) + whole[place + 1 :]
        path.write_bytes(whole[:place] + flipped * bool(trial % 10))
        if found := folder.read(tmp_path):
            np.testing.assert_equal(found, expected)
    assert len(recwarn) == len(list(tmp_path.glob("damaged-*"))) > 100


def test_an_edited_checkpoint_is_set_aside(tmp_path, monkeypatch):
    stopped("network", tmp_path, monkeypatch)
    with np.load(path := tmp_path / "checkpoint.npz") as archive:
        members = dict(archive) | {"bound": np.array(1e9)}
    np.savez(path, **members)
    with pytest.warns(InputWarning, match=r"checksum is wrong.*damaged-1\.npz"):
        assert_solved("network", solve("network", checkpoint=tmp_path))


@pytest.mark.filterwarnings("ignore:the start is left out")
@pytest.mark.parametrize("case", ["network", "linear", "integer"])
def test_neither_the_incumbent_nor_the_bound_is_taken_on_trust(case, tmp_path):
    solve(case, checkpoint=tmp_path)
    altered(tmp_path, lambda name, a: 0 * a if name.endswith(("incumbent", "design")) else a)
    assert_solved(case, solve(case, checkpoint=tmp_path))
    altered(tmp_path, lambda name, a: a + 1e6 if name == "bound" else a)
    result = solve(case, checkpoint=tmp_path)
    assert result.objective == pytest.approx(optimum(case), rel=1.01e-4)
    assert "solved again" in result.message and list(folder.read(tmp_path).arrays) == ["incumbent"]


def test_folders_that_cannot_be_used(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "_LOCK_TRIES", 1)
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="it is a file"):
        solve("linear-tree", checkpoint=tmp_path / "file")
    with folder.reserved(tmp_path), pytest.raises(InputError, match="in use"):
        solve("linear-tree", checkpoint=tmp_path)
    folder.write(tmp_path, folder.Stored({"format": 2}, {}))
    with pytest.raises(InputError, match="has format 2"):
        solve("linear-tree", checkpoint=tmp_path)


def test_a_solve_outlives_its_folder(tmp_path):
    def remove(_):
        shutil.rmtree(tmp_path / "gone", ignore_errors=True)

    with pytest.warns(InputWarning, match="cannot save"):
        result = solve("linear-tree", checkpoint=tmp_path / "gone", on_progress=remove)
    assert_solved("linear-tree", result)


@pytest.mark.parametrize("method", ["Accel", "NoAscent_NoRetain_Accel"])
def test_a_stored_checkpoint_of_format_1(method, tmp_path):
    shutil.copytree(RELEASED / "checkpoints" / method, path := tmp_path / "copy")
    problem, seen = instances.read(RELEASED / "checkpoints" / "net.dow"), []
    result = benders.solve(problem, method, checkpoint=path, on_progress=seen.append)
    assert seen[0].upper_bound < math.inf and seen[1].lower_bound > 0
    assert (result.status, result.verified, result.message) == ("optimal", True, "")
    assert result.objective == pytest.approx(benders.solve(problem).objective, rel=1e-4)


def test_a_solve_that_is_killed_as_it_saves(tmp_path):
    program = f"""
import os, numpy
from benders.checkpoint import keeper
from tests.benders.route_models import solve
keeper._SHORTEST_S = keeper._WORK_PER_SAVE = keeper._SHARE_OF_RUN = 0
save, count = numpy.savez, iter(range(20))
def dying(file, **members):
    save(file, **members)
    if next(count, None) is None:
        file.truncate(100)
        os.kill(os.getpid(), 9)
numpy.savez = dying
solve("network", checkpoint={str(tmp_path)!r})
"""
    assert subprocess.run([sys.executable, "-c", program], cwd=RELEASED.parents[1]).returncode == -9
    assert "incumbent" in folder.read(tmp_path).arrays
    assert_solved("network", solve("network", threads=2, checkpoint=tmp_path))
