"""A study's factors and its two orthogonal arrays. Read `design.py` first."""
