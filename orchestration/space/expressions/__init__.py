"""Conditions and bounds, written in a small part of R's syntax. They are parsed, and never run as code.

Read `syntax.py` first, which makes a tree of a text. `meaning.py` computes a tree's value as R would.
"""
