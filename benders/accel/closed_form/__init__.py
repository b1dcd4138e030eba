"""Blocks that need no LP: a customer takes the cheapest open site, an evader the best path."""
