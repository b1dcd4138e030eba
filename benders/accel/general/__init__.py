"""Accel on any problem: exact cuts from linear programmes."""
