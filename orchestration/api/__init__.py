"""Each command as a Python function. Read `studies.py` first. `arguments.py` has what they all share."""
