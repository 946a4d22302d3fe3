"""Quadratic assignment, from QAPLIB files."""
