"""Each command as a function, and the choice of the method that a stored folder belongs to."""
