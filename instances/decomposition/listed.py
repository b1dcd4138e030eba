"""Where each variable goes, by a `.dec` or `.ann` file."""

from __future__ import annotations

import os

import numpy as np

from instances.errors import InputError, blaming
from instances.formats import ann, dec
from instances.model import LinearModel
from instances.problem import MASTER, Indices, Mask
from instances.text import read_instance_text


def listed_places(model: LinearModel, master: Mask, path: str | os.PathLike[str]) -> Indices:
    """The variables in `master` go there whatever the file says."""
    text = read_instance_text(path)
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    if text.lstrip().startswith("<"):
        return np.where(master, MASTER, ann.parse(str(path), text, model))
    listed = dec.parse(str(path), text, model)
    with blaming(path):
        return _places_by_rows(model, listed.rows, master | listed.master)


def _places_by_rows(model: LinearModel, row_places: Indices, master: Mask) -> Indices:
    """A variable is in a block if all of its rows are. Any other links, and so is the master's."""
    candidates = ~master & ~model.integer & (model.lower < model.upper)
    rows, columns = model.matrix.tocoo().coords
    rows, columns = rows[candidates[columns]], columns[candidates[columns]]
    lowest, highest = np.full(len(master), row_places.max()), np.full(len(master), MASTER)
    np.minimum.at(lowest, columns, row_places[rows])
    np.maximum.at(highest, columns, row_places[rows])
    places = np.where(lowest == highest, highest, MASTER)
    if (row := _crossing_row(row_places, rows, columns, places)) is not None:
        place = "the master" if row_places[row] == MASTER else f"the block {row_places[row]}"
        raise InputError(
            f"not a decomposition: the row {model.row_names[row]!r} of {place} crosses into "
            "the variables of another block"
        )
    return places


def _crossing_row(
    row_places: Indices, rows: Indices, columns: Indices, places: Indices
) -> int | None:
    """Sharing variables is how blocks link, so two cases are told from it.

    A stray row's variables are in no other row of its block, but all in one other block.
    And a block may lose all of its variables, as to the master rows of a Dantzig-Wolfe split.
    """
    blocks, height = row_places[rows], len(row_places)
    pairs, pair, uses = np.unique(
        columns.astype(int) * (row_places.max() + 2) + blocks + 1,
        return_inverse=True,
        return_counts=True,
    )
    homes = np.bincount(pairs // (row_places.max() + 2), minlength=len(places))
    in_master = np.isin(columns, columns[blocks == MASTER])
    foreign = (uses[pair] == 1) & (homes[columns] == 2) & ~in_master
    width = np.bincount(rows, minlength=height)
    stray = (width > 1) & (np.bincount(rows[foreign], minlength=height) == width)
    keeping = np.isin(row_places, places[places != MASTER])
    if (stray & keeping).any():
        return int(np.where(stray, width, 0).argmax())
    emptied = (blocks != MASTER) & ~keeping[rows]
    if not emptied.any():
        return None
    block = blocks[emptied][0]
    sharing = rows[np.isin(columns, columns[blocks == block]) & (blocks != block)]
    return int(np.bincount(sharing).argmax())
