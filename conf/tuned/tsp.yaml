# Written by scripts/make_tuned.py.
family: tsp
budget: {seconds: 0.25}
parameters: {move: near, near: 7, bridging: 0.43682, insertion: 1.1861, three_opt: 0.09167, start: nearest}
relative: false
initial: {scheme: surveyed, factor: 5.538}
chain: {scheme: budget_share, length: 0.001}
cooling: {scheme: steered, first_rate: 0.4, last_rate: 0.00012872, quench: 0.15675}
stopping: {scheme: budget}
acceptance: {scheme: threshold, factor: 0.4747}
reheating: {scheme: auto}
annealing: {pilot_moves: 200, fallback_temperature: 1.0, max_evaluations: 10000000, reference_neighbours: 4950}
