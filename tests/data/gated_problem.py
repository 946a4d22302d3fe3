"""A plain Python problem in which a test can stop, crash or fail one chosen run. None of that changes a result."""

import os
import time
from pathlib import Path

from sa_engine import below


def setup(gates):
    return 1, gates, 4


def start(solution, gates, rng):
    gate = Path(gates) / str(rng[0])
    if gate.exists():
        action, free_visits = gate.read_text().split()
        with gate.with_suffix(".visits").open("a") as visits:
            print(os.getpid(), file=visits)
        if len(gate.with_suffix(".visits").read_text().split()) > int(free_visits):
            if action == "raise":
                raise ZeroDivisionError("no luck")
            if action == "crash":
                os._exit(1)
            while gate.exists():
                time.sleep(0.01)
    solution[0] = below(rng, 1000)


def energy(solution, gates):
    return (int(solution[0]) - 500) ** 2 + 300 * (int(solution[0]) % 7)


def propose(solution, gates, rng):
    target = int(solution[0]) + below(rng, 61) - 30
    return target, energy([target], gates) - energy(solution, gates)


def apply(solution, gates, move):
    solution[0] = move
