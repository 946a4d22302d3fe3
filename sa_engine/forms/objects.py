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
from sa_engine.forms.form import BEST, BestFeasible, Form
from sa_engine.forms.seeding import is_generator, reseed
from sa_engine.forms.states import as_json, attributes_of, quickest_copy, size_of, usual_copy
from sa_engine.forms.wrappers import is_promising, takes_record
from sa_engine.loop.chain import NEGLIGIBLE, MakesOwnMoves
from sa_engine.loop.state import State, Workspace
from sa_engine.observations import Candidate
from sa_engine.problem import Moves, Problem, Solution
from sa_engine.rng import Rng, bits, new_rng

_RECHECKED_EVERY = 1024  # moves, between two looks at whether the quick copy still suits the state


def dimensions_of(owner: Any) -> tuple[int, int]:
    size = max(1, size_of(as_json(owner.state)))
    given = getattr(owner, "neighbours", None)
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
    adapter = ObjectAdapter(owner, -1 if maximise else 1)
    form = Form(
        object,
        adapter.sign,
        "move",
        draws_globally=True,
        record=adapter.record,
        reset=resetter(owner),
        state_of=lambda solution: usual_copy(owner)(solution[0]),
    )
    return Problem(_MOVES, adapter, *dimensions_of(owner), restore=_restore, form=form)


class ObjectAdapter(MakesOwnMoves):
    def __init__(self, owner: Any, sign: int) -> None:
        self.owner, self.sign = owner, sign
        self.record = BestFeasible(np.zeros(1, object), np.full(3, np.inf)) if is_constrained(owner) else None
        self._first_copy = self.copy = quickest_copy(owner.state, usual_copy(owner))
        try:
            self._first = self.copy(owner.state)
        except Exception as error:
            raise InputError(f"the object's state cannot be copied: {error}") from None
        self.energy, self.holds_refused_move = 0.0, False  # whether `state` holds a move that was not applied
        self._draws = random.Random(0)
        self._unchecked = 0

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
            self.record.figures[BEST] = self.measure()
            self.record.solution[0] = kept

    def recheck_copy(self, state: Any) -> None:
        self.copy = quickest_copy(state, usual_copy(self.owner))

    def walk(
        self,
        accepts: Callable[..., bool] | None,
        scheme: Any,
        workspace: Workspace,
        state: State,
        moves: int,
        weighs: bool,
    ) -> None:
        """The loop's own walk with its calls written out, which in Python halves the time of a short move."""
        owner = self.owner
        run = state.run
        chain = state.run.chain
        halt = workspace.halt.data
        kept, best_is_current = workspace.solution[0], state.best_is_current
        if (unchecked := self._unchecked + moves) >= _RECHECKED_EVERY:
            self.recheck_copy(kept)
        self._unchecked = unchecked % _RECHECKED_EVERY
        copy = self.copy
        sign = float(self.sign)
        record = self.record
        move = owner.move
        measure = owner.energy
        draw = self._draws.random
        exp = math.exp
        temperature, energy, best_energy = run.temperature, run.energy, run.best_energy
        ceiling = NEGLIGIBLE * temperature
        began = energy
        highest = chain.highest
        lowest = chain.lowest
        rises, falls, climbed = 0, 0, 0.0
        if self.holds_refused_move:
            owner.state = copy(kept)
            self.holds_refused_move = False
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
                else accepts(scheme, Candidate(delta, temperature, energy, best_energy, workspace.rng))
            ):
                owner.state = copy(kept)
                continue
            if delta > 0.0:
                rises = rises + 1
                climbed = climbed + delta
                highest = reached if reached > highest else highest
                if best_is_current:
                    workspace.best[0], best_is_current = kept, False
            elif delta < 0.0:
                falls = falls + 1
                lowest = reached if reached < lowest else lowest
                if reached < best_energy:
                    best_energy, best_is_current = reached, True
            kept, energy = copy(owner.state), reached
            if record is not None:
                self.arrive(kept, energy)
        workspace.solution[0], state.best_is_current, self.energy = kept, best_is_current, energy
        run.energy, run.best_energy, run.evaluations = energy, best_energy, run.evaluations + moves
        chain.moves, chain.rises, chain.changes = (
            chain.moves + moves,
            chain.rises + rises,
            chain.changes + rises + falls,
        )
        chain.net, chain.travelled = chain.net + energy - began, chain.travelled + 2 * climbed - (energy - began)
        chain.highest, chain.lowest = highest, lowest


def _start(solution: Solution, adapter: ObjectAdapter, rng: Rng) -> None:
    adapter.begin(solution, rng)
    _restore(solution, adapter)


def _restore(solution: Solution, adapter: ObjectAdapter) -> None:
    adapter.energy = _energy(solution, adapter)
    adapter.holds_refused_move = False
    adapter.arrive(solution[0], adapter.energy)


def _energy(solution: Solution, adapter: ObjectAdapter) -> float:
    adapter.owner.state = adapter.copy(solution[0])
    adapter.holds_refused_move = True
    return adapter.measure()


def _propose(solution: Solution, adapter: ObjectAdapter, rng: Rng) -> tuple[float, float]:
    if adapter.holds_refused_move:
        adapter.owner.state = adapter.copy(solution[0])
    adapter.holds_refused_move, given = True, adapter.owner.move()
    if not isinstance(given, Real | None) or isinstance(given, bool):
        raise InputError(f"move() must change state in place, and return the energy change or None, not {given!r:.60}")
    reached = adapter.measure() if given is None else adapter.energy + adapter.sign * float(given)
    return reached, reached - adapter.energy


def _apply(solution: Solution, adapter: ObjectAdapter, reached: float) -> None:
    adapter.recheck_copy(adapter.owner.state)
    solution[0] = adapter.copy(adapter.owner.state)
    adapter.energy = reached
    adapter.holds_refused_move = False
    adapter.arrive(solution[0], reached)


_MOVES = Moves(_start, _energy, _propose, _apply)
