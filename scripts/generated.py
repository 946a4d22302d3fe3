"""Random instances in the styles of the public libraries, so that nothing is tuned on those that it is tested on."""

from pathlib import Path
from typing import Any

import numpy as np
import yaml
from numpy.typing import NDArray


def _write(path: Path, head: str, *tables: NDArray[Any]) -> Path:
    rows = [" ".join(map(str, row)) for table in tables for row in np.atleast_2d(table).tolist()]
    path.write_text("\n".join([head, *rows, ""]))
    return path


def _clustered(rng: np.random.Generator, size: int, clusters: int, spread: float) -> NDArray[np.float64]:
    return rng.random((clusters, 2))[rng.integers(clusters, size=size)] + spread * rng.standard_normal((size, 2))


def _symmetric(values: NDArray[Any]) -> NDArray[np.int64]:
    return (np.triu(values, 1) + np.triu(values, 1).T).astype(np.int64)


def assignment(folder: Path, style: str, size: int, seed: int) -> Path:
    """`uniform` is like tai*a, `grid` like nug and sko, and `skewed` like tai*b."""
    rng = np.random.default_rng([size, seed])
    if style == "uniform":
        matrices = [_symmetric(rng.integers(0, 100, (size, size))) for _ in range(2)]
    elif style == "grid":
        cells = np.column_stack(np.divmod(np.arange(size), round(size**0.5)))
        flows = rng.choice([0, 0, 0, 1, 2, 2, 3, 5, 5, 10], (size, size))
        matrices = [np.abs(cells[:, None] - cells).sum(axis=2), _symmetric(flows)]
    else:
        places = 1000 * _clustered(rng, size, max(2, size // 10), 0.04)
        flows = (10 ** rng.uniform(-3, 4, (size, size))).astype(np.int64) * (1 - np.eye(size, dtype=np.int64))
        matrices = [_symmetric(np.linalg.norm(places[:, None] - places, axis=2)), flows]
    return _write(folder / f"{style}-{size}-{seed}.dat", str(size), *matrices)


def cities(folder: Path, style: str, size: int, seed: int) -> Path:
    """`uniform`, `clustered`, or `drilled` in rows of holes as on a circuit board."""
    rng = np.random.default_rng([size, seed])
    places = _clustered(rng, size, max(3, size // 40), 0.02) if style == "clustered" else rng.random((size, 2))
    if style == "drilled":
        pitch, rows = 0.4 / size**0.5, np.sort(rng.integers(size // 5, size=size))
        along = np.arange(size) - np.searchsorted(rows, rows)
        places = pitch * (np.round(places[rows] / pitch) + along[:, None] * np.eye(2)[rng.integers(2, size=size)[rows]])
    head = f"TYPE : TSP\nDIMENSION : {size}\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION"
    table = np.column_stack([np.arange(1, size + 1), np.round(1e5 * places)]).astype(np.int64)
    return _write(folder / f"{style}-{size}-{seed}.tsp", head, table)


def demand(folder: Path, units: int, models: int, seed: int) -> Path:
    rng, path = np.random.default_rng([units, seed]), folder / f"demand-{units}-{models}-{seed}.csv"
    counts = 1 + rng.multinomial(units - models, rng.dirichlet(np.ones(models)))
    path.write_text("".join(f"M{index},{count}\n" for index, count in enumerate(counts)))
    return path


def flow_shop(folder: Path, jobs: int, machines: int, seed: int) -> Path:
    times = np.random.default_rng([jobs, seed]).integers(1, 100, (machines, jobs))
    return _write(folder / f"shop-{jobs}-{machines}-{seed}.txt", f"{jobs} {machines}", times)


def knapsack(folder: Path, items: int, constraints: int, seed: int) -> Path:
    """By Chu and Beasley's recipe, with capacities of a quarter."""
    rng = np.random.default_rng([items, seed])
    weights = rng.integers(1, 1001, (constraints, items))
    profits = (weights.mean(axis=0) + 500 * rng.random(items)).astype(np.int64)
    path = folder / f"knapsack-{items}-{constraints}-{seed}.txt"
    return _write(path, f"{items} {constraints} 0", profits, weights, weights.sum(axis=1) // 4)


def production_day(folder: Path, order: str, cars: int, seed: int) -> Path:
    """A ROADEF folder. `order` ranks the High and the Low priority ratios and the Paint, as in "HPL"."""
    rng, path = np.random.default_rng([cars, seed, *order.encode()]), folder / f"day-{order}-{cars}-{seed}"
    high, low, yesterday = int(rng.integers(4, 9)), int(rng.integers(6, 13)), 20
    windows = rng.choice([2, 3, 3, 4, 5, 5, 6, 8, 10, 12, 15], high + low)
    most = np.where(rng.random(high + low) < 0.2, windows // 2, 1)
    # Options go together, since they follow a few traits of the car such as its body and its market.
    traits = rng.standard_normal((yesterday + cars, 3)) @ rng.standard_normal((3, high + low))
    leaning = traits + 2 * rng.standard_normal(traits.shape)
    usage = np.r_[rng.uniform(0.6, 0.97, high), rng.uniform(0.5, 1.05, low)] * most / windows
    has = (leaning.argsort(axis=0).argsort(axis=0) < usage * len(leaning)).astype(np.int64)
    colours = rng.choice(12, len(has), p=rng.dirichlet(np.ones(12)))
    names = [f"HPRC{it + 1}" for it in range(high)] + [f"LPRC{it + 1}" for it in range(low)]
    objectives = {"H": "high_priority_ratios", "L": "low_priority_ratios", "P": "paint_color_batches"}
    files = {
        "optimization_objectives": [("rank", "objective name"), *enumerate(map(objectives.get, order), 1)],
        "paint_batch_limit": [("limitation",), (rng.choice([10, 15, 30]),)],
        "ratios": [("Ratio", "Prio", "Ident")]
        + [(f"{most[at]}/{windows[at]}", int(at < high), name) for at, name in enumerate(names)],
        "vehicles": [("Date", "SeqRank", "Ident", "Paint Color", *names)]
        + [(f"2026 1 {1 + (at >= yesterday)}", at, f"V{at}", colours[at], *row) for at, row in enumerate(has)],
    }
    path.mkdir()
    for name, rows in files.items():
        (path / f"{name}.txt").write_text("".join(f"{';'.join(map(str, row))};\n" for row in rows))
    return path


def order_list(folder: Path, units: int, options: int, seed: int, style: str = "even") -> tuple[Path, Path]:
    """The orders, and their rules: two on paint, and one on the spacing of each option.

    They weigh the same if `style` is "even". "priced" has a matrix and weights, and "level" adds level usage of bodies.
    """
    rng, rows = np.random.default_rng(seed), np.random.default_rng([units, seed])  # days of any size share their rules
    orders = folder / f"orders-{style}-{units}-{options}-{seed}.csv"
    windows, names = rng.integers(2, 16, options), [f"option{it}" for it in range(options)]
    has = rows.random((units, options)) < (0.6 if style == "even" else 0.8) / windows
    table = np.column_stack([np.arange(units), rows.integers(12, size=units), rows.integers(5, size=units), has])
    np.savetxt(orders, table, "%d", ",", header=",".join(["order", "colour", "body", *names]), comments="")
    paint: dict[str, Any] = {"changeover": "colour", "weight": 8 if style == "level" else 1}
    if style == "priced":
        paint["matrix"] = {a: {b: int(rng.integers(5, 40)) for b in range(12) if b != a} for a in range(12)}
    rules = [paint, {"longest_run": "colour", "at_most": 15, "hard": True}]
    if style == "level":
        rules.append({"level": "body"})
    rules += [
        {"spacing": name, "at_most": 1, "in_any": int(window), "weight": 1 if style == "even" else int(weight)}
        for name, window, weight in zip(names, windows, rng.choice([2, 5, 20], options), strict=True)
    ]
    orders.with_suffix(".yaml").write_text(yaml.safe_dump({"rules": rules}))
    return orders, orders.with_suffix(".yaml")
