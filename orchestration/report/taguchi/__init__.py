"""A Taguchi analysis as tables and figures, for a study and for an experiment alike. Read `views.py` first."""
