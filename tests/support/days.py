"""Small days as a planner writes them, and each rule's cost in plain Python, straight from the manual."""

import csv
from itertools import groupby
from pathlib import Path

import yaml
from hypothesis import strategies as st

from tests.support.sequences import usage

COLOURS = ("red", "green", "blue")


def write_day(units, rules, yesterday=()):
    for name, rows in (("orders.csv", units), ("yesterday.csv", yesterday)):
        with Path(name).open("w", newline="") as file:
            writer = csv.DictWriter(file, ["order", *units[0]])
            writer.writeheader()
            writer.writerows({"order": f"U{place}"} | row for place, row in enumerate(rows))
    top = {"yesterday": "yesterday.csv"} if yesterday else {}
    Path("rules.yaml").write_text(yaml.safe_dump(top | {"rules": rules}, sort_keys=False))
    return ["orders.csv", "--rules", "rules.yaml"]


def cost(rule, units, order, yesterday):
    (kind, column), today = next(iter(rule.items())), [units[place] for place in order]
    if kind == "frozen":
        return sum(abs(position - place) for position, place in enumerate(order) if place < column)
    line, first = [unit[column] for unit in (*yesterday, *today)], len(yesterday)
    if kind == "spacing":
        ends = range(max(first, min(rule["in_any"], len(line)) - 1), len(line))
        return sum(max(sum(line[max(0, end - rule["in_any"] + 1) : end + 1]) - rule["at_most"], 0) for end in ends)
    if kind == "changeover":
        pairs = [(line[at - 1], line[at]) for at in range(max(first, 1), len(line)) if line[at - 1] != line[at]]
        return sum(rule["matrix"][left][right] if "matrix" in rule else 1 for left, right in pairs)
    if kind == "longest_run":
        place_in_run = [place for _, run in groupby(line) for place, _ in enumerate(run, 1)]
        return sum(place > rule["at_most"] for place in place_in_run[first:])
    if kind == "level":
        return float(usage([line[first:].count(it) for it in COLOURS], [COLOURS.index(it) for it in line[first:]]))
    assert kind == "latest"
    return sum(max(position - due, 0) for position, due in enumerate(line[first:], 1) if due)


def by_rank(rules, units, order, yesterday):
    """Hard rules first, so that tuples compare as orders do."""
    totals = [0.0] * 4
    for rule in rules:
        totals[rule.get("rank", 0)] += rule.get("weight", 1) * cost(rule, units, order, yesterday)
    return tuple(round(total, 6) for total in totals)


@st.composite
def days(draw, fewest, most, *, hard):
    count, flag, whole = draw(st.integers(fewest, most)), st.integers(0, 1), st.integers
    due = st.one_of(st.just(""), whole(1, count))
    unit = st.fixed_dictionaries({"colour": st.sampled_from(COLOURS), "roof": flag, "hitch": flag, "due": due})
    prices = st.fixed_dictionaries(
        {a: st.fixed_dictionaries({b: whole(1, 5) for b in COLOURS if b != a}) for a in COLOURS}
    )
    rule = st.one_of(
        *(
            st.builds(
                lambda most, more, it=it: {"spacing": it, "at_most": most, "in_any": most + more},
                whole(1, 3),
                whole(1, 5),
            )
            for it in ("roof", "hitch")
        ),
        st.just({"changeover": "colour"}),
        prices.map(lambda matrix: {"changeover": "colour", "matrix": matrix}),
        whole(1, 4).map(lambda most: {"longest_run": "colour", "at_most": most}),
        st.sampled_from([{"level": "colour"}, {"latest": "due"}, {"frozen": 2}]),
    )
    standing = st.fixed_dictionaries({"rank": whole(1, 3), "weight": st.sampled_from([1, 0.5, 7])})
    rules = [it | draw(standing) for it in draw(st.lists(rule, min_size=1, max_size=5))]
    rules += [{"longest_run": "colour", "at_most": 3, "hard": True}] * (hard and draw(st.booleans()))
    return draw(st.lists(unit, min_size=count, max_size=count)), rules, draw(st.lists(unit, max_size=4))
