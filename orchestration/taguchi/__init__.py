"""Orthogonal arrays, S/N ratios and the analysis of variance, as pure functions."""
