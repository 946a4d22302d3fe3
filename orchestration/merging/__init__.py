"""`rdsa aggregate` beyond one folder's own report: one comparison of runs from any folders and tables."""
