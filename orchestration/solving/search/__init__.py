"""The search of `rdsa solve`, on all cores.

Read `session.py` first, which watches the clock. `searchers.py` runs a searcher on each core, `annealing.py` is what
one does, and `restarts.py` says which runs it makes.
"""
