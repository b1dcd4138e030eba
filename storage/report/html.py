"""index.html: one file that holds its own styles, scripts and data."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined

from storage.report import headline, listings
from storage.report.comparisons import comparisons
from storage.report.conditions import setup_paragraph
from storage.report.page_data import page_data
from storage.statistics.analysis import Analysis


def html_page(analysis: Analysis, shown: Mapping[str, Sequence[str]]) -> str:
    """`shown` holds, for each solver, the methods that the charts start with."""
    data, setup = page_data(analysis, shown), setup_paragraph(analysis.study)
    return _render("index.html", analysis=analysis, data=data, setup=setup)


def html_summary(analysis: Analysis) -> str:
    """The notes and the leaders, as a fragment without scripts for a notebook."""
    return _render("summary.html", analysis=analysis)


def _render(template: str, **context: object) -> str:
    environment = Environment(
        loader=PackageLoader("storage.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals.update(
        listings=listings, comparisons=comparisons, headline=headline, order=_order
    )
    return environment.get_template(template).render(context)


def _order(value: float | None) -> str:
    """A number as the page's script reads it for sorting."""
    if value is None:
        return ""
    return repr(value) if math.isfinite(value) else "Infinity"
