# Our reconstruction of McMullen and Frazier's baseline. The paper's table of its values is missing from our copy.
relative: false
initial: {scheme: constant, temperature: 25}
chain: {scheme: constant, length: 100}
cooling: {scheme: geometric, alpha: 0.97}
stopping: {scheme: temperature, temperature: 1}
