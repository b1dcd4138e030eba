from types import SimpleNamespace

import pytest

from orchestrator.cluster import head, node, nodes


@pytest.fixture
def clock(monkeypatch):
    """The cluster's time, which passes only when a test adds to `now`."""
    clock = SimpleNamespace(now=0.0)
    for module in (head, node, nodes):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock
