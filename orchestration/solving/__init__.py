"""`rdsa solve`: the best solution of one instance within a time limit."""
