"""The two moves on a sequence: `swap.py` has the paper's, and `runs.py` moves whole runs of a model."""
