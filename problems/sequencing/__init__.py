"""Mixed-model assembly-line sequencing, the paper's problem.

Read `model.py` first, which defines a sequence's energy, and then `family.py`.
"""

from problems.sequencing.benchmarks import benchmark_demand
from problems.sequencing.exact.solver import solve_exact
from problems.sequencing.model import Weights
from problems.sequencing.problem import sequencing_problem

__all__ = ["Weights", "benchmark_demand", "sequencing_problem", "solve_exact"]
