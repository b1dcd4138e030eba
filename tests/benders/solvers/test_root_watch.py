import math

from benders.solvers.root_watch import RootWatch


def test_a_root_claim_counts_only_once_the_tree_has_passed_it():
    watch = RootWatch()
    assert watch.trusted(90, at_root=True) == -math.inf
    watch.note_relaxation(100)
    assert watch.trusted(105, at_root=True) == 100
    assert watch.trusted(105, at_root=False) == 100
    assert watch.trusted(106, at_root=False) == 106
