"""The location route's section of a checkpoint."""

import numpy as np

from benders.accel.closed_form.tree import SiteTree
from benders.accel.network.resuming import incumbent_stands
from benders.checkpoint.keeper import Checkpoint
from benders.core.bounds import Bounds
from benders.structure.choices import Preferences
from instances.model import Indices


def keep_sites(
    checkpoint: Checkpoint, sites: Indices, customers: Preferences, tree: SiteTree, bounds: Bounds
) -> None:
    """Save the tree from now on, and let it go on from where the checkpoint has it."""
    resumed = False
    saved = checkpoint.keep(
        "sites",
        (sites, *customers),
        lambda: tree.arrays() | {"upper": np.array(bounds.upper)} if resumed else None,
    )
    if saved and incumbent_stands(saved, bounds):
        tree.resume(saved)
        bounds.observe(tree.bound, nodes=tree.nodes)
    resumed = True
