import threading

import pytest

from orchestrator.cluster import head


@pytest.fixture
def requests(monkeypatch):
    requests = []
    monkeypatch.setattr(head, "request_resources", lambda bundles: requests.append(bundles))
    return requests


def test_the_request_follows_the_queue_and_is_withdrawn(clock, requests):
    demand = head.Demand(memory_limit=8)
    for wanted, present in [(6, 0), (6, 0), (6, 4), (6, 8), (3, 8)]:
        demand.update(wanted, present)
    demand.withdraw()
    assert requests == [[{"CPU": 1, "memory": 8}] * count for count in (6, 3, 0)]


@pytest.mark.parametrize("most", [4, 12, 100, 996])
def test_an_autoscaler_that_grants_all_or_nothing_still_reaches_its_limit(clock, requests, most):
    demand, present = head.Demand(None), 0
    for clock.now in range(0, 900, 5):
        demand.update(1000, present)
        if present < len(requests[-1]) <= most:
            present = -(-len(requests[-1]) // 4) * 4  # whole nodes of four CPUs
    assert present == most


def test_a_silent_head_does_not_hold_the_driver_up(clock, notices, monkeypatch):
    back = threading.Event()
    monkeypatch.setattr(head.ray, "nodes", lambda: back.wait() and ["a node"])
    census = head.Census()
    for clock.now in (1, 20, 40):
        assert (census.take(), census.unanswered) == (None, True)
    assert notices.text.count("head does not answer") == 1
    back.set()
    assert ["a node"] in (census.take() for _ in range(100))
