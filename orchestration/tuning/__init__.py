"""`rdsa tune`: the best design for a budget, by an orthogonal array, rounds that a model guides, and a last race.

Read `method.py` first. `space/` says what may vary, `search/` chooses the designs to try, `steps.py` turns those into
runs, and `report/` says what they showed. `target/` runs a user's own algorithm in place of an annealer.
"""
