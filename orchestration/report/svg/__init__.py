"""Draws the charts of `problems/charts.py` as SVG, with text kept as text. Read `figure.py` first.

Every command ends with a report, and loading Matplotlib and drawing with it takes longer than all the analysis.
"""
