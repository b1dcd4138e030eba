"""Accel on networks: a compiled ascent makes a cut at every node."""
