"""One simulated-annealing loop for any problem, with schemes that combine freely."""

from sa_engine import schemes
from sa_engine.annealer import Result, anneal
from sa_engine.budget import Budget
from sa_engine.check import check
from sa_engine.errors import InputError
from sa_engine.problem import Moves, Problem
from sa_engine.rng import below, shuffle, uniform
from sa_engine.schedule import Schedule

__all__ = [
    "Budget",
    "InputError",
    "Moves",
    "Problem",
    "Result",
    "Schedule",
    "anneal",
    "below",
    "check",
    "schemes",
    "shuffle",
    "uniform",
]
