"""The campaign files in docs/campaigns.md."""

import re
from pathlib import Path

from instances import generate, write
from orchestrator.campaign.file import CampaignFile, Keys, Source
from orchestrator.campaign.plan import Plan
from orchestrator.campaign.sources import load_instances

MANUAL = (Path(__file__).parents[3] / "docs/campaigns.md").read_text()


def test_the_manual_s_campaigns_load_and_every_key_is_explained(tmp_path):
    size = {"nodes": 5, "arcs": 12, "commodities": 3}
    write(generate(**size), tmp_path / "data/a.dow")
    write(
        generate(**size, scenarios=2), tmp_path / "data/b.dow", scenarios=tmp_path / "data/b.scen"
    )
    function = "def network(arcs): return instances.generate(nodes=6, arcs=arcs, commodities=2)"
    (tmp_path / "models.py").write_text(f"import instances\n{function}")
    counts = []
    for text in re.findall(r"(?s)```toml\n(.*?)```", MANUAL):
        (tmp_path / "study.toml").write_text(text)
        plan = Plan(CampaignFile.read(str(tmp_path / "study.toml")))
        counts.append(len(plan.runs(load_instances(plan.file), 0)))
    assert counts == [2 * 5, 3 * 4 * 2, 2, 4, 12]
    for key in [*Keys.model_fields, *Source.model_fields]:
        assert f"`{key}`" in MANUAL
