"""A file for each table, the set-up paragraph, and report.tex, which shows them with the plots."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import product

from jinja2 import Environment, PackageLoader, StrictUndefined

from storage.report import headline, listings
from storage.report.comparisons import comparisons
from storage.report.conditions import setup_paragraph
from storage.report.latex.grids import block_grids, listing_grid
from storage.report.latex.layout import GUTTER, Grid, lay_out
from storage.report.latex.text import prose
from storage.report.listing import Listing
from storage.statistics.analysis import Analysis, SolverAnalysis
from storage.statistics.blocks import BASES

# LaTeX holds back only so many floats before it gives up.
_MOST_FLOATS = 6

_TEMPLATES = Environment(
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
_TEMPLATES.filters["tex"] = prose


def latex_files(
    analysis: Analysis, stems: Mapping[str, str], plots: Mapping[str, Mapping[str, str]]
) -> dict[str, str]:
    """By solver, `stems` holds the start of its files' names, and `plots` its plots' captions."""
    first = _listing_files([listings.contradictions(analysis)])
    last = _listing_files([listings.solver_ratios(analysis), listings.missing(analysis)])
    files, sections = first | last, []
    for part in analysis.printed_views:
        stem = stems[part.solver]
        tables = [listings.leaders(part), listings.outcomes(part), *comparisons(part)]
        summaries = _listing_files(tables, f"{stem}-", part.solver)
        details = _listing_files([listings.instances(part)], f"{stem}-", part.solver)
        details |= _block_files(part, stem)
        files |= summaries | details
        sections.append(
            {
                "solver": part.solver,
                "summary": f"{headline.extent(part)} {headline.verdict(part)}",
                "summaries": summaries,
                "plots": plots[part.solver],
                "details": details,
            }
        )
    setup = setup_paragraph(analysis.study)
    return files | {
        "setup.tex": _TEMPLATES.get_template("setup.tex").render(setup=setup),
        "report.tex": _TEMPLATES.get_template("report.tex").render(
            analysis=analysis, first=first, sections=sections, last=last
        ),
    }


def _listing_files(
    tables: Iterable[Listing], prefix: str = "", solver: str | None = None
) -> dict[str, str]:
    return dict(
        _table_file(prefix + table.name, [listing_grid(table, solver)], first_label="")
        for table in tables
        if table.rows
    )


def _block_files(part: SolverAnalysis, stem: str) -> dict[str, str]:
    return dict(
        _table_file(f"{stem}-{basis}{'-common' * common}", grids, first_label="-1")
        for common, basis in product((False, True), BASES)
        if (grids := list(block_grids(part, basis, common)))
    )


def _table_file(name: str, grids: Iterable[Grid], first_label: str) -> tuple[str, str]:
    """Its path and its text. The tables' labels are `tab:NAME`, with `-2` and so on after it."""
    pieces = [piece for grid in grids for piece in lay_out(grid)]
    suffixes = [first_label, *(f"-{number}" for number in range(2, len(pieces) + 1))]
    return f"tables/{name}.tex", _TEMPLATES.get_template("table.tex").render(
        pieces={
            f"tab:{name}{suffix}": piece for suffix, piece in zip(suffixes, pieces, strict=True)
        },
        long=len(pieces) > _MOST_FLOATS or not all(piece.fits_page for piece in pieces),
        padding=GUTTER / 2,
    )
