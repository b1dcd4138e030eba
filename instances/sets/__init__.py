"""The published instance sets: their catalogue, and fetching them."""
