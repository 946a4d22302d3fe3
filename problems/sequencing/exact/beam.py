"""A stage-by-stage search guided by the relaxation's tables. If it drops no state, it is a proof."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.sequencing.exact import stage
from problems.sequencing.exact.relaxation import Floats, RelaxationTables, is_complete
from sa_engine.compile.kernels import compile_for

_SPARE = 3  # equal states merge after the first cut, so that cut keeps this many times the width


class BeamResult(NamedTuple):
    sequence: NDArray[np.int32] | None  # of models in order of rising demand; None if none came under the ceiling
    bound: float  # no sequence that the search passed over costs less than this


def bytes_per_state(units: int, models: int) -> int:
    """Back-pointers for every stage, and one stage's children with their working copies."""
    return 6 * units + 110 * models + 200


def search(
    tables: RelaxationTables, prices: Floats, width: int, ceiling: float, should_stop: Callable[[], bool]
) -> BeamResult | None:
    """Look for a sequence cheaper than `ceiling`, keeping `width` states a stage. None if stopped part-way."""
    group_of = np.repeat(np.arange(len(tables.demand)), tables.members)
    models = len(group_of)
    columns = tables.idle.shape[1]
    states = stage.States(np.zeros((1, models), np.int16), np.full(1, stage.FREE, np.int16), np.zeros(1))
    children = stage.new_children(2 * models * width)
    scratch = np.empty((columns, 4)), np.empty(columns + len(tables.demand), np.uint64)
    expand = compile_for(stage.expand, (tables, group_of, 0, 0.0, 0.0, states, children, *scratch))
    merge_equal = compile_for(stage.merge_equal, (states, children, np.arange(0), np.empty(0, np.int32)))
    prices_ahead = np.append(np.cumsum(prices[::-1])[::-1], 0.0)

    bound = ceiling if is_complete(tables) else -np.inf
    history = []
    for filled in range(tables.total):
        if should_stop():
            return None
        count = expand(tables, group_of, filled, prices_ahead[filled + 1], ceiling, states, children, *scratch)
        if count == 0:
            return BeamResult(None, bound)
        chosen, first_cut = _best(np.arange(count), children.bound[:count], _SPARE * width)
        slots = np.full(2 << len(chosen).bit_length(), -1, np.int32)
        chosen = chosen[: merge_equal(states, children, chosen, slots)]
        chosen, second_cut = _best(chosen, children.bound[chosen], width)
        bound = min(bound, first_cut, second_cut)

        parent, model = children.parent[chosen], children.model[chosen]
        made = states.made.take(parent, axis=0)
        made[np.arange(len(chosen)), model] += 1
        states = stage.States(made, children.running[chosen], children.cost[chosen])
        history.append((parent, model))
    return BeamResult(_trace_back(history, group_of), bound)


def _best(candidates: NDArray[np.int64], bounds: Floats, limit: int) -> tuple[NDArray[np.int64], float]:
    """The `limit` candidates of lowest bound, and the lowest bound dropped. Ties go to the earlier on any machine."""
    if len(candidates) <= limit:
        return candidates, np.inf
    cut = np.partition(bounds, limit)[limit]
    kept = bounds < cut
    kept[np.flatnonzero(bounds == cut)[: limit - np.count_nonzero(kept)]] = True
    return candidates[kept], float(cut)


def _trace_back(
    history: list[tuple[NDArray[np.int32], NDArray[np.int16]]], group_of: NDArray[np.int64]
) -> NDArray[np.int32]:
    """Follow the back-pointers from the one final state, then tell interchangeable models apart again."""
    state, slots = 0, []
    for parent, model in reversed(history):
        slots.append(int(model[state]))
        state = parent[state]
    # The search always takes the first of several models with equal counts. Where the model just made is among
    # them it must be the one taken, so the two trade places.
    made = [0] * len(group_of)
    model_in = list(range(len(group_of)))
    last = 0
    sequence = []
    for slot in reversed(slots):
        if group_of[slot] == group_of[last] and made[slot] == made[last]:
            model_in[slot], model_in[last] = model_in[last], model_in[slot]
        made[slot] += 1
        sequence.append(model_in[slot])
        last = slot
    return np.array(sequence, dtype=np.int32)
