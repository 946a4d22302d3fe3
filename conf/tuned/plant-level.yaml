# Written by scripts/make_tuned.py.
family: plant
budget: {seconds: 0.5}
parameters: {exchange: 0.1764, shift: 0.3706, reversal: 6.842, reach: 122, block: 6, focus: 0.47461, alike: 0.57614, border: 0.54068,
  same: 0.80477, share: 0.43939}
relative: false
initial: {scheme: surveyed, factor: 1.0363}
chain: {scheme: budget_share, length: 0.001}
cooling: {scheme: budget_geometric, last_temperature: null, factor: 9.856, quench: 0.06327}
stopping: {scheme: budget}
acceptance: {scheme: threshold, factor: 2.021}
reheating: {scheme: auto}
annealing: {pilot_moves: 200, fallback_temperature: 1.0, max_evaluations: 10000000, reference_neighbours: 4950}
