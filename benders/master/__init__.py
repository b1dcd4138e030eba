"""The tree's side of a decomposition, which all families share, and the direct solve."""
