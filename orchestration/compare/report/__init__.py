"""A comparison's tables and figures, laid out. Read `document.py` first."""
