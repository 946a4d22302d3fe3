"""`rdsa tune`: the best design for a budget, by an orthogonal array, rounds that a model guides, and a last race."""
