import logging
import sys

import pytest

from orchestrator.cli import main
from tests.orchestrator.harness import Site


@pytest.fixture
def site(tmp_path):
    with Site(tmp_path) as site:
        yield site


@pytest.fixture
def notices(caplog, monkeypatch):
    """The orchestrator's log, whatever an earlier command in this process has made of it."""
    logger = logging.getLogger("orchestrator")
    monkeypatch.setattr(logger, "handlers", [caplog.handler])
    monkeypatch.setattr(logger, "propagate", False)
    return caplog


@pytest.fixture
def cutbench(monkeypatch, capfd, tmp_path):
    """Run the command in an empty folder, and give its exit code, stdout and stderr."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CUTBENCH_CACHE", str(tmp_path / "cache"))

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["cutbench", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capfd.readouterr()

    return run
