"""The manual's examples, run as a reader would type them."""

import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SHELL = """
import pathlib, sys
import cutbench, orchestrator.cli

def shell(*arguments):
    sys.argv = list(arguments)
    try:
        orchestrator.cli.main()
    except SystemExit as ending:
        assert ending.code == 0, arguments
"""


def blocks(page):
    """Each with its language, and the file that the paragraph before it says to save it as."""
    text = (ROOT / page).read_text(encoding="utf-8")
    for before, language, code in re.findall(r"(?s)(.*?)```(\w*)\n(.*?)```", text):
        file = re.search(r"Save\s[\w\s]*?\sas\s`(.*?)`", before.strip().split("\n\n")[-1])
        yield language, code, file and file[1]


def as_script(page):
    lines = [SHELL]
    for language, code, file in blocks(page):
        if file:
            lines.append(f"pathlib.Path({file!r}).write_text({code!r}, encoding='utf-8')")
        elif language == "python":
            lines.append(code)
        elif language == "sh":
            lines += [f"shell(*{shlex.split(line, comments=True)})" for line in code.splitlines()]
    return "\n".join(lines)


def test_the_readme_s_model_gives_what_its_comment_says(capsys):
    (code,) = (code for language, code, _ in blocks("README.md") if language == "python")
    exec(code, {})
    assert capsys.readouterr().out == code.rpartition("# ")[2]


def printed(page, tmp_path, monkeypatch, capfd):
    """A page's output, which has what the comment after each `print` says."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [])
    exec(script := as_script(page), {})
    out, promised = capfd.readouterr().out, re.findall(r"(?m)^print\(.*\)  # (.*)", script)
    assert promised and [line for line in promised if line not in out.splitlines()] == []
    return out


def test_the_tutorial_s_study_comes_out_as_it_says(tmp_path, monkeypatch, capfd):
    out = printed("docs/tutorial.md", tmp_path, monkeypatch, capfd)
    text = " ".join((ROOT / "docs/tutorial.md").read_text(encoding="utf-8").split())
    assert re.search(r"Benders is likely to pay: (.*)\.", out)[1] in text
    plans = re.findall(r"(?m)^(cheapest|cautious) (.*)", out)
    assert len(plans) == 2
    for name, line in plans:
        cells = (f"{int(number):,}" for number in re.findall(r"\d+", line))
        assert f"| {name} | {' | '.join(cells)} |" in text


def test_the_page_on_uncertainty_comes_out_as_it_says(tmp_path, monkeypatch, capfd):
    assert "rain" in printed("docs/uncertainty.md", tmp_path, monkeypatch, capfd)


def test_the_reference_is_current():
    made = runpy.run_path(str(ROOT / "docs/make_reference.py"))["page"]()
    stored = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    assert made == stored, "run python docs/make_reference.py"


def test_the_second_tutorial_runs_even_from_a_script_called_benders(tmp_path):
    (tmp_path / "benders.py").write_text(as_script("docs/comparing.md"), encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "benders.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "18 runs on 3 instances, 12 to do" in done.stdout
    page = (tmp_path / "out/plans/report/index.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Capacity expansion", "Classical", "Halfway"))


def test_the_example_plugin_is_checked_solved_and_planned(
    tmp_path, monkeypatch, capfd, own_families
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [])
    plan = "shell('cutbench', 'run', 'tilted.toml', '--dry-run')"
    exec(f"{as_script('docs/extending.md')}\n{plan}", {})
    out = capfd.readouterr().out
    assert all(words in out for words in ("no invalid cut", "optimal", "6 runs on 1 instance"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_page_and_a_heading(page):
    text = re.sub(r"(?s)```.*?```|`.*?`", "", page.read_text(encoding="utf-8"))
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8").lower())
            anchors = [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
            assert anchor in anchors, file
