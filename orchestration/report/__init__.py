"""Results for people: the terminal, an HTML page, SVG figures and LaTeX tables.

Read `views.py` first. A view is a table laid out for reading, which `terminal.py`, `page.py` and `latex.py` all show.
"""
