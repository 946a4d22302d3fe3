"""An exact solver: a Lagrangian bound, and a beam search that is a proof when it never overflows."""
