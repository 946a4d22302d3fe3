"""The kinds of problem, called families. Each has a folder, and users' own code is one of them.

Read `family.py` first, which says what every family must do. `capabilities.py` has what only some can, and
`families.py` finds the family of a file.
"""
