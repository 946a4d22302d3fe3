"""`rdsa solve` beside specialists on library instances, and on large instances."""

import json
import time
from functools import cache
from pathlib import Path

import fast_tsp
import numpy as np
import rdsa
from ortools.constraint_solver import pywrapcp, routing_enums_pb2
from scipy.optimize import quadratic_assignment

from orchestration.processes.host import allowed_cores
from problems.tsp.cities import length_of
from problems.tsp.distances import from_coordinates
from scripts import generated
from scripts.benchmarks.measure import launch, reference, table
from scripts.benchmarks.tuning.task import instance_of

_SEEDS = range(3)
_TOURS = {"pcb442": 50778, "pr1002": 259045, "pcb3038": 137694, "fl417": 11861}  # with their optima
_ASSIGNMENTS = ("tai50a", "tai100a", "sko100a", "tai100b")


def _path(name: str) -> Path:
    return reference(f"tsplib/{name}.tsp" if name in _TOURS else f"qaplib/{name}.dat")


@cache
def _instance(name: str):
    return instance_of(_path(name))


def _gap(name: str, energy: float) -> float:
    return 100 * (energy / (_TOURS[name] if name in _TOURS else _instance(name).best_known) - 1)


@cache
def _ours(name: str, seconds: int) -> float:
    energies = [rdsa.solve(_path(name), f"time_limit={seconds}", f"seed={seed}").energy for seed in _SEEDS]
    return _gap(name, float(np.mean(energies)))


def large(scratch: Path) -> str:
    rows = []
    for units, models in ((1000, 5), (1200, 20), (1500, 50)):
        path = generated.demand(scratch, units, models, 1)
        auto = rdsa.solve(path, "time_limit=10").details
        annealed = [rdsa.solve(path, "time_limit=10", "solver=anneal", f"seed={seed}").energy for seed in _SEEDS]
        gap = 100 * (np.mean(annealed) / auto["lower_bound"] - 1)
        title = f"{units:,} units, {models} models"
        rows.append([title, f"{auto['gap_percent']:.2f} %", f"{gap:.2f} %"])
    run = launch("solve", generated.cities(scratch, "uniform", 20_000, 1), "--json", "time_limit=10")
    # The mean shortest tour through random cities in a square, by Johnson and McGeoch's estimate.
    above = 100 * (json.loads(run.output)["energy"] / (0.7124 * 1e5 * 20_000**0.5) - 1)
    return table(["Demand, 10 s", "`solver=auto`", "`solver=anneal`"], rows) + (
        f"\n\n20,000 random cities with `time_limit=10` take {run.seconds:.0f} s in all and {run.peak_mb:.0f} MB, "
        f"and end {above:.1f} % above the expected shortest tour."
    )


def _matrix(name: str) -> list[list[int]]:
    return from_coordinates(_instance(name).kind, _instance(name).cities.places).astype(int).tolist()


def _fast_tsp(name: str, seconds: int) -> float:
    matrix = _matrix(name)
    for city, row in enumerate(matrix):
        row[city] = 0
    return length_of(_instance(name).cities, fast_tsp.find_tour(matrix, seconds, max_threads=allowed_cores()))


def _routing(name: str, seconds: int) -> float | None:
    matrix, options = _matrix(name), pywrapcp.DefaultRoutingSearchParameters()
    manager = pywrapcp.RoutingIndexManager(len(matrix), 1, 0)
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(matrix))
    options.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    options.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    options.time_limit.seconds = seconds
    solution = model.SolveWithParameters(options)
    return solution and solution.ObjectiveValue()


def _scipy(name: str, seconds: int) -> float:
    """Its default method, from random starts for as long as there is time."""
    options, costs = {"rng": np.random.default_rng(0), "P0": "randomized"}, []
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        costs.append(quadratic_assignment(*_instance(name).matrices, options=options).fun)
    return min(costs)


def measure(_: Path) -> str:
    def row(name: str, rivals: list) -> list[str]:
        def gaps(solver) -> str:
            found = [solver(name, seconds) for seconds in (1, 10)]
            return " and ".join(f"{_gap(name, it):.2f}" if it else "none" for it in found)

        return [name, f"{_ours(name, 1):.2f} and {_ours(name, 10):.2f}", *map(gaps, rivals)]

    tours = table(
        ["Tour", "rdsa", "OR-Tools' routing", "`fast-tsp`"], [row(it, [_routing, _fast_tsp]) for it in _TOURS]
    )
    return f"{tours}\n\n" + table(["Assignment", "rdsa", "SciPy"], [row(it, [_scipy]) for it in _ASSIGNMENTS])
