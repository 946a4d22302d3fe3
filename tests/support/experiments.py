"""A small turning experiment on an L9, as columns that tests add to."""

import json
from pathlib import Path

import numpy as np

from tests.support.command import rdsa

CODES = np.array([(a, b, (a + b) % 3, (a + 2 * b) % 3) for a in range(3) for b in range(3)]).T
LEVELS = {"speed": np.array([90, 130, 170])[CODES[0]], "feed": np.array([0.1, 0.2, 0.3])[CODES[1]]}
LEVELS |= {"depth": np.array([0.5, 1.0, 1.5])[CODES[2]]}
FACTORS = ["--factors", ",".join(LEVELS)]
_NOISE = np.random.default_rng(3).normal(0, 0.12, (3, 9))
READINGS = np.round(2.2 - 0.3 * CODES[0] + 0.8 * CODES[1] - 0.15 * CODES[2] + _NOISE, 2)
MEASURED = {f"y{number}": values for number, values in enumerate(READINGS, 1)}
SN = -10 * np.log10(np.square(READINGS).mean(axis=0))


def written(columns, name="table.csv", above=(), below=()):
    rows = [*above, [f'"{it}"' for it in columns], *below, *zip(*columns.values(), strict=True)]
    Path(name).write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return name


def analysed(file, *arguments, goal="smaller"):
    return json.loads(rdsa("analyze", file, "--json", *(["--goal", goal] if goal else []), *arguments).out)
