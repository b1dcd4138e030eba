"""The files of a report, and the folder that they go to."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

import polars as pl

from storage.errors import InputError, writing_to
from storage.files import write_atomically
from storage.manifest import refuse_inside_store
from storage.report.html import html_page
from storage.report.latex import latex_files
from storage.report.plots import draw_plots, plotted_methods
from storage.spreadsheet import to_csv
from storage.statistics.analysis import Analysis
from storage.statistics.blocks import SUMMARIES

# What the last report wrote, so that the next can remove what it does not write again.
_INVENTORY = ".cutbench-report"
_OWN_FILE = re.compile(r"((plots|tables)/)?\w[\w-]*\.(csv|html|tex|pdf|png)", re.ASCII)
_STATISTICS = ["solver", "block", "measure", "basis", "method", "n", *SUMMARIES]


def check_destination(out: Path) -> None:
    refuse_inside_store(out)
    if blocking := next((p for p in (out, *out.parents) if p.exists() and not p.is_dir()), None):
        raise InputError(f"{blocking}: is a file, so it cannot hold a report")


def write_report(analysis: Analysis, out: Path, source: Path) -> Path:
    """Write every file, and return the page to open."""
    files = _files(analysis)
    with writing_to(out):
        inventory = out / _INVENTORY
        listed = inventory.read_text("ascii", "replace").split() if inventory.exists() else []
        earlier = set(filter(_OWN_FILE.fullmatch, listed))
        if any((out / name).resolve() == source.resolve() for name in {*files, *earlier}):
            raise InputError(f"{source}: the report would replace it; choose another --out")
        out.mkdir(parents=True, exist_ok=True)
        write_atomically(inventory, "\n".join(sorted({*earlier, *files})).encode())
        for name in earlier.difference(files):
            (out / name).unlink(missing_ok=True)
        for name, content in files.items():
            (out / name).parent.mkdir(exist_ok=True)
            write_atomically(out / name, content)
        write_atomically(inventory, "\n".join(sorted(files)).encode())
    return out / "index.html"


def _files(analysis: Analysis) -> dict[str, bytes]:
    files = {f"{name}.csv": to_csv(table, "undef") for name, table in _tables(analysis).items()}
    stems = _stems(part.solver for part in analysis.solvers)
    filtered = bool(analysis.study.selection.methods)
    shown = {part.solver: plotted_methods(part, filtered) for part in analysis.solvers}
    captions: dict[str, dict[str, str]] = {solver: {} for solver in stems}
    for part in analysis.solvers:
        for plot in draw_plots(part, shown[part.solver]):
            path = f"plots/{stems[part.solver]}-{plot.name}"
            captions[part.solver][path] = plot.caption
            files |= {f"{path}.{suffix}": content for suffix, content in plot.files.items()}
    texts = latex_files(analysis, stems, captions) | {"index.html": html_page(analysis, shown)}
    return files | {name: text.encode(errors="backslashreplace") for name, text in texts.items()}


def _tables(analysis: Analysis) -> dict[str, pl.DataFrame]:
    """The statistics, and each other table that has a row."""
    parts = analysis.solvers
    others = {
        "contradictions": [analysis.contradictions],
        "missing": [analysis.study.missing],
        "leaders": [part.leaders for part in parts],
        "effect-of-f": [part.effect_of_f for part in parts],
        "fallbacks": [part.fallbacks for part in parts],
        "solver-ratios": [analysis.solver_ratios],
    }
    return {
        "statistics": _statistics([part.whole.statistics for part in parts]),
        "statistics-common": _statistics([part.common.statistics for part in parts]),
    } | {name: pl.concat(frames) for name, frames in others.items() if any(map(len, frames))}


def _statistics(parts: list[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(parts) if parts else pl.DataFrame(schema=_STATISTICS)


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
