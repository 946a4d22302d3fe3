"""The exact solver: a beam search over the units made so far, pruned by a relaxation. Read `solver.py` first."""
