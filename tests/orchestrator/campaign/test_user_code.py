"""What is sent to the workers for a user's family, and what identifies it."""

import hashlib
import threading

import pytest

import benders
from benders.catalogue.method import FAMILIES
from instances import InputError
from orchestrator.campaign.file import CampaignFile
from orchestrator.campaign.user_code import UserCode
from orchestrator.core.plugins import install

pytestmark = pytest.mark.usefixtures("own_families")

PLUGIN = "import benders, numpy\nbenders.register_family('Mine', lambda *_: 7)\n"
WITH_HELPER = PLUGIN.replace("7", "__import__('weights').STEP")
CELL = """
import dataclasses, functools, numpy as np, benders

WEIGHTS, TAGS = np.array([1.0, 2.0]), {"a", "b", "c"}

@functools.partial
def scaled(value=3):
    return value * WEIGHTS.sum() * len(TAGS)

@dataclasses.dataclass
class Base:
    subproblem: object
    method: object

    @property
    def step(self):
        return scaled()

class Mine(Base):
    def separate(self, point):
        return super().step + 0.5

benders.register_family("Mine", Mine)
"""


def packed(*plugins):
    keys = {"instances": "a.dow", "methods": "Mine"}
    keys |= {"plugins": list(map(str, plugins))} if plugins else {}
    code = UserCode(CampaignFile.read(None, keys))
    return code.include(FAMILIES["Mine"]), code.plugins


def run_cell(source, file="<cell 1>"):
    exec(compile(source, file, "exec"), {"__name__": "__main__"})
    return packed()


def test_a_single_file_is_identified_by_its_bytes_however_it_was_loaded(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    digest, (plugin,) = packed(tmp_path / "mine.py")
    assert digest == hashlib.sha256(PLUGIN.encode()).hexdigest()
    assert packed() == (digest, [plugin])


@pytest.mark.parametrize("place", ["beside", "on the path"])
def test_a_module_that_a_plugin_imports_is_sent_and_identifies_it(place, tmp_path, monkeypatch):
    home = tmp_path / "beside"
    for folder in {home, tmp_path / place}:
        folder.mkdir()
    monkeypatch.syspath_prepend(tmp_path / "on the path")
    (home / "mine.py").write_text(WITH_HELPER)
    (tmp_path / place / "weights.py").write_text("STEP = 1")
    first, shipped = packed(home / "mine.py")
    (home / "unrelated.py").touch()
    assert packed(home / "mine.py")[0] == first
    (tmp_path / place / "weights.py").write_text("STEP = 2")
    assert packed(home / "mine.py")[0] != first
    install(shipped, tmp_path / "worker")
    assert FAMILIES["Mine"].separator() == 1


def test_two_plugins_may_not_add_one_family(tmp_path):
    (tmp_path / "a.py").write_text(PLUGIN)
    (tmp_path / "b.py").write_text(PLUGIN.replace("7", "8"))
    with pytest.raises(InputError, match=r"a\.py and b\.py both add the family Mine"):
        packed(tmp_path / "a.py", tmp_path / "b.py")


def test_a_notebook_s_family_reaches_a_worker(tmp_path):
    _, shipped = run_cell(CELL)
    del FAMILIES["Mine"]
    install(shipped, tmp_path)
    assert FAMILIES["Mine"].separator(None, None).separate(None) == 27.5


def test_a_notebook_s_family_is_identified_by_its_code_and_the_values_that_it_uses():
    digest, _ = run_cell(CELL)
    assert run_cell(f"\n# moved down\nunused = 1{CELL}", "<cell 9>")[0] == digest
    edits = [("0.5", "0.6"), ("2.0", "2.5"), ("=3", "=4"), ('"c"', '"d"'), ("sum", "max")]
    digests = {run_cell(CELL.replace(*edit))[0] for edit in edits}
    assert len(digests - {digest}) == len(edits)


def test_a_family_that_cannot_be_sent_is_named():
    lock = threading.Lock()
    benders.register_family("Mine", lambda *_: lock)
    with pytest.raises(InputError, match=r"the family Mine cannot be sent .* put it in a file"):
        packed()
