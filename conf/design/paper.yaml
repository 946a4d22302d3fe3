# An array lists a column for each factor. Where the factors no longer fit one, the smallest that does is chosen.
full: false
interactions: ["B:C"]
# The paper's Table 3, from the L27.
inner:
  A: [1, 1, 1, 2, 2, 2, 3, 3, 3, 2, 2, 2, 3, 3, 3, 1, 1, 1, 3, 3, 3, 1, 1, 1, 2, 2, 2]
  B: [1, 1, 1, 2, 2, 2, 3, 3, 3, 3, 3, 3, 1, 1, 1, 2, 2, 2, 2, 2, 2, 3, 3, 3, 1, 1, 1]
  C: [1, 2, 3, 1, 2, 3, 1, 2, 3, 1, 2, 3, 1, 2, 3, 1, 2, 3, 1, 2, 3, 1, 2, 3, 1, 2, 3]
  D: [1, 2, 3, 1, 2, 3, 1, 2, 3, 2, 3, 1, 2, 3, 1, 2, 3, 1, 3, 1, 2, 3, 1, 2, 3, 1, 2]
# Ours: four columns of the L8. The paper's printed array repeats one row, and so is not orthogonal.
outer:
  A: [1, 1, 2, 2, 1, 1, 2, 2]
  B: [1, 2, 1, 2, 2, 1, 2, 1]
  C: [1, 2, 1, 2, 1, 2, 1, 2]
  D: [1, 1, 2, 2, 2, 2, 1, 1]
