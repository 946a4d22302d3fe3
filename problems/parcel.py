"""A problem packed for another process, which may be on a machine without the user's files."""

import pickle
from dataclasses import dataclass

from problems.user_module import UserModule
from sa_engine import Problem


@dataclass(frozen=True)
class Parcel:
    module: UserModule | None
    payload: bytes

    @classmethod
    def pack(cls, problem: Problem, module: UserModule | None) -> "Parcel":
        # A user's functions come from the module's text: pickled, a Numba function would lose its cache.
        moves = None if module else problem.moves
        return cls(module, pickle.dumps((moves, problem.data, problem.size, problem.neighbours), protocol=4))

    def unpack(self) -> Problem:
        """A problem with working tables of its own."""
        own_moves = self.module.moves() if self.module else None
        moves, data, size, neighbours = pickle.loads(self.payload)
        return Problem(own_moves or moves, data, size, neighbours)
