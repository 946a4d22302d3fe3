"""Quadratic assignment, from QAPLIB files. It is the shortest family, and so the one to copy.

Read `family.py` first. `model.py` and `table.py` are two ways to weigh a swap.
"""
