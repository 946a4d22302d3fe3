"""Two CP-SAT models of sequencing. Both have a 0/1 variable for each model at each position."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import Any

from ortools.sat.python import cp_model

from orchestration.processes.host import allowed_cores
from problems.sequencing import Weights

_SETUP = Weights().setup


def _counts(model: Any, units: int, here: list[Any]) -> Any:
    """One model's cost from its running count, with each square as its chords."""
    total, made, cost = len(here), 0, []
    for position, placed in enumerate(here):
        count, square = model.new_int_var(0, units, ""), model.new_int_var(0, units**2, "")
        ideal, begins = (position + 1) * units / total, model.new_bool_var("")
        model.add(count == made + placed)
        for at in range(units):
            model.add(square >= (2 * at + 1) * count - at * (at + 1))
        model.add(begins >= placed - (here[position - 1] if position else 0))
        cost.append(square - 2 * ideal * count + ideal**2 + _SETUP * begins)
        made = count
    return sum(cost)


def _paths(model: Any, units: int, here: list[Any]) -> Any:
    """One model's cost as a path through (count, in a run). Its relaxation is as tight as rdsa's own bound."""
    total, cost = len(here), []
    arriving: dict[tuple[int, int], list[Any]] = {(0, 0): [1]}
    for position, placed in enumerate(here, 1):
        leaving = defaultdict(list)
        for (made, in_run), inflow in arriving.items():
            steps = [step for step in (0, 1) if units - (total - position) <= made + step <= units]
            arcs = [model.new_bool_var("") for _ in steps]
            model.add(sum(arcs) == sum(inflow))
            for step, arc in zip(steps, arcs, strict=True):
                leaving[made + step, step].append(arc)
                cost.append(((made + step - position * units / total) ** 2 + _SETUP * (step > in_run)) * arc)
        model.add(placed == sum(arc for (_, step), arcs in leaving.items() if step for arc in arcs))
        arriving = leaving
    return sum(cost)


MODELS = {"counts": _counts, "paths": _paths}


def solve(demand: Sequence[int], formulation: str, seconds: float) -> tuple[float | None, float, float]:
    """The best energy if any was found, the lower bound, and the time without building the model."""
    model, total = cp_model.CpModel(), sum(demand)
    placed = {key: model.new_bool_var("") for key in product(range(len(demand)), range(total))}
    lanes = [[placed[index, position] for position in range(total)] for index in range(len(demand))]
    for column in zip(*lanes, strict=True):
        model.add_exactly_one(column)
    for units, lane in zip(demand, lanes, strict=True):
        model.add(sum(lane) == units)
    model.minimize(sum(MODELS[formulation](model, units, lane) for units, lane in zip(demand, lanes, strict=True)))
    solver = cp_model.CpSolver()
    # Eight workers switch on its whole portfolio, which does better than two even on two cores.
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, max(8, allowed_cores())
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.objective_value if found else None, solver.best_objective_bound, solver.wall_time
