"""Where runs are made: in this process, or on Ray.

Read `pool.py` first, which is what both places offer. `dispatch.py` keeps a pool busy, and `worker.py` makes the runs.
"""
