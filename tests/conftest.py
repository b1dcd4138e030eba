import csv
import os
from pathlib import Path

import pytest

from benders.catalogue.method import FAMILIES


@pytest.fixture(scope="session")
def data():
    """The folder of public instances and reference values."""
    folder = os.environ.get("CUTBENCH_DATA")
    if not folder:
        pytest.skip("set CUTBENCH_DATA to the folder of public instances")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def reference(data):
    """Objective values by instance name."""
    with (data / "reference" / "values.csv").open() as table:
        return {row["instance"]: float(row["value"]) for row in csv.DictReader(table)}


@pytest.fixture
def own_families():
    """Forgets the families that a test registers."""
    before = set(FAMILIES)
    yield
    for name in set(FAMILIES) - before:
        del FAMILIES[name]


def pytest_collection_modifyitems(items):
    """Files that wait for Ray go first, so that they overlap with those that compute."""
    waiting = {"test_faults.py", "test_embedded.py"}
    items.sort(key=lambda item: item.path.name not in waiting)
