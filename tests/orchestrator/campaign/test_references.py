import re
from dataclasses import replace

import pytest

from instances import InputError, generate
from orchestrator.campaign.file import CampaignFile
from orchestrator.campaign.references import References
from orchestrator.campaign.sources import Instance

PROBLEM = generate(nodes=4, arcs=8, commodities=2)
SOLU = "# known\n=bestdual= a 1\n=best=\ta  2.5\n=best= b 4\n=opt= b 3e0\n=inf= c\n=unkn= d\n"


def references(tmp_path, name, text):
    (path := tmp_path / name).write_text(text)
    keys = {"instances": PROBLEM, "methods": "Std", "references": str(path)}
    return References(CampaignFile.read(None, keys))


def known(found, name, problem=PROBLEM):
    return tuple(found.columns(Instance(name, "digest", problem)).values())


def test_a_solu_file_gives_the_optimum_or_else_the_best_value_on_its_side(tmp_path):
    found = references(tmp_path, "set.solu", SOLU)
    assert known(found, "a") == (2.5, "upper_bound", "set.solu")
    assert known(found, "a", replace(PROBLEM, maximise=True))[:2] == (2.5, "lower_bound")
    assert known(found, "b")[:2] == (3, "optimal")
    assert known(found, "c") == known(found, "e") == (None, None, None)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("instance,value\na,1234.5\n", "optimal"),
        ("Note;Instance;Value;Kind\nx;a;1.234,5;Upper_Bound\nx;b;;infeasible\n", "upper_bound"),
    ],
)
def test_a_table_is_read_however_it_was_saved(tmp_path, text, kind):
    assert known(references(tmp_path, "set.csv", text), "a") == (1234.5, kind, "set.csv")


@pytest.mark.parametrize(
    ("name", "text", "complaint"),
    [
        ("a.solu", "=opt= a 1\n=opt= b\n", "a.solu, line 2: expected =opt="),
        ("a.csv", "instance,cost\na,1\n", "missing column value"),
        ("a.csv", "instance,value\na,cheap\n", "line 2: value 'cheap' is not a number"),
        ("a.csv", "instance,value,kind\na,1,good\n", "line 2: kind 'good' is not one of optimal"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, name, text, complaint):
    with pytest.raises(InputError, match=re.escape(complaint)):
        references(tmp_path, name, text)


def test_a_file_that_lists_no_instance_of_the_campaign_draws_a_warning(tmp_path, notices):
    references(tmp_path, "set.solu", SOLU).warn_if_unused([Instance("x/a", "digest", PROBLEM)])
    assert "no instance has a value in set.solu" in notices.text
