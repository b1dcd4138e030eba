"""Figures for a paper's text width, legible in grey too."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib.style
import polars as pl
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, PercentFormatter

from storage.report import wording
from storage.report.lettering import Lettering, lettering, width
from storage.report.wording import COLOURS
from storage.statistics.analysis import SolverAnalysis
from storage.statistics.pairs import HeadToHead, head_to_head
from storage.statistics.phrases import counted
from storage.statistics.profiles import PROFILES, profile

_DASHES: tuple[Any, ...] = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))
_LEADERS = 6
_WIDTH = 6.8
_SHORTEST_TIME_S = 1e-3
_MOST_RANKED = 60
_STYLE: dict[str, Any] = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.2,
    "legend.frameon": False,
    "text.parse_math": False,
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
}


@dataclass(frozen=True)
class Plot:
    name: str
    caption: str
    files: dict[str, bytes]
    """The content by suffix."""


def plotted_methods(part: SolverAnalysis, chosen_by_user: bool) -> list[str]:
    """The user's few methods; or else the leading Benders methods, and others if room is left."""
    if chosen_by_user and len(part.methods) <= len(COLOURS):
        return part.methods
    ranked = part.leaders.filter(pl.col("method").is_in(part.basis.ranked or part.methods))
    benders = ranked.filter(kind="benders")["method"].to_list()[:_LEADERS]
    others = ranked.filter(pl.col("kind") != "benders")["method"].to_list()
    return benders + others[: _LEADERS - len(benders)]


def draw_plots(part: SolverAnalysis, methods: Sequence[str]) -> list[Plot]:
    letters = lettering(part.methods)
    with matplotlib.style.context(["default", _STYLE, letters.style]):
        return [
            Plot(name, caption, {suffix: _render(figure, suffix) for suffix in ("pdf", "png")})
            for name, caption, figure in _figures(part, methods, letters)
        ]


def _figures(
    part: SolverAnalysis, methods: Sequence[str], letters: Lettering
) -> Iterator[tuple[str, str, Figure]]:
    ranked = part.leaders.drop_nulls("time_s").filter(
        pl.col("ratio").is_finite(), pl.col("ratio") > 0
    )
    if len(ranked) > 1 and ranked["solved"].sum():
        caption = (
            f"Shifted geometric mean time on {part.solver} as a multiple of the leader's, with "
            "95% paired bootstrap intervals."
        )
        yield "leaders", caption, _leaders(ranked.head(_MOST_RANKED), letters)
    labels = {method: letters.labels[method] for method in methods}
    for block, measures in PROFILES.items():
        profiles = {measure: profile(part.runs, measure, methods) for measure in measures}
        steps = {measure: one.steps for measure, one in profiles.items() if len(one.steps)}
        first = profiles[measures[0]]
        about = f"in block {block} on {part.solver}, over {counted(first.instances, 'instance')}."
        if first.incomplete:
            about += f" Left out, as not every method has run them: {first.incomplete:,} more."
        if "time_s" in steps:
            alone = _profiles({"time_s": steps["time_s"]}, labels)
            yield "profile-time", f"Performance profile of time {about}", alone
        if set(steps) - {"time_s"}:
            yield f"profiles-{block}", f"Performance profiles {about}", _profiles(steps, labels)
    if len(methods) > 1 and len((duel := head_to_head(part.runs, *methods[:2])).points):
        caption = (
            f"{methods[0]} is faster on {counted(duel.wins[0], 'instance')} and {methods[1]} on "
            f"{duel.wins[1]:,}, on {part.solver} (p: {wording.p_value(duel.p_value)}). A hollow "
            "point holds an unsolved run, which counts as the time limit."
        )
        yield "head-to-head", caption, _scatter(duel, labels[methods[0]], labels[methods[1]])
    if len(curves := part.gap_curves.filter(pl.col("method").is_in(methods))):
        caption = f"Mean gap over time on {part.solver}. A run without both bounds counts as 100%."
        yield "gap-over-time", caption, _gap_curves(curves, labels)


def _render(figure: Figure, suffix: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(
        buffer, format=suffix, metadata={"CreationDate": None} if suffix == "pdf" else {}
    )
    return buffer.getvalue()


def _lines(labels: Sequence[str]) -> int:
    return 1 + max(label.count("\n") for label in labels)


def _inches(labels: Sequence[str]) -> float:
    return 0.066 * max(width(line) for label in labels for line in label.split("\n"))


def _pen(place: int) -> dict[str, Any]:
    return {"color": COLOURS[place], "linestyle": _DASHES[place % len(_DASHES)]}


def _panels(count: int, by_pen: Mapping[int, str]) -> tuple[Figure, list[Axes]]:
    """Panels above a shared legend. Fixed margins, in inches, draw far faster than fitted ones."""
    labels = list(by_pen.values())
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    abreast = max(1, min(3, int(_WIDTH / (_inches(labels) + 0.55))))
    legend = (0.05 + 0.12 * _lines(labels)) * math.ceil(len(labels) / abreast) + 0.1
    height = rows * (3.4 if count == 1 else 2.15) + legend
    figure = Figure(figsize=(_WIDTH, height))
    grid = figure.add_gridspec(rows, columns, left=0.1, right=0.975, wspace=0.14, hspace=0.45)
    grid.update(top=1 - 0.25 / height, bottom=(legend + 0.45) / height)
    panels = [figure.add_subplot(grid[place]) for place in range(count)]
    for place, axes in enumerate(panels):
        axes.set_ylim(-0.01, 1.02)
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.tick_params(labelleft=place % columns == 0)
    handles = [Line2D([], [], **_pen(place)) for place in by_pen]
    figure.legend(handles, labels, loc="lower center", ncols=abreast, handlelength=3, fontsize=7.5)
    return figure, panels


def _log_axis(axes: Axes, low: float, high: float, base: int) -> None:
    axes.set_xscale("log")
    axes.set_xlim(low, high)
    _log_ticks(axes.xaxis, low, high, base)


def _log_ticks(axis: Axis, low: float, high: float, base: int) -> None:
    if high / low < 4:
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    elif base == 10 and high / low < 200:
        axis.set_major_locator(LogLocator(10, subs=(1, 2, 5)))
    else:
        axis.set_major_locator(LogLocator(base, numticks=8))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(lambda value, _: f"{value:g}")


def _profiles(steps: dict[str, pl.DataFrame], labels: Mapping[str, str]) -> Figure:
    figure, panels = _panels(len(steps), dict(enumerate(labels.values())))
    for axes, (measure, frame) in zip(panels, steps.items(), strict=True):
        end = max(max(frame["tau"]) ** 1.05, 1.1)
        for place, method in enumerate(labels):
            own = frame.filter(method=method)
            shares = [0.0, *own["rho"]]
            axes.step([1, *own["tau"], end], [*shares, shares[-1]], where="post", **_pen(place))
        _log_axis(axes, 1, end, 2 if end < 1000 else 10)
        axes.set(title=wording.PROFILE_TITLES[measure], xlabel="ratio to the best, τ")
        if (spec := axes.get_subplotspec()) and spec.is_first_col():
            axes.set_ylabel("instances within τ")
    return figure


def _gap_curves(curves: pl.DataFrame, labels: Mapping[str, str]) -> Figure:
    drawn = {place: method for place, method in enumerate(labels) if method in curves["method"]}
    figure, (axes,) = _panels(1, {place: labels[method] for place, method in drawn.items()})
    for place, method in drawn.items():
        own = curves.filter(method=method)
        axes.plot(own["time_s"], own["gap"], **_pen(place))
    _log_axis(axes, min(curves["time_s"]), max(curves["time_s"]), 10)
    axes.set(xlabel="time (s)", ylabel="mean gap")
    return figure


def _scatter(duel: HeadToHead, first: str, second: str) -> Figure:
    figure = Figure(figsize=(_WIDTH, 4.6))
    axes = figure.add_axes((0.25, 0.2, 0.5, 0.5 * _WIDTH / 4.6))
    points = duel.points.with_columns(pl.col("time_s", "time_s_second").clip(_SHORTEST_TIME_S))
    times = [*points["time_s"], *points["time_s_second"]]
    ends = min(times) / 1.3, max(times) * 1.3
    axes.plot(ends, ends, color="#999999", linewidth=0.6)
    both = pl.col("solved") & pl.col("solved_second")
    for rows, fill in ((points.filter(both), COLOURS[0]), (points.filter(~both), "none")):
        axes.plot(rows["time_s"], rows["time_s_second"], "o", color=COLOURS[0], mfc=fill, ms=4)
    axes.set(xscale="log", yscale="log", xlim=ends, ylim=ends)
    for axis, name in ((axes.xaxis, first), (axes.yaxis, second)):
        _log_ticks(axis, *ends, 10)
        axis.set_label_text(f"{name}\ntime (s)")
    return figure


def _leaders(table: pl.DataFrame, letters: Lettering) -> Figure:
    names = [letters.labels[method] for method in table["method"]]
    height = (0.03 + 0.11 * _lines(names)) * len(table) + 0.85
    figure = Figure(figsize=(_WIDTH, height))
    left = (0.25 + _inches(names)) / _WIDTH
    axes = figure.add_axes((left, 0.45 / height, 0.975 - left, 1 - 0.72 / height))
    ends = pl.col("ratio_low", "ratio_high").fill_null(pl.col("ratio")).clip(1e-9, 1e9)
    table = table.with_columns(ends).with_row_index("row")
    axes.axvline(1, color="#999999", linewidth=0.6)
    benders = pl.col("kind") == "benders"
    for label, rows, colour, marker in (
        ("Benders method", table.filter(benders), COLOURS[0], "o"),
        ("direct method or baseline", table.filter(~benders), COLOURS[-1], "s"),
    ):
        if len(rows):
            axes.hlines(rows["row"], rows["ratio_low"], rows["ratio_high"], colour, linewidth=1)
            axes.plot(rows["ratio"], rows["row"], marker, color=colour, ms=3.5, label=label)
    _log_axis(axes, min(table["ratio_low"]) / 1.15, max(table["ratio_high"]) * 1.15, 10)
    axes.set_yticks(range(len(table)), names, fontsize=7)
    axes.tick_params(axis="y", length=0)
    axes.set(ylim=(len(table) - 0.4, -0.6), xlabel="shifted geometric mean time, leader = 1")
    figure.legend(loc="upper right", ncols=2, borderaxespad=0.2)
    return figure
