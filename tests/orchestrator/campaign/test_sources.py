"""A campaign's instance table says whatever the command line can."""

import json

import pytest

import instances
from instances.digest import digest
from orchestrator.campaign.file import CampaignFile
from orchestrator.campaign.sources import load_instances


@pytest.fixture
def load(tmp_path):
    def load(**keys):
        table = "\n".join(f"{key} = {json.dumps(value)}" for key, value in keys.items())
        (tmp_path / "c.toml").write_text(f'methods = ["Std"]\n[[instances]]\n{table}\n')
        return load_instances(CampaignFile.read(str(tmp_path / "c.toml")))

    return load


@pytest.mark.parametrize(
    ("files", "options"),
    [
        (
            {
                "path": "smps/4node.cor",
                "stages": "smps/4node.tim",
                "scenarios": "smps/4node-16.sto",
            },
            {"sample": 5, "seed": 2},
        ),
        ({"path": "mps/dcmulti.mps"}, {"decomposition": "auto"}),
        ({"path": "smps/lands.cor"}, {"format": "mps", "master": ["X*"]}),
        (
            {
                "path": "decomposable/cap41-stochastic.lp.gz",
                "decomposition": "decomposable/cap41-stochastic.dec",
            },
            {},
        ),
    ],
)
def test_a_table_gives_the_problem_that_read_gives(load, data, tmp_path, files, options):
    (tmp_path / "data").symlink_to(data)
    (instance,) = load(**{key: f"data/{name}" for key, name in files.items()}, **options)
    expected = instances.read(**{key: data / name for key, name in files.items()}, **options)
    assert (instance.name, instance.digest) == (expected.name, digest(expected))


def test_a_seed_without_a_sample_is_refused(load, tmp_path):
    (tmp_path / "a.dow").touch()
    with pytest.raises(instances.InputError, match="runs take 'seeds'"):
        load(path="a.dow", seed=3)
