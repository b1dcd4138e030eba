"""Accel on models whose blocks have integer variables."""
