"""The words that methods and machinery share: a step is a name and its runs. Read `steps.py` first."""
