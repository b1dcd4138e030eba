"""The content of a report's files."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

import polars as pl

from storage.report.html import html_page
from storage.report.latex.files import latex_files
from storage.report.plots import draw_plots, plotted_methods
from storage.spreadsheet import to_csv
from storage.statistics.analysis import Analysis


def report_files(analysis: Analysis, tables: Mapping[str, pl.DataFrame]) -> dict[str, bytes]:
    """By path within the report. Of the tables, the statistics and each other that has a row."""
    files = {
        # An unknown bound is no undefined statistic: it stays infinite, as in the store.
        f"{name}.csv": to_csv(table, None if name == "outcomes" else "undef")
        for name, table in tables.items()
        if len(table) or name.startswith("statistics")
    }
    stems = _stems(part.solver for part in analysis.printed_views)
    filtered = bool(analysis.study.selection.methods)
    shown = {part.solver: plotted_methods(part, filtered) for part in analysis.views}
    captions: dict[str, dict[str, str]] = {solver: {} for solver in stems}
    for part in analysis.printed_views:
        for plot in draw_plots(part, shown[part.solver]):
            path = f"plots/{stems[part.solver]}-{plot.name}"
            captions[part.solver][path] = plot.caption
            files |= {f"{path}.{suffix}": content for suffix, content in plot.files.items()}
    texts = latex_files(analysis, stems, captions) | {"index.html": html_page(analysis, shown)}
    return files | {name: text.encode(errors="backslashreplace") for name, text in texts.items()}


def _stems(solvers: Iterable[str]) -> dict[str, str]:
    """For each solver, the start of its files' names: plain, and its own on any file system."""
    stems: dict[str, str] = {}
    for solver in sorted(solvers):
        plain = stem = "-".join(re.findall("[a-z0-9]+", solver.lower()))[:40] or "solver"
        number = 1
        while stem in stems.values():
            number += 1
            stem = f"{plain}-{number}"
        stems[solver] = stem
    return stems
