"""`rdsa run`: the paper's method. A sweep, a selection, a confirmation and a comparison."""
