# The base of every problem. Each of the 27 benchmarks is also an option of this group, by its name.
instances: []
test: []
module: null
parameters: {}
