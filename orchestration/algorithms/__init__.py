"""What can make a run from an instance, a seed and a budget. No method knows one kind from another.

Read `base.py` first. Each file of `kinds/` is one kind, and `program.py` is what those share that run a user's code.
"""
