"""`rdsa solve`: the best solution of one instance within a time limit. `rdsa check` is here too.

Read `method.py` first. `loading.py` finds the instance and its annealer, `search/` does the searching, and `solved.py`
and `export.py` hand over the answer.
"""
