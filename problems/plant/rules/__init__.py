"""A plant's rules. Read `kinds.py` first, which defines what each kind costs.

`rule_file.py` reads the YAML file, and `builders.py` turns its entries into rules over a day's units.
"""
