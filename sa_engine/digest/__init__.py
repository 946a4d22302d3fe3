"""Digests that are equal in every process, and change with every edit to what they cover. Each has its own walk.

`kernels.py` names compiled kernels, and may change freely. `values.py` is what a study stores of a user's objects and
functions. `released/` has what earlier releases stored.
"""
