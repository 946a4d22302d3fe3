"""A plant's day: units in order, under its paint and station rules.

Read `day.py` first, and then `family.py`. `formats/` reads the units, `rules/` defines what an order of them costs, and
`kernel/` anneals it.
"""
