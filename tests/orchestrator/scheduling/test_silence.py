"""What the driver does about a worker that does not answer. The rehearsal cuts a real link."""

from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest
from ray.exceptions import ActorUnavailableError

from orchestrator.core.messages import Setup
from orchestrator.scheduling import driver as driver_module
from orchestrator.scheduling import pool as pool_module


@pytest.fixture
def scene(monkeypatch):
    """A driver whose only worker has been polled, on a clock that each step moves by a second."""
    scene = SimpleNamespace(now=0.0, ledger=MagicMock(), actor=MagicMock(__ray_ready__=MagicMock()))
    for module in (driver_module, pool_module):
        monkeypatch.setattr(
            module, "time", SimpleNamespace(monotonic=lambda: scene.now, sleep=float)
        )
    monkeypatch.setattr(pool_module, "ray", MagicMock(wait=lambda calls, **_: ([], calls)))
    nodes = SimpleNamespace(standing=False, setup=Setup(()), alive={})
    scene.driver = driver_module.Driver(MagicMock(), scene.ledger, nodes, on_row=print)
    scene.slot = pool_module.Slot(scene.actor, "node", attached=True, run_id="run", serial=7)
    scene.slot.ask(scene.actor.poll)
    scene.driver._pool.slots.append(scene.slot)
    return scene


def wait(scene, moments):
    for scene.now in moments:
        scene.driver._step()
    return scene.actor.__ray_ready__.remote.call_count, scene.ledger.lose.call_count


def test_the_link_is_tested_at_each_deadline_and_the_run_given_up_after_a_minute(scene):
    assert wait(scene, range(5)) == (0, 0)
    assert wait(scene, range(5, 61)) == (12, 0)
    assert wait(scene, range(61, 90)) == (13, 1)


def test_neither_a_slow_start_nor_the_driver_s_own_pause_costs_the_run(scene):
    assert wait(scene, [3600]) == (1, 0)
    scene.slot.starting = True
    assert wait(scene, range(3600, 3900))[1] == 0


def test_after_a_broken_connection_it_says_which_update_arrived_last(scene, monkeypatch):
    monkeypatch.setattr(
        driver_module.ray, "get", MagicMock(side_effect=ActorUnavailableError("", None))
    )
    scene.driver._receive(scene.slot)
    scene.actor.poll.remote.assert_called_with(scene.driver._pool.driver, 7)
