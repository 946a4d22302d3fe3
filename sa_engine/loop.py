"""The annealing loop. It knows no particular problem, and the same source runs as Python and compiled."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sa_engine.jit import jitable
from sa_engine.metropolis import accepts
from sa_engine.observations import Chain, Pilot, ended_where_it_began
from sa_engine.problem import Apply, Energy, Propose, Solution, Start
from sa_engine.rng import Rng
from sa_engine.schedule import Settings
from sa_engine.schemes.chain import next_length, recirculates
from sa_engine.schemes.cooling import cooled, needs_uphill_probability
from sa_engine.schemes.initial import initial_temperature, needs_pilot
from sa_engine.schemes.stopping import EVALUATION_CAP, HALTED, NO_MOVE, stops

_MOVES_BETWEEN_HALT_CHECKS = 4096
_COLDEST = 1e-300  # keeps ΔE / T defined however long a run cools
_NEGLIGIBLE = 40.0  # exp(−40) vanishes beside any change rate above zero
_RUNNING = -1


class Position(NamedTuple):
    energy: float
    best: float
    best_is_current: bool  # copying the best solution waits until the walk is about to leave it


@jitable
def run(
    start: Start,
    energy_of: Energy,
    propose: Propose,
    apply: Apply,
    solution: Solution,
    best: Solution,
    data: Any,
    rng: Rng,
    settings: Settings,
    can_move: bool,
    trace: NDArray[np.float64],
    halt: NDArray[np.bool_],
) -> tuple[float, float, float, int, int, float, bool, int]:
    """Anneal once, leaving the best solution in `best`.

    Returns the best, final and starting energies, evaluations, stop reason, T₁, whether T₁ is the fallback, and the
    number of trace rows written.
    """
    evaluations = 0
    pilot = Pilot(0.0, 0, 0, 0.0, 0.0)
    at_start = rng[0]
    start(solution, data, rng)
    if can_move and (settings.relative or needs_pilot(settings.initial)):
        evaluations = settings.pilot_moves
        pilot = walk_pilot(propose, apply, solution, data, rng, evaluations)
        # Replaying the start undoes the pilot, in the problem's working tables too.
        after_pilot, rng[0] = rng[0], at_start
        fill(solution, 0)
        start(solution, data, rng)
        rng[0] = after_pilot
    start_energy = float(energy_of(solution, data))

    unit = 1.0
    if settings.relative:
        unit = pilot.mean_step if pilot.mean_step > 0.0 else abs(start_energy) if start_energy != 0.0 else 1.0
    first = initial_temperature(settings.initial, pilot, unit)
    fell_back = not 0.0 < first < math.inf
    if fell_back:
        first = settings.fallback_temperature * unit

    position = Position(start_energy, start_energy, True)
    temperature, length, unchanged_chains = first, settings.base_length, 0
    chains, traced, stride = 0, 0, 1
    weigh_uphill = needs_uphill_probability(settings.cooling)
    reason = _RUNNING if can_move else NO_MOVE
    while reason == _RUNNING:
        chain = Chain(0, 0, 0.0, 0.0, position.energy, position.energy, 0, 0.0)
        wanted, allowed = length, settings.max_evaluations - evaluations
        while chain.moves < min(wanted, allowed) and not halt[0]:
            moves = min(min(wanted, allowed) - chain.moves, _MOVES_BETWEEN_HALT_CHECKS)
            position, chain = walk(
                propose, apply, solution, best, data, rng, temperature, moves, weigh_uphill, position, chain
            )
            if chain.moves == length and recirculates(settings.chain, chain):
                wanted = 2 * length
        evaluations += chain.moves
        if len(trace) and chains % stride == 0:
            traced, stride = _record(trace, traced, stride, evaluations, temperature, position.energy)
        chains += 1
        if chain.moves < wanted:
            reason = HALTED if halt[0] else EVALUATION_CAP
            break
        unchanged_chains = unchanged_chains + 1 if ended_where_it_began(chain) else 0
        length = next_length(settings.chain, settings.base_length, chain)
        temperature = max(cooled(settings.cooling, temperature, chain, first, settings.base_length, unit), _COLDEST)
        if stops(settings.stopping, temperature, chain, unchanged_chains, unit):
            reason = int(settings.stopping[0])

    # Summed deltas drift, so reported energies are computed afresh.
    final_energy = float(energy_of(solution, data))
    best_energy = final_energy if position.best_is_current else float(energy_of(best, data))
    if final_energy <= best_energy:
        best_energy = final_energy
        _copy(solution, best)
    return best_energy, final_energy, start_energy, evaluations, reason, first, fell_back, traced


@jitable
def walk(
    propose: Propose,
    apply: Apply,
    solution: Solution,
    best: Solution,
    data: Any,
    rng: Rng,
    temperature: float,
    moves: int,
    weigh_uphill: bool,
    position: Position,
    chain: Chain,
) -> tuple[Position, Chain]:
    """Make `moves` Metropolis steps at one temperature, adding them to `chain`."""
    energy, best_energy, best_is_current = position
    made, changes, net, travelled, highest, lowest, uphill, uphill_probability = chain
    for _ in range(moves):
        move, delta = propose(solution, data, rng)
        if weigh_uphill and delta > 0:
            uphill += 1
            if delta < _NEGLIGIBLE * temperature:
                uphill_probability += math.exp(-delta / temperature)
        if not accepts(delta, temperature, rng):
            continue
        if best_is_current and delta > 0:
            _copy(solution, best)
            best_is_current = False
        apply(solution, data, move)
        changes += 1 if delta != 0 else 0
        energy += delta
        net += delta
        travelled += abs(delta)
        highest, lowest = max(highest, energy), min(lowest, energy)
        best_is_current = best_is_current or energy < best_energy
        best_energy = min(best_energy, energy)
    return (
        Position(energy, best_energy, best_is_current),
        Chain(made + moves, changes, net, travelled, highest, lowest, uphill, uphill_probability),
    )


@jitable
def walk_pilot(propose: Propose, apply: Apply, solution: Solution, data: Any, rng: Rng, moves: int) -> Pilot:
    energy = mean = squares = climbed = travelled = 0.0
    downhill = uphill = 0
    for count in range(1, moves + 1):
        move, delta = propose(solution, data, rng)
        apply(solution, data, move)
        energy += delta
        offset = energy - mean
        mean += offset / count
        squares += offset * (energy - mean)
        uphill += 1 if delta > 0 else 0
        downhill += 1 if delta < 0 else 0
        climbed += max(delta, 0.0)
        travelled += abs(delta)
    deviation = math.sqrt(squares / max(moves - 1, 1))
    return Pilot(deviation, downhill, uphill, climbed / max(uphill, 1), travelled / max(uphill + downhill, 1))


@jitable
def fill(solution: Solution, value: int) -> None:
    for index in range(len(solution)):
        solution[index] = value


@jitable
def _copy(source: Solution, target: Solution) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@jitable
def _record(
    trace: NDArray[np.float64], rows: int, stride: int, evaluations: int, temperature: float, energy: float
) -> tuple[int, int]:
    """Add a row. A full trace drops every other row, so it covers a run of any length evenly."""
    if rows == len(trace):
        rows, stride = rows // 2, stride * 2
        for row in range(rows):
            for column in range(3):
                trace[row, column] = trace[2 * row, column]
    trace[rows, 0], trace[rows, 1], trace[rows, 2] = evaluations, temperature, energy
    return rows + 1, stride
