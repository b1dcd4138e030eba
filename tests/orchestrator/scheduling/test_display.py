import os
import pty
import re
import sys
from collections import Counter
from types import SimpleNamespace

from orchestrator.scheduling import display
from orchestrator.scheduling.ledger import Flight


def test_a_terminal_gets_a_live_display(monkeypatch):
    flight = Flight({"instance": "[red]tiny", "method": "Std", "solver": "scip", "seed": 0})
    ledger = SimpleNamespace(flights={"a": flight}, waiting="b", unfinished=2, statuses=Counter())
    ours, theirs = pty.openpty()
    monkeypatch.setattr(display, "_REFRESH_S", 0)
    monkeypatch.setattr(os, "environ", {"TERM": "xterm", "COLUMNS": "100"})
    with os.fdopen(theirs, "w") as terminal, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", terminal)
        with display.Display(ledger, total=2, time_limit=60) as shown:
            shown.refresh()
        screen = b""
        while b"\x1b[?25h" not in screen:  # the cursor is back
            screen += os.read(ours, 4096)
    os.close(ours)
    assert re.search(rb"0 of 2 done, 1 running, 0 failed, about 0:02:00 left\s+.*]tiny Std", screen)
