"""LaTeX tables. They need only the packages booktabs and longtable."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from storage.report import listings, wording
from storage.report.listings import Column, Listing
from storage.statistics.analysis import Analysis, SolverAnalysis, Tables
from storage.statistics.blocks import BASES, MEASURES, SUMMARIES

_METHODS_PER_TABLE = 9
_HEADER_WIDTH = 9
_LONGEST_TEXT = 300
_SUMMARY_LABELS = ("mean", "std err", "0.25 q", "0.5 q", "0.75 q")
_PARAGRAPHS = {"reason": 0.36, "instances": 0.4}

# In TeX's default encoding only the typewriter font has all of ASCII.
_SPELLINGS = {
    **{c: rf"\texttt{{\char{ord(c)}}}" for c in '\\{}$^~|"`'},
    **{c: "\\" + c for c in "_&%#"},
    **{c: f"{{{c}}}" for c in "[]*"},
    "<": "$<$",
    ">": "$>$",
    "-": "-{}",
    "'": "'{}",
    "–": "--{}",
    **{c: rf"{{\{name}}}" for c, name in zip("ßøØæÆ", ("ss", "o", "O", "ae", "AE"), strict=True)},
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def escape(text: str, longest: int | None = _LONGEST_TEXT) -> str:
    """Text that pdfLaTeX prints as it is. A character that it lacks is shown by its code point."""
    shown = text if longest is None or len(text) <= longest else text[:longest] + "..."
    return "".join(map(_character, unicodedata.normalize("NFC", shown)))


def _character(character: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if " " <= character <= "~":
        return character
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def latex_files(
    analysis: Analysis, stems: Mapping[str, str], plots: Mapping[str, Mapping[str, str]]
) -> dict[str, str]:
    """A file for each table, and report.tex, which shows them all with the plots."""
    environment = Environment(
        block_start_string="((*",
        block_end_string="*))",
        variable_start_string="(((",
        variable_end_string=")))",
        comment_start_string="((=",
        comment_end_string="=))",
        loader=PackageLoader("storage.report"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["tex"] = lambda text: escape(text, None)
    files: dict[str, str] = {}

    def add(name: str, template: str, **context: object) -> str:
        path = f"tables/{name}.tex"
        files[path] = environment.get_template(template).render(label=name, **context)
        return path

    def add_listings(*tables: Listing, solver: str | None = None) -> list[str]:
        return [
            add(
                table.name if solver is None else f"{stems[solver]}-{table.name}",
                "listing.tex",
                title=table.title if solver is None else f"{table.title} on {solver}",
                table=table,
                layout="".join(map(_alignment, table.columns)),
                rows=list(_listing_rows(table)),
            )
            for table in tables
            if table.rows
        ]

    first = add_listings(listings.contradictions(analysis))
    sections = [
        {
            "solver": part.solver,
            "summary": f"{wording.extent(part)} {wording.verdict(part)}",
            "listings": add_listings(
                *(listings.leaders(part), listings.effect_of_f(part), listings.fallbacks(part)),
                solver=part.solver,
            ),
            "plots": plots[part.solver],
            "blocks": [
                add(f"{stems[part.solver]}-{name}", "blocks.tex", pieces=pieces)
                for name, pieces in _block_tables(part)
            ],
        }
        for part in analysis.solvers
    ]
    last = add_listings(listings.solver_ratios(analysis), listings.missing(analysis))
    document = environment.get_template("report.tex")
    files["report.tex"] = document.render(
        study=analysis.study, first=first, sections=sections, last=last
    )
    return files


def _alignment(column: Column) -> str:
    if column.write:
        return "r"
    width = _PARAGRAPHS.get(column.key)
    return rf"p{{{width}\linewidth}}" if width else "l"


def _number(text: str) -> str:
    return "$-$" + escape(text[1:]) if text.startswith("-") else escape(text)


def _listing_rows(table: Listing) -> Iterator[list[str]]:
    for row in table.rows:
        cells = [(_number if c.write else escape)(c.text(row)) for c in table.columns]
        if row.get("kind", "benders") != "benders":
            cells[0] = rf"\textit{{{cells[0]}}}"
        if row.get("leader"):
            cells[0] = rf"\textbf{{{cells[0]}}}"
        yield cells


def _block_tables(part: SolverAnalysis) -> Iterator[tuple[str, list[dict[str, object]]]]:
    """The paper's arrangement: a column a method, in as many tables as they need."""
    count = math.ceil(len(part.methods) / _METHODS_PER_TABLE)
    size = math.ceil(len(part.methods) / count)
    groups = [part.methods[start : start + size] for start in range(0, len(part.methods), size)]
    for suffix, tables in (("", part.whole), ("-common", part.common)):
        scope = ", over the instances that are valid for every method" * bool(suffix)
        for basis in BASES:
            figures = tables.statistics.filter(basis=basis).rows_by_key(
                ["block", "measure", "method"], named=True, unique=True
            )
            pieces: list[dict[str, object]] = [
                {
                    "caption": _caption(
                        basis,
                        f"in block {letter} on {part.solver}{scope}"
                        + f" (part {number} of {len(groups)})" * (len(groups) > 1),
                    ),
                    "headers": [r" \\ ".join(map(escape, _lines(name))) for name in methods],
                    "blocks": list(_blocks(tables, figures, basis, letter, methods)),
                }
                for letter in "AB"
                for number, methods in enumerate(groups, 1)
                if tables.instances[letter]
            ]
            if figures:
                yield basis + suffix, pieces


def _caption(basis: str, where: str) -> str:
    if basis == "rank":
        return f"Ranks {where}. Ties share their mean rank."
    return (
        f"Relative differences {where}. The best value is that of the Benders "
        "methods in the block; undef: it is 0, or a bound is missing, on some instance."
    )


def _lines(method: str) -> list[str]:
    """A name in short lines, broken after underscores."""
    lines = [""]
    for word in method[:_LONGEST_TEXT].replace("_", "_\0").split("\0"):
        if lines[-1] and len(lines[-1] + word) > _HEADER_WIDTH:
            lines.append("")
        lines[-1] += word
    return lines


def _blocks(
    tables: Tables, figures: Mapping[Any, Any], basis: str, letter: str, methods: Sequence[str]
) -> Iterator[dict[str, object]]:
    counts = tables.counts.rows_by_key("method", named=True, unique=True)

    def valid(*blocks: str) -> list[int]:
        return [sum(counts[method][block] for block in blocks) for method in methods]

    def row(block: str, measure: str, summary: str) -> list[str]:
        found = (figures.get((block, measure, method)) for method in methods)
        return [_number(wording.fixed(one[summary])) if one else "none" for one in found]

    if letter == "A":
        title = f"Block A: instances that a Benders method solved ({tables.instances['A']})"
        yield {"title": title, "valid": valid("A1", "A2"), "measures": {}}
    for block in ("A1", "A2") if letter == "A" else ("B",):
        measures = {
            _heading(basis, measure): {
                label: row(block, measure, summary)
                for summary, label in zip(SUMMARIES, _SUMMARY_LABELS, strict=True)
            }
            for measure in MEASURES[block]
            if any((block, measure, method) in figures for method in methods)
        }
        size = f" ({tables.instances['B']})" * (block == "B")
        title = f"Block {block}: {wording.BLOCKS[block]}{size}"
        yield {"title": title, "valid": valid(block), "measures": measures}


def _heading(basis: str, measure: str) -> str:
    if basis == "rank":
        return f"Rank by {wording.MEASURES[measure]}"
    best = {"lower_bound": "highest", "upper_bound": "lowest"}.get(measure, "minimum")
    return f"Relative difference to the {best} {wording.MEASURES[measure]}"
