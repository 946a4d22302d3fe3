"""Factors, and the orthogonal arrays that they are assigned to."""
