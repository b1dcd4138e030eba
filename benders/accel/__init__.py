"""Accel, our own method. `routes` chooses how it attacks a problem."""
