"""The other forms in which a user may write a problem, each turned into the one that the loop knows."""
