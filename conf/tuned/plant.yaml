# Written by scripts/make_tuned.py.
family: plant
budget: {seconds: 0.5}
parameters: {exchange: 0.02, shift: 0.2727, reversal: 2.323, reach: 101, block: 2, focus: 0.36028, alike: 0.27335, border: 0.4028,
  same: 0.69915, share: 0.71576}
relative: false
initial: {scheme: surveyed, factor: 0.08001}
chain: {scheme: budget_share, length: 0.001}
cooling: {scheme: budget_lundy_mees, last_temperature: null, factor: 0.3435, quench: 0.2546}
stopping: {scheme: budget}
acceptance: {scheme: metropolis}
reheating: {scheme: auto}
annealing: {pilot_moves: 200, fallback_temperature: 1.0, max_evaluations: 10000000, reference_neighbours: 4950}
