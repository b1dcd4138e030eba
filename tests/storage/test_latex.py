import math
import random
import re
import shutil
import subprocess

import pytest

from benders import GROUPS
from storage.report.latex.files import latex_files
from storage.report.latex.text import escape, prose
from tests.storage.examples import analysis_of, run

MEASURES = ("nodes", "subproblems", "feasibility_cuts", "optimality_cuts", "subproblem_time_s")
DOCUMENT = r"""\documentclass[%s]{article}
\usepackage{booktabs,longtable}
\begin{document}
%s
\end{document}
"""


def tables_of(analysis, stem):
    stems = {
        part.solver: f"{stem}{n}"
        for n, part in enumerate(dict.fromkeys(analysis.solvers + analysis.views))
    }
    files = latex_files(analysis, stems, {solver: {} for solver in stems})
    return {f"{stem}-{name.removeprefix('tables/')}": text for name, text in files.items()}


def random_study(methods, instances):
    rng, runs = random.Random(0), []
    for n, instance in enumerate(instances):
        for method in methods:
            counts = {name: 10 ** rng.uniform(0, 6) for name in (*MEASURES, "peak_rss_bytes")}
            solved = run(instance, method, 10 ** rng.uniform(-2, 2), **counts)
            endings = [run(instance, method, 100, rng.choice([130, math.inf]), 70)] * 3
            endings += [solved | {"status": "crashed"}, *[solved] * 20 * bool(n)]
            runs.append(rng.choice(endings))
    return analysis_of(runs)


@pytest.fixture(scope="module")
def tables(hostile):
    """Of awkward names, of a small study, and of one that is both wide and long."""
    small = random_study(["F_ILP_flow", "F_StatBS", "Accel"], "abcdef")
    methods = [*GROUPS["paper"][::3], "W" * 70, "A very long display name, as people write them"]
    large = random_study(methods, [*(f"r{n}.1" for n in range(70)), "M" * 90])
    files = tables_of(hostile, "odd") | tables_of(small, "small") | tables_of(large, "large")
    return {name: text for name, text in files.items() if not name.endswith("report.tex")}


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("options", ["onecolumn", "twocolumn", "twocolumn,12pt"])
def test_every_table_fits_an_article(tables, tmp_path, options):
    body = "".join(f"Text.\n\n{text}\n\\clearpage\n" for text in tables.values())
    (tmp_path / "paper.tex").write_text(DOCUMENT % (options, body))
    command = ["pdflatex", "-draftmode", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert re.findall(r"Overfull.*|Float too large.*", done.stdout) == []


def test_a_table_is_a_float_as_narrow_as_it_can_be_unless_it_is_long(tables):
    def environments(name):
        return set(re.findall(r"\\begin{(table\*?|longtable)}", tables[name]))

    assert environments("small-small0-instances.tex") == {"table"}
    assert environments("small-small0-relative.tex") == {"table"}
    assert environments("large-large0-leaders.tex") == {"table*"}
    assert environments("large-large0-instances.tex") == {"longtable"}


def test_a_small_study_with_long_names_and_unsolved_runs_needs_no_longtable():
    methods = ["F_ILP_flow", "F_StatBS", "StatBS", "Accel", "StatBS without the cuts of the solver"]
    files = tables_of(random_study(methods, "abcdefghijklmnopqrst"), "few")
    assert not any(r"\begin{longtable}" in text for text in files.values())
    assert "(part 2 of 2)" in files["few-few0-relative.tex"]
    instances = files["few-few0-instances.tex"]
    assert "(part" not in instances and "& no sol." in instances and "no solution yet" in instances


def test_a_long_word_breaks_at_its_punctuation():
    assert prose("set separating/maxroundsroot") == r"set separating/\linebreak[0]maxroundsroot"


def test_a_table_in_parts_keeps_every_column_and_repeats_the_first(tables):
    text = tables["large-large0-instances.tex"]
    rows = re.findall(r"^r69\.1 & (.*)", text, re.MULTILINE)
    assert len(rows) == text.count(r"\begin{longtable}") > 1
    assert sum(len(row.split(" & ")) for row in rows) == len(GROUPS["paper"][::3]) + 2


def test_the_blocks_have_the_papers_arrangement(tables):
    table = tables["odd-odd0-relative.tex"]
    assert list(dict.fromkeys(re.findall(r"Block (\w+):", table))) == ["A1", "B"]
    # ILP_flow takes 1 s where the best Benders times are 2, 3, 4, 5, 4, 3 and 2 s.
    assert "\nmean & $-$0.66 &" in table


def test_every_character_is_escaped_to_ascii():
    assert escape("".join(map(chr, range(0x500)))).isascii()
    assert escape("é_--%") == r"\'{e}\_-{}-{}\%"
