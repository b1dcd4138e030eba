"""Going on without a campaign's damaged file: a reader skips it, and the writer sets it aside."""

from __future__ import annotations

import itertools
import warnings
from pathlib import Path

from storage.errors import DamageError, DamageWarning, printable
from storage.files import sync

DAMAGED = "damaged"
"""The folder, within the campaign's, where such files are kept."""

_REMEDIES = {
    "runs": "the runs that it held count as not done",
    "progress": "its progress samples are missing, but no run is",
    "attempts": "the earlier attempts that it held are missing, but no run is",
    "manifest.json": "the campaign file restores its settings",
    "plan.parquet": "the campaign file restores it",
}


def skip(error: DamageError, campaign: Path) -> None:
    """Warn that a reader goes on without the file."""
    _warn(error, campaign, "it is left out until cutbench run sets it aside")


def set_aside(error: DamageError, campaign: Path) -> None:
    """Move the file to damaged/, where it replaces no other, and warn."""
    if not error.path.exists():
        _warn(error, campaign, "it is written again")
        return
    (folder := campaign / DAMAGED).mkdir(exist_ok=True)
    name = "-".join(error.path.relative_to(campaign).parts)
    places = (folder / (f"{count}-{name}" if count > 1 else name) for count in itertools.count(1))
    place = error.path.rename(next(place for place in places if not place.exists()))
    sync(folder)
    sync(error.path.parent)
    _warn(error, campaign, f"it is set aside as {place.relative_to(campaign)}")


def _warn(error: DamageError, campaign: Path, fate: str) -> None:
    remedy = _REMEDIES.get(error.path.relative_to(campaign).parts[0], "no run is lost")
    warnings.warn(printable(f"{error}; {fate}; {remedy}"), DamageWarning, stacklevel=1)
