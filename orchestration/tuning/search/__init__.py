"""The choice of the designs to try.

Read `next_round.py` first. `scored.py` scores the runs so far, `model.py` learns from them, `proposals.py` draws new
designs from it, and `race.py` names the winner. `run.py` alone makes runs.
"""
