"""Taguchi's arrays, S/N ratios, response tables and ANOVA, as pure functions.

Read `analysis.py` first. `signal_to_noise.py` has the ratios, and `assignment.py` chooses an array.
"""
