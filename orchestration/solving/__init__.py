"""`rdsa solve`: the best solution of one instance within a time limit. `rdsa check` is here too.

Read `method.py` first. `session.py` watches the clock, `searchers.py` runs a searcher on each core, and `restarts.py`
says which runs each of them makes.
"""
