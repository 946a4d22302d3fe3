"""Problem families. Each has a folder, and stands behind the protocol of `family.py`."""
