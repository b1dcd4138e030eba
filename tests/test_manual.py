"""The manual's examples, run as a reader would type them."""

import re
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


def test_the_tutorial_runs_even_from_a_script_called_benders(tmp_path):
    (tmp_path / "benders.py").write_text(as_script("docs/tutorial.md"), encoding="utf-8")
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
