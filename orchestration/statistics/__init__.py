"""Algorithms against each other on shared seeds, as pure functions of frames. Read `comparison.py` first."""
