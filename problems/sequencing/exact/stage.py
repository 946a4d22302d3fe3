"""One stage of the search: from the states with k positions filled to those with k + 1.

A state is the count made of each model, and either the model whose run must go on or FREE. Models are ordered by
class, and counts fall within a class, so states that differ only by swapping interchangeable models are one state.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.sequencing.exact.relaxation import Floats, RelaxationTables, lowest_count
from sa_engine.compile.marks import jitable
from sa_engine.rng import folded_product

FREE = -1


class States(NamedTuple):
    made: NDArray[np.int16]  # a row a state, a column a model
    running: NDArray[np.int16]
    cost: Floats


class Children(NamedTuple):
    parent: NDArray[np.int32]
    model: NDArray[np.int16]  # the one made at this position
    running: NDArray[np.int16]
    cost: Floats
    bound: Floats  # no sequence through this child costs less
    key: NDArray[np.uint64]  # a hash of the state


def new_children(capacity: int) -> Children:
    return Children(
        np.empty(capacity, np.int32),
        np.empty(capacity, np.int16),
        np.empty(capacity, np.int16),
        np.empty(capacity),
        np.empty(capacity),
        np.empty(capacity, np.uint64),
    )


@jitable
def expand(
    tables: RelaxationTables,
    group_of: NDArray[np.int64],
    filled: int,
    prices_ahead: float,
    ceiling: float,
    states: States,
    children: Children,
    terms: NDArray[np.float64],
    keys: NDArray[np.uint64],
) -> int:
    """Write the children whose bound is under `ceiling`, and return their number. `terms` and `keys` are scratch."""
    _tabulate(tables, filled + 1, 4.0 * (abs(ceiling) + abs(prices_ahead)) + 1.0, terms, keys)
    shift = keys[len(keys) - len(tables.demand) :]
    count = 0
    for parent in range(len(states.cost)):
        made, running = states.made[parent], states.running[parent]
        usage = free = idle = 0.0
        key = np.uint64(0)
        for model in range(len(made)):
            column = shift[np.uint64(group_of[model])] + np.uint64(made[model])
            usage = usage + terms[column, 0]
            free = free + terms[column, 1]
            idle = idle + terms[column, 2]
            key += keys[column]
        setup = tables.setup_weight if running == FREE else 0.0
        for model in range(0 if running == FREE else running, len(made) if running == FREE else running + 1):
            group = group_of[model]
            if made[model] == tables.demand[group] or _follows_equal(group_of, made, model, made[model]):
                continue
            old = shift[np.uint64(group)] + np.uint64(made[model])
            new = old + np.uint64(1)
            cost = states.cost[parent] + setup + usage - terms[old, 0] + terms[new, 0]
            for goes_on in range(2 if made[model] + 1 < tables.demand[group] else 1):
                ahead = idle - terms[old, 2] + terms[new, 3] if goes_on else free - terms[old, 1] + terms[new, 1]
                bound = cost + ahead - prices_ahead
                if not bound < ceiling:
                    continue
                next_running = model if goes_on else FREE
                while goes_on and _follows_equal(group_of, made, next_running, made[model] + 1):
                    next_running -= 1
                children.parent[count], children.model[count], children.running[count] = parent, model, next_running
                children.cost[count], children.bound[count] = cost, bound
                children.key[count] = key - keys[old] + keys[new] + _scramble(next_running + 1, -1)
                count += 1
    return count


@jitable
def _follows_equal(group_of: NDArray[np.int64], made: NDArray[np.int16], model: int, count: int) -> bool:
    return model > 0 and group_of[model - 1] == group_of[model] and made[model - 1] == count


@jitable
def _scramble(first: int, second: int) -> np.uint64:
    mixed = folded_product(
        np.uint64(np.int64(first) * 65537 + second) + np.uint64(0xA0761D6478BD642F), np.uint64(2**61 - 1)
    )
    return folded_product(mixed, mixed ^ np.uint64(0xE7037ED1A0B428DB))


@jitable
def _tabulate(
    tables: RelaxationTables, filled: int, large: float, terms: NDArray[np.float64], keys: NDArray[np.uint64]
) -> None:
    """For each column: its usage cost now, its costs ahead when free, idle and busy, and its share of the hash.

    Infinity becomes `large`, which keeps a bound valid and lets it be subtracted. The tail of `keys` gets each
    class's shift from count to column.
    """
    for group in range(len(tables.demand)):
        shift = tables.offset[group] - lowest_count(tables, group, filled)
        keys[len(keys) - len(tables.demand) + group] = np.uint64(shift)
        for column in range(tables.offset[group] - 1, tables.offset[group] + tables.width[group] + 1):
            ahead = column - shift - filled * tables.demand[group] / tables.total
            in_band = tables.offset[group] <= column < tables.offset[group] + tables.width[group]
            idle, busy = tables.idle[filled, column], tables.busy[filled, column]
            terms[column, 0] = tables.usage_weight * ahead * ahead if in_band else large
            terms[column, 1] = min(idle, tables.setup_weight + busy, large)
            terms[column, 2], terms[column, 3] = min(idle, large), min(busy, large)
            keys[column] = _scramble(column - shift, group)


@jitable
def merge_equal(states: States, children: Children, chosen: NDArray[np.int64], slots: NDArray[np.int32]) -> int:
    """Keep the cheapest child of each state at the front of `chosen`, and return how many. `slots` is all −1."""
    kept, mask = 0, np.uint64(len(slots) - 1)
    for index in range(len(chosen)):
        child = chosen[index]
        slot = children.key[child] & mask
        while slots[slot] >= 0 and not _same_state(states, children, chosen[slots[slot]], child):
            slot = (slot + np.uint64(1)) & mask
        if slots[slot] < 0:
            slots[slot], chosen[kept] = kept, child
            kept += 1
        elif children.cost[child] < children.cost[chosen[slots[slot]]]:
            chosen[slots[slot]] = child
    return kept


@jitable
def _same_state(states: States, children: Children, left: int, right: int) -> bool:
    """Equal hashes are checked in full, so that no proof rests on the absence of collisions."""
    if children.key[left] != children.key[right] or children.running[left] != children.running[right]:
        return False
    left_made, right_made = states.made[children.parent[left]], states.made[children.parent[right]]
    left_model, right_model, differences = children.model[left], children.model[right], 0
    for model in range(len(left_made)):
        differences += left_made[model] + (model == left_model) != right_made[model] + (model == right_model)
    return differences == 0
