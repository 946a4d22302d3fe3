"""`rdsa run`: the paper's method. A sweep, a selection, a confirmation and a comparison.

Read `method.py` first. `design/` has the factors and arrays, `steps.py` the runs that they call for, `analysis/` what
those runs show, and `report/` how that is presented.
"""
