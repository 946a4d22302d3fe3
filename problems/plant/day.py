"""A day's units and rules, and the score of an order of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from problems.plant.rules.kinds import Array, Changeover, Level, LongestRun, Range, Rule, Spacing
from sa_engine import InputError

MAX_UNITS, MAX_RULES, MAX_RANKS = 20_000, 64, 6
MAX_WINDOW, MAX_VALUES = 1_000, 1_000


@dataclass(frozen=True, eq=False)
class Day:
    yesterday: Array  # the kinds of its last units
    given: Array  # today's kinds, in the order of the input
    rules: tuple[Rule, ...]
    scales: dict[int, float]  # by rank: what its costs are multiplied by in the energy

    def line(self, solution: Sequence[int] | Array) -> Array:
        return np.concatenate([self.yesterday, solution]).astype(np.int64)

    def charges(self, solution: Sequence[int] | Array) -> list[Array]:
        """Each rule's cost at each position."""
        line = self.line(solution)
        return [rule.costs(line, len(self.yesterday)) for rule in self.rules]

    def costs(self, solution: Sequence[int] | Array) -> Array:
        return np.array([it.sum() for it in self.charges(solution)])

    @cached_property
    def bounds(self) -> Array:
        """Among orders that keep the hard rules."""
        return np.array([rule.bound(self.line(self.given), len(self.yesterday)) for rule in self.rules])

    @cached_property
    def ranks(self) -> list[int]:
        return sorted({rule.rank for rule in self.rules})

    @property
    def has_hard_rules(self) -> bool:
        return self.ranks[0] == 0

    def units_of(self, solution: Sequence[int] | Array) -> Array:
        """The place in the input of the unit at each position. Units of one kind keep their order."""
        units = np.empty(len(self.given), dtype=np.int64)
        units[np.argsort(solution, kind="stable")] = np.argsort(self.given, kind="stable")
        return units

    def energy(self, costs: Array) -> float:
        soft = [(rule, cost) for rule, cost in zip(self.rules, costs, strict=True) if not rule.is_hard]
        return math.fsum(self.scales[rule.rank] * rule.weight * cost for rule, cost in soft)

    def violation(self, costs: Array) -> float:
        return math.fsum(cost for rule, cost in zip(self.rules, costs, strict=True) if rule.is_hard)

    def infeasibility_reasons(self) -> list[str]:
        """Why the hard rules plainly cannot hold."""
        hard = [rule for rule in self.rules if rule.is_hard]
        line = self.line(self.given)
        first = len(self.yesterday)
        found = [f"{rule.title}: {why}" for rule in hard if (why := rule.infeasibility_reason(line, first))]
        ranges = [rule for rule in hard if isinstance(rule, Range)]
        if found or not ranges:
            return found
        earliest = np.max([it.earliest for it in ranges], axis=0)
        latest = np.min([it.latest for it in ranges], axis=0)
        if why := Range(title="", earliest=earliest, latest=latest).infeasibility_reason(line, first):
            return [f"{' and '.join(it.title for it in ranges)}: together, {why}"]
        pinned = set(self.given[earliest[self.given] == latest[self.given]].tolist())
        by_position = {int(earliest[kind]): kind for kind in pinned}
        head = [by_position[at] for at in range(next(at for at in range(len(line) + 1) if at not in by_position))]
        return [
            f"{rule.title}: the fixed start already breaks it, by position {np.flatnonzero(costs)[0] + 1}"
            for rule in hard
            if head and isinstance(rule, Spacing | LongestRun) and (costs := rule.costs(self.line(head), first)).any()
        ]


def day_of(yesterday: int, units: int, rules: Sequence[Rule], scales: dict[int, float] | None = None) -> Day:
    """The rules come with an entry a unit, yesterday's first, and units that none tells apart become one kind.

    Without `scales`, each rank's is the power of ten at which its least step outweighs all that follows.
    """
    require_size(units, len(rules))
    traits = np.column_stack([getattr(rule, name) for rule in rules for name in rule.by_kind])
    _, examples, kinds = np.unique(traits, axis=0, return_index=True, return_inverse=True)
    rules = [replace(rule, **{name: getattr(rule, name)[examples] for name in rule.by_kind}) for rule in rules]
    before, given = np.split(kinds.ravel().astype(np.int32), [yesterday])
    soft = sorted({rule.rank for rule in rules} - {0}, reverse=True)
    if len(soft) > MAX_RANKS:
        raise InputError(f"the rules have {len(soft)} ranks, and the limit is {MAX_RANKS}")
    for rule in rules:
        if isinstance(rule, Spacing) and rule.window > MAX_WINDOW:
            raise InputError(f"{rule.title}: the limit of a window is {MAX_WINDOW:,} units")
    if scales is None:
        scales, below = {}, 0.0
        for rank in soft:
            own = [rule for rule in rules if rule.rank == rank]
            step = _least_step(own, len(given))
            scales[rank] = 10.0 ** (math.floor(math.log10(below / step)) + 1) if below else 1.0
            below += scales[rank] * sum(rule.weight * rule.ceiling(len(given)) for rule in own)
    return Day(before, given, tuple(_with_limits(rule, rules) for rule in rules), scales)


def require_size(units: int, rules: int = 1) -> None:
    if not 1 <= units <= MAX_UNITS:
        raise InputError(f"there are {units:,} units, and the limit is {MAX_UNITS:,}" if units else "there is no unit")
    if not 1 <= rules <= MAX_RULES:
        raise InputError(f"there are {rules:,} rules, and the limit is {MAX_RULES}" if rules else "there is no rule")


def _least_step(rules: Sequence[Rule], units: int) -> float:
    """Every change of these rules' weighted cost is a multiple of it, if they are written with up to six decimals."""
    prices = []
    for rule in rules:
        matrix = rule.matrix if isinstance(rule, Changeover) else None
        prices += [rule.weight * cost for cost in [1, *([] if matrix is None else np.unique(matrix))]]
    step = max(math.gcd(*(round(price * 1e6) for price in prices)), 1) / 1e6
    return step / units if any(isinstance(rule, Level) for rule in rules) else step


def _with_limits(rule: Rule, rules: Sequence[Rule]) -> Rule:
    """A hard limit on runs forces changeovers, which tightens their bound."""
    if not isinstance(rule, Changeover):
        return rule
    limits = [
        np.where(it.is_limited, it.most, MAX_UNITS)
        for it in rules
        if isinstance(it, LongestRun) and it.is_hard and it.names == rule.names
        if np.array_equal(it.values, rule.values)
    ]
    return replace(rule, longest=np.min(limits, axis=0)) if limits else rule
