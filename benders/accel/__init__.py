"""Accel, our own method. Its compiled parts are imported only when a run needs them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from benders.family import Family, Parameter

if TYPE_CHECKING:
    from benders.job import Job
    from benders.result import Result

SWITCHES = ("NoAscent", "NoCovers", "NoHeuristics", "NoProbing", "NoInOut", "NoNodeCuts")


def _run(job: Job) -> Result:
    from benders.accel.control import run

    return run(job)


def _preload() -> None:
    from benders.accel.control import load_kernels

    load_kernels()


FAMILY = Family(
    "Accel", "benders", _run, tuple(map(Parameter, SWITCHES)), always_strong=True, preload=_preload
)
