"""A day as the compiled loop sees it.

Read `problem.py` first. `tables.py` lays the day out as arrays, `draw.py` picks a move, `deltas.py` weighs it, and
`moves.py` has the engine's four functions.
"""
