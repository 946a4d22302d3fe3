# Written by scripts/make_tuned.py.
family: sequencing
budget: {evaluations: 2000000}
parameters: {move: runs, reach: 4.199, single: 0.82061, join: 0.2586, start: batches, batch: 2.5}
relative: false
initial: {scheme: surveyed, factor: 3.901}
chain: {scheme: budget_share, length: 0.001}
cooling: {scheme: budget_linear, last_temperature: null, factor: 1.4485, quench: 0.05}
stopping: {scheme: budget}
acceptance: {scheme: metropolis}
reheating: {scheme: auto}
annealing: {pilot_moves: 200, fallback_temperature: 1.0, max_evaluations: 10000000, reference_neighbours: 4950}
