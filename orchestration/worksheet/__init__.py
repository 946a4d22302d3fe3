"""`rdsa design` and `rdsa analyze`: experiments that are carried out elsewhere."""
