"""A problem as an object with `state`, `move()` and `energy()`, which is simanneal's convention.

A solution holds one entry: a copy of the state, which nothing changes. The object's own `state` is a second copy.
"""

import math
import random
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np

from sa_engine.errors import InputError
from sa_engine.forms.form import BEST, Form, Record
from sa_engine.forms.seeding import is_generator, reseed
from sa_engine.forms.states import as_json, attributes_of, quickest_copy, size_of, usual_copy
from sa_engine.forms.wrappers import is_promising, takes_record
from sa_engine.observations import Candidate
from sa_engine.problem import Moves, Problem, Solution
from sa_engine.rng import Rng, bits, new_rng
from sa_engine.state import State, Walker
from sa_engine.walk import NEGLIGIBLE, OwnWalk

_RECHECKED_EVERY = 1024  # moves, between two looks at whether the quick copy still suits the state


def dimensions_of(owner: Any) -> tuple[int, int]:
    size, given = max(1, size_of(as_json(owner.state))), getattr(owner, "neighbours", None)
    return size, int(given) if isinstance(given, int | np.integer) else max(size, size * (size - 1) // 2)


def is_constrained(owner: Any) -> bool:
    return callable(getattr(owner, "violation", None))


def resetter(owner: Any) -> Callable[[int], None]:
    """The object itself is reset, and not a copy of it, since it may hold its own bound methods."""
    attributes = attributes_of(owner)
    generators = [value for value in attributes.values() if is_generator(value)]

    def reset(seed: int) -> None:
        for name in getattr(owner, "__dict__", {}).keys() - attributes.keys():
            delattr(owner, name)
        for name, value in attributes.items():
            setattr(owner, name, value)
        for place, generator in enumerate(generators, 2):
            reseed(generator, int(bits(new_rng((place << 64) + seed))) >> 32)

    return reset


def object_problem(owner: Any, *, maximise: bool) -> Problem:
    subject = Subject(owner, -1 if maximise else 1)
    form = Form(
        object,
        subject.sign,
        "move",
        draws_globally=True,
        record=subject.record,
        reset=resetter(owner),
        state_of=lambda solution: usual_copy(owner)(solution[0]),
    )
    return Problem(_MOVES, subject, *dimensions_of(owner), restore=_restore, form=form)


class Subject(OwnWalk):
    def __init__(self, owner: Any, sign: int) -> None:
        self.owner, self.sign = owner, sign
        self.record = Record(np.zeros(1, object), np.full(3, np.inf)) if is_constrained(owner) else None
        self._first_copy = self.copy = quickest_copy(owner.state, usual_copy(owner))
        try:
            self._first = self.copy(owner.state)
        except Exception as error:
            raise InputError(f"the object's state cannot be copied: {error}") from None
        self.energy, self.has_strayed = 0.0, False  # whether `state` holds a move that was not applied
        self._draws, self._unchecked = random.Random(0), 0

    def begin(self, solution: Solution, rng: Rng) -> None:
        self._draws.seed(int(bits(rng)))
        self.copy, self._unchecked, solution[0] = self._first_copy, 0, self._first

    def measure(self) -> float:
        value = self.owner.energy()
        if not isinstance(value, Real | np.bool_):
            raise InputError(f"energy() must return a number, not {value!r:.60}")
        return self.sign * float(value)

    def arrive(self, kept: Any, energy: float) -> None:
        """The object is in the state of which `kept` is a copy."""
        if self.record is None or not is_promising(self.record.figures, energy):
            return
        if takes_record(self.record.figures, energy, float(self.owner.violation())):
            self.record.figures[BEST], self.record.solution[0] = self.measure(), kept

    def recheck_copy(self, state: Any) -> None:
        self.copy = quickest_copy(state, usual_copy(self.owner))

    def walk(
        self, accepts: Callable[..., bool] | None, rule: Any, walker: Walker, state: State, moves: int, weighs: bool
    ) -> None:
        """The loop's own walk with its calls written out, which in Python halves the time of a short move."""
        owner, run, chain, halt = self.owner, state.run, state.run.chain, walker.halt.data
        kept, best_is_current = walker.solution[0], state.best_is_current
        if (unchecked := self._unchecked + moves) >= _RECHECKED_EVERY:
            self.recheck_copy(kept)
        self._unchecked = unchecked % _RECHECKED_EVERY
        copy, sign, record = self.copy, float(self.sign), self.record
        move, measure, draw, exp = owner.move, owner.energy, self._draws.random, math.exp
        temperature, energy, best_energy = run.temperature, run.energy, run.best_energy
        ceiling, began, highest, lowest = NEGLIGIBLE * temperature, energy, chain.highest, chain.lowest
        rises, falls, climbed = 0, 0, 0.0
        if self.has_strayed:
            owner.state, self.has_strayed = copy(kept), False
        for made in range(moves):
            if halt[0]:
                moves = made
                break
            if (delta := move()) is None:
                reached = sign * float(measure())
                delta = reached - energy
            else:
                delta = sign * float(delta)
                reached = energy + delta
            if weighs and delta > 0.0:
                chain.uphill += 1
                chain.uphill_probability += exp(-delta / temperature) if delta < ceiling else 0.0
            if not (
                delta <= 0.0 or (delta < ceiling and draw() < exp(-delta / temperature))
                if accepts is None
                else accepts(rule, Candidate(delta, temperature, energy, best_energy, walker.rng))
            ):
                owner.state = copy(kept)
                continue
            if delta > 0.0:
                rises, climbed = rises + 1, climbed + delta
                highest = reached if reached > highest else highest
                if best_is_current:
                    walker.best[0], best_is_current = kept, False
            elif delta < 0.0:
                falls, lowest = falls + 1, reached if reached < lowest else lowest
                if reached < best_energy:
                    best_energy, best_is_current = reached, True
            kept, energy = copy(owner.state), reached
            if record is not None:
                self.arrive(kept, energy)
        walker.solution[0], state.best_is_current, self.energy = kept, best_is_current, energy
        run.energy, run.best_energy, run.evaluations = energy, best_energy, run.evaluations + moves
        chain.moves, chain.rises, chain.changes = (
            chain.moves + moves,
            chain.rises + rises,
            chain.changes + rises + falls,
        )
        chain.net, chain.travelled = chain.net + energy - began, chain.travelled + 2 * climbed - (energy - began)
        chain.highest, chain.lowest = highest, lowest


def _start(solution: Solution, subject: Subject, rng: Rng) -> None:
    subject.begin(solution, rng)
    _restore(solution, subject)


def _restore(solution: Solution, subject: Subject) -> None:
    subject.energy, subject.has_strayed = _energy(solution, subject), False
    subject.arrive(solution[0], subject.energy)


def _energy(solution: Solution, subject: Subject) -> float:
    subject.owner.state, subject.has_strayed = subject.copy(solution[0]), True
    return subject.measure()


def _propose(solution: Solution, subject: Subject, rng: Rng) -> tuple[float, float]:
    if subject.has_strayed:
        subject.owner.state = subject.copy(solution[0])
    subject.has_strayed, given = True, subject.owner.move()
    if not isinstance(given, Real | None) or isinstance(given, bool):
        raise InputError(f"move() must change state in place, and return the energy change or None, not {given!r:.60}")
    reached = subject.measure() if given is None else subject.energy + subject.sign * float(given)
    return reached, reached - subject.energy


def _apply(solution: Solution, subject: Subject, reached: float) -> None:
    subject.recheck_copy(subject.owner.state)
    solution[0], subject.energy, subject.has_strayed = subject.copy(subject.owner.state), reached, False
    subject.arrive(solution[0], reached)


_MOVES = Moves(_start, _energy, _propose, _apply)
