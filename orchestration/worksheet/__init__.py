"""`rdsa design` and `rdsa analyze`: experiments that are carried out elsewhere.

Read `requests.py` first. `design/` writes an empty worksheet, `reading/` reads a filled one, and `analysis/`
analyses it.
"""
