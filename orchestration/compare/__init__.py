"""`rdsa compare`: any algorithms on any instances, over seeds and budgets. Read `method.py` first."""
