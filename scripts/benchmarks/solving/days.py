"""`rdsa solve` on plants' days, beside CP-SAT, and how a move's cost and the memory grow with the day."""

import json
from pathlib import Path

import numpy as np
import rdsa
from ortools.sat.python import cp_model

from orchestration.processes.host import allowed_cores
from problems.plant.day import Day
from problems.plant.rules.kinds import Changeover, LongestRun, Spacing
from scripts import generated
from scripts.benchmarks.measure import launch, reference, table
from scripts.benchmarks.tuning.task import instance_of

_BEST_KNOWN = {"4-72": 0, "16-81": 0, "19-71": 2, "10-93": 3, "6-76": 6}
_PLAIN_C = {  # a separate annealer's scores, in 30 s on one core
    "022_RAF_EP_ENP_S49_J2": 12_002_003,
    "024_EP_RAF_ENP_S49_J2": 353_006,
    "028_CH2_EP_ENP_RAF_S51_J1": 3,
    "048_39_1_EP_ENP_RAF": 62_311,
    "064_38_2_EP_RAF_ENP_ch2": 34_051,
    "064_CH2_EP_RAF_ENP_S49_J4": 37_000,
}


def _cp_sat(day: Day, seconds: float) -> float | None:
    """A 0/1 variable for each kind of car at each position, with the given order as a hint."""
    model, first, units = cp_model.CpModel(), len(day.yesterday), len(day.given)
    kinds, counts = np.unique(day.given, return_counts=True)
    placed = np.array([[model.new_bool_var("") for _ in kinds] for _ in range(units)])
    for row, given in zip(placed, day.given, strict=True):
        model.add_exactly_one(row)
        for variable, kind in zip(row, kinds, strict=True):
            model.add_hint(variable, bool(kind == given))
    for column, count in zip(placed.T, counts, strict=True):
        model.add(cp_model.LinearExpr.sum(list(column)) == int(count))

    def lane(has: np.ndarray) -> list:
        today = [model.new_bool_var("") for _ in range(units)]
        for flag, row in zip(today, placed, strict=True):
            model.add(flag == cp_model.LinearExpr.sum(list(row[has[kinds]])))
        return [*has[day.yesterday].astype(int).tolist(), *today]

    def excess(amounts: list, most: int):
        over = model.new_int_var(0, most, "")
        for amount in amounts:
            model.add(over >= amount)
        return over

    paint = next((rule for rule in day.rules if isinstance(rule, LongestRun)), None)
    colours = [lane(paint.values == value) for value in range(len(paint.names))] if paint else []
    total = 0
    for rule in day.rules:
        if isinstance(rule, Spacing):
            flags, ends = lane(rule.has), [first + end + 1 for end in rule.ends(first, units)]
            costs = [excess([sum(flags[max(0, end - rule.window) : end]) - rule.most], rule.window) for end in ends]
        elif isinstance(rule, Changeover):
            costs = [excess([it[at] - it[at - 1] for it in colours], 1) for at in range(max(first, 1), first + units)]
        else:
            for flags in colours:
                for start in range(first, first + units - rule.most):
                    model.add(sum(flags[start : start + rule.most + 1]) <= rule.most)
            continue
        total += round(day.scales[rule.rank] * rule.weight) * cp_model.LinearExpr.sum(costs)
    model.minimize(total)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, max(8, allowed_cores())
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    return day.energy(day.costs([kinds[list(map(solver.value, row)).index(1)] for row in placed]))


def _row(path: Path, seconds: int, seeds: int, known: int) -> list[str]:
    ours = [rdsa.solve(path, f"time_limit={seconds}", f"seed={seed}").energy for seed in range(seeds)]
    day = instance_of(path).day
    theirs, scores = _cp_sat(day, seconds), "; ".join(f"{it:,.0f}" for it in ours)
    rival = "none found" if theirs is None else f"{theirs:,.0f}"
    return [path.stem, f"{len(day.given):,}", seconds, scores, rival, f"{known:,}"]


def published(_: Path) -> str:
    rows = [_row(reference(f"csplib/{name}.txt"), 3, 3, best) for name, best in _BEST_KNOWN.items()]
    rows += [_row(reference(f"renault/{name}"), 30, 1, score) for name, score in _PLAIN_C.items()]
    return table(["Day", "Cars", "Seconds", "rdsa, each seed", "CP-SAT", "Reference"], rows)


def long_days(scratch: Path) -> str:
    rows = []
    for units in (1000, 10_000):
        orders, rules = generated.order_list(scratch, units, 48, 0)
        run = launch("solve", orders, "--rules", rules, "--json", "time_limit=10")
        answer = json.loads(run.output)
        speed = rdsa.anneal(instance_of(orders, rules=str(rules)).problem({}), rdsa.Budget(seconds=2), 0)
        memory = f"{run.peak_mb:.0f} MB"
        costs = f"{answer['energy_before']:,.0f}; {answer['energy']:,.0f}"
        rows.append([f"{units:,}", f"{1e6 * speed.seconds / speed.evaluations:.1f} µs", memory, costs])
    return table(["Units, with 50 rules", "A move", "Peak memory", "Cost before; after 10 s"], rows)
