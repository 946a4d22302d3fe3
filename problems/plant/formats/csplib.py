"""CSPLib's car files: the counts of cars, options and classes, each option's N, each option's P, and a line a class."""

import re
from pathlib import Path

import numpy as np

from problems.files.arrays import parse_numbers
from problems.files.errors import naming_file
from problems.files.text import read_numeric_text
from problems.plant.day import day_of, require_size
from problems.plant.orders import Orders
from problems.plant.rules.kinds import Spacing
from sa_engine import InputError

_LIMIT_MB = 5
_COMMENT = re.compile(r"^[ \t]*[#%].*", re.MULTILINE)


def fits(head: str) -> bool:
    """Whether a file that begins so is a car file, with or without its lines of N and P."""
    lines = [line.split() for line in _COMMENT.sub("", head).splitlines() if line.strip()][:4]
    if len(lines) < 4 or len(lines[0]) != 3 or not all(word.isdecimal() for line in lines for word in line):
        return False
    options = float(lines[0][1])
    has_flags = set(lines[3][2:]) <= {"0", "1"} and len(lines[3]) == options + 2
    return has_flags and (len(lines[1]) == options or len(lines[1]) == options + 2 > 3)


def read_cars(path: Path) -> Orders:
    with naming_file(path):
        numbers = parse_numbers(_COMMENT.sub("", read_numeric_text(path, _LIMIT_MB)))
        if (numbers != np.rint(numbers)).any() or numbers.min() < 0 or numbers.max() > 2**31:
            raise InputError("a car file holds only whole numbers, from 0 to 2³¹")
        (cars, options, classes) = numbers[:3].astype(np.int64).tolist()
        rest = numbers[3:].astype(np.int64)
        require_size(cars, options)
        if len(rest) == classes * (options + 2):
            raise InputError("two lines are missing after the first: each option's N, and each option's P")
        if len(rest) != (needed := 2 * options + classes * (options + 2)):
            raise InputError(f"{options} options and {classes} classes need {needed + 3} numbers, not {len(numbers)}")
        ratios = rest[: 2 * options].reshape(2, -1).T.tolist()
        table = rest[2 * options :].reshape(classes, -1)
        if table[:, 1].sum() != cars:
            raise InputError(f"the classes have {table[:, 1].sum():,} cars, but the first line says {cars:,}")
        if table[:, 2:].max() > 1 or len(set(table[:, 0])) < classes:
            raise InputError("each class needs a number of its own, a count, and a 0 or 1 for each option")
        if wrong := [(most, window) for most, window in ratios if window < max(most, 1)]:
            raise InputError(f"at most {wrong[0][0]} in {wrong[0][1]} is no rule. The line of N comes before that of P")
        units = np.repeat(table, table[:, 1], axis=0)
        flags = {f"option {index + 1}": units[:, 2 + index] for index in range(options)}
        rules = []
        for (name, has), (most, window) in zip(flags.items(), ratios, strict=True):
            # The format counts whole windows only, and a line shorter than the window has none.
            counted = has > 0 if window <= cars else np.zeros(cars, dtype=bool)
            rules.append(Spacing(title=f"{name}: at most {most} in {window}", has=counted, most=most, window=window))
        day = day_of(0, cars, rules)
        labels = units[:, 0].tolist()
    columns = {"class": labels} | {name: has.tolist() for name, has in flags.items()}
    return Orders(day, columns, list(map(str, labels)), classes=labels)
