"""From a table of measurements to its responses.

Read `responses.py` first. `sheet.py` finds the columns, `observed.py` tells which were measured, and `experiment.py`
reads their values.
"""
