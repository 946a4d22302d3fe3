"""Digests of code and data that are equal in every process, and change with every edit to what the code reaches.

Read `walk.py` first: its one walk serves every digest. As it stands, it names compiled kernels and the data of built-in
problems. `content.py` adapts it to what a study stores of a user's problem, and `released.py` to what releases stored.
"""
