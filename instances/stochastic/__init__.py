"""Stochastic programmes: a core model, its stages, and a law for some of its numbers."""
