# Written by scripts/make_tuned.py.
family: tsp
budget: {seconds: 0.6}
parameters: {move: near, near: 3, bridging: 0.34124, insertion: 0.05, three_opt: 9.494, start: random}
relative: false
initial: {scheme: surveyed, factor: 4.978}
chain: {scheme: budget_share, length: 0.001}
cooling: {scheme: budget_geometric, last_temperature: null, factor: 0.12982, quench: 0.021015}
stopping: {scheme: budget}
acceptance: {scheme: metropolis}
reheating: {scheme: auto}
annealing: {pilot_moves: 200, fallback_temperature: 1.0, max_evaluations: 10000000, reference_neighbours: 4950}
