"""Network loading: whole modules of capacity, for flows that are generated path by path."""
