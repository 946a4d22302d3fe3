"""Reading files as people save them. Every reader in the project goes through here.

Read `inputs.py` first. `text.py` decodes a file, `grid.py` turns it into cells, `table.py` finds the table among those,
and `numbers.py` reads its numbers.
"""
