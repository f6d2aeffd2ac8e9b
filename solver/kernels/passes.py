"""The compiled passes over a tree: one seat's reaches down, and the other seat's values up.

A strategy is stored as one row of weights for each action, and played in proportion to their positive
parts. That is regret matching for regrets, and plain normalising for the average strategy.
"""

from typing import NamedTuple

import numpy as np

from runtime.arrays import Floats, Ints
from runtime.compiling import compiled, inlined, uncounted
from runtime.simd import LANES, if_greater, lanes_to_rows, load, maximum, rows_to_lanes, splat, store
from solver.kernels.layout import (
    CHILDREN,
    CLASSES,
    DEAL,
    FIRST_CHILD,
    FIXED,
    LEAVING,
    MODEL,
    REACH,
    ROLE,
    SPARE_ROW,
    VALUE,
    WEIGHTS,
    ZERO_ROW,
    Tables,
)
from solver.kernels.showdown import sweep

# What a pass does at the valued seat's own decisions. RESPOND also writes the best response down.
LEARN, FOLLOW, BEST, RESPOND = range(4)
DOWN, UP = 1, 2
# Discounted regrets would otherwise decay into denormal numbers, which some CPUs handle very slowly.
_NEGLIGIBLE = 1e-20
# Weights so small that a reach divided by them would overflow float32 count as none.
_LARGEST_SCALE = 1e38


class _View(NamedTuple):
    """Where one thread finds one seat's span in the work array."""

    kept_rows: int
    shift: int  # of the scratch rows
    stride: int
    start: int
    width: int


class Memory(NamedTuple):
    work: Floats  # [row, width]: reaches and values
    regrets: Floats  # flat: a row for each action, as wide as its seat's span
    average: Floats  # likewise: weighted sums of reach
    model: Floats  # [row, width]: the model's reach at terminals and leaves, and what leaves the model
    lanes: Floats  # [thread, 2, 64 + width, lane]: scratch for the sweep
    starts: Ints  # [thread, 3, 64]: scratch for offsets into `work`


@inlined
def _split(
    work: Floats,
    weights: Floats,
    average: Floats,
    edge: int,
    source: int,
    targets: Ints,
    count: int,
    width: int,
    add: float,
) -> None:
    """Share a reach among the actions, and add the shares, times `add`, to the average."""
    zero, weight = splat(0.0), splat(add)
    for column in range(0, width, LANES):
        total = zero
        for action in range(count):
            total += maximum(load(weights, edge + action * width + column), zero)
        arriving = load(work, source + column)
        evenly = if_greater(total * splat(_LARGEST_SCALE), arriving, zero, splat(1.0))
        scale = arriving / (total + evenly * splat(count))
        for action in range(count):
            at = edge + action * width + column
            reach = (maximum(load(weights, at), zero) + evenly) * scale
            store(work, targets[action] + column, reach)
            if add:
                store(average, at, load(average, at) + weight * reach)


@inlined
def _mix(
    work: Floats,
    weights: Floats,
    edge: int,
    target: int,
    sources: Ints,
    count: int,
    width: int,
    learn: bool,
    keep_positive: float,
    keep_negative: float,
) -> None:
    """Value a decision under its strategy and, when learning, discount and update its regrets."""
    zero = splat(0.0)
    for column in range(0, width, LANES):
        total, weighted, plain = zero, zero, zero
        for action in range(count):
            share = maximum(load(weights, edge + action * width + column), zero)
            value = load(work, sources[action] + column)
            total += share
            weighted += share * value
            plain += value
        mixed = if_greater(total, zero, weighted, plain) / if_greater(total, zero, total, splat(count))
        store(work, target + column, mixed)
        if learn:
            for action in range(count):
                at = edge + action * width + column
                regret = load(weights, at)
                negative = if_greater(splat(-_NEGLIGIBLE), regret, splat(keep_negative), zero)
                kept = regret * if_greater(regret, zero, splat(keep_positive), negative)
                store(weights, at, kept + (load(work, sources[action] + column) - mixed))


@inlined
def _choose(
    work: Floats, average: Floats, edge: int, target: int, sources: Ints, count: int, width: int, record: bool
) -> None:
    for column in range(0, width, LANES):
        best = load(work, sources[0] + column)
        for action in range(1, count):
            best = maximum(best, load(work, sources[action] + column))
        store(work, target + column, best)
        if record:
            # The first best action: where all are worth the same, that is a check or a fold.
            left = splat(1.0)
            for action in range(count):
                chosen = if_greater(best, load(work, sources[action] + column), splat(0.0), left)
                store(average, edge + action * width + column, chosen)
                left = left - chosen


@inlined
def _add(work: Floats, target: int, sources: Ints, count: int, width: int) -> None:
    for column in range(0, width, LANES):
        total = load(work, sources[0] + column)
        for action in range(1, count):
            total += load(work, sources[action] + column)
        store(work, target + column, total)


@uncounted
def _average_classes(values: Floats, classes: Ints, sums: Floats) -> None:
    """Give each hand the mean value of its isomorphic hands, since one card stood for its whole class."""
    first, sizes = classes[0], classes[1]
    sums.fill(0)
    for hand in range(len(first)):
        sums[first[hand]] += values[hand]
    for hand in range(len(first)):
        values[hand] = sums[first[hand]] / np.float32(sizes[hand])


@uncounted
def _equalise_classes(values: Floats, first: Ints) -> None:
    """Make isomorphic hands play alike, because CFR would amplify the differences that rounding makes."""
    for hand in range(len(first)):
        values[hand] = values[first[hand]]


@inlined
def _view(tables: Tables, memory: Memory, thread: int, seat: int) -> _View:
    start, width = tables.spans[seat, 0], tables.spans[seat, 1]
    return _View(tables.kept_rows, thread * tables.scratch_rows, memory.work.shape[1], start, width)


@inlined
def _offset(row: int, view: _View) -> int:
    return (row + view.shift if row >= view.kept_rows else row) * view.stride + view.start


@inlined
def _add_model(memory: Memory, target: int, source: int, row: int, view: _View) -> None:
    work, model, start = memory.work, memory.model, row * view.stride + view.start
    for column in range(0, view.width, LANES):
        store(work, target + column, load(work, source + column) + load(model, start + column))


@uncounted
def _descend(
    tables: Tables, memory: Memory, section: int, thread: int, seat: int, mode: int, add: float
) -> None:
    nodes, work, average, rows = tables.nodes, memory.work, memory.average, memory.starts[thread, 0]
    weights = memory.regrets if mode == LEARN else average
    view, width = _view(tables, memory, thread, seat), tables.spans[seat, 1]
    for node in tables.order[tables.sections[section, 0] : tables.sections[section + 1, 0]]:
        if nodes[node, ROLE] != seat:
            continue
        count, edge = nodes[node, CHILDREN], nodes[node, WEIGHTS]
        source = _offset(nodes[node, REACH + seat], view)
        for action in range(count):
            rows[action] = _offset(nodes[nodes[node, FIRST_CHILD] + action, REACH + seat], view)
        if nodes[node, LEAVING] >= 0:
            # The source is shared with other nodes, so the sum borrows the first action's row.
            _add_model(memory, rows[0], source, nodes[node, LEAVING], view)
            source = rows[0]
        added = 0.0 if nodes[node, FIXED] else add
        if count == 2:
            _split(work, weights, average, edge, source, rows, 2, width, added)
        elif count == 3:
            _split(work, weights, average, edge, source, rows, 3, width, added)
        elif count == 4:
            _split(work, weights, average, edge, source, rows, 4, width, added)
        else:
            _split(work, weights, average, edge, source, rows, count, width, added)


@inlined
def _ahead(weights: Floats, first: int, stop: int, share: int, shares: int) -> Floats:
    """Return one batch's share of the rows that the next section will read."""
    return weights[first + (stop - first) * share // shares : first + (stop - first) * (share + 1) // shares]


@uncounted
def _settle(tables: Tables, memory: Memory, section: int, thread: int, seat: int, with_model: bool) -> None:
    """Value the section's folds and ranked showdowns."""
    nodes, work = tables.nodes, memory.work
    lanes, scratch = memory.lanes[thread, 0], memory.lanes[thread, 1]
    sources, targets = memory.starts[thread, 1], memory.starts[thread, 2]
    view, other = _view(tables, memory, thread, seat), _view(tables, memory, thread, 1 - seat)
    first, stop = tables.sections[section, 1], tables.sections[section + 1, 1]
    upcoming = tables.weight_starts[2 * section + 2 :]
    for batch in range(first, stop):
        for lane in range(LANES):
            node = tables.batches[batch, 1 + lane]
            if node < 0:
                sources[lane], targets[lane] = _offset(ZERO_ROW, other), _offset(SPARE_ROW, view)
                continue
            source = _offset(nodes[node, REACH + 1 - seat], other)
            target = _offset(nodes[node, VALUE], other)
            if with_model:
                _add_model(memory, target, source, nodes[node, MODEL], other)
                source = target
            sources[lane], targets[lane] = source, _offset(nodes[node, VALUE], view)
        for hand in range(other.start):
            store(lanes, hand * LANES, splat(0.0))
        for hand in range(other.start + other.width, other.stride):
            store(lanes, hand * LANES, splat(0.0))
        for column in range(0, other.width, LANES):
            rows_to_lanes(work, sources, column, lanes[other.start :])
        ranking, share = tables.rankings[tables.batches[batch, 0]], batch - first
        sweep(
            lanes,
            ranking,
            tables.payoffs[batch],
            1.0 - 2 * seat,
            scratch,
            _ahead(memory.regrets, upcoming[0], upcoming[2], share, stop - first),
            _ahead(memory.average, upcoming[1 - seat], upcoming[2 - seat], share, stop - first),
        )
        for column in range(0, view.width, LANES):
            lanes_to_rows(work, targets, column, lanes[view.start :])


@uncounted
def _ascend(
    tables: Tables,
    memory: Memory,
    section: int,
    thread: int,
    seat: int,
    mode: int,
    positive: float,
    negative: float,
) -> None:
    nodes, work, average, rows = tables.nodes, memory.work, memory.average, memory.starts[thread, 0]
    weights = memory.regrets if mode == LEARN else average
    view, width = _view(tables, memory, thread, seat), tables.spans[seat, 1]
    for node in tables.order[tables.sections[section, 0] : tables.sections[section + 1, 0]][::-1]:
        first, count, edge = nodes[node, FIRST_CHILD], nodes[node, CHILDREN], nodes[node, WEIGHTS]
        target = _offset(nodes[node, VALUE], view)
        symmetry = nodes[node, CLASSES]  # only the trunk has any, so these rows are not shifted
        if nodes[node, ROLE] == DEAL:
            for child in range(first, first + count):
                chance, source = splat(tables.chance[child]), _offset(nodes[child, VALUE], view)
                for column in range(0, width, LANES):
                    so_far = load(work, target + column) if child > first else splat(0.0)
                    store(work, target + column, so_far + chance * load(work, source + column))
            if symmetry >= 0:
                _average_classes(work[nodes[node, VALUE]], tables.classes[symmetry], work[SPARE_ROW])
            continue
        for action in range(count):
            rows[action] = _offset(nodes[first + action, VALUE], view)
            if symmetry >= 0 and nodes[node, ROLE] == seat:
                _equalise_classes(work[nodes[first + action, VALUE]], tables.classes[symmetry, 0])
        learn = mode == LEARN and not nodes[node, FIXED]
        if nodes[node, ROLE] != seat:
            if count == 2:
                _add(work, target, rows, 2, width)
            else:
                _add(work, target, rows, count, width)
        elif mode >= BEST and not nodes[node, FIXED]:
            _choose(work, average, edge, target, rows, count, width, mode == RESPOND)
        elif count == 2:
            _mix(work, weights, edge, target, rows, 2, width, learn, positive, negative)
        elif count == 3:
            _mix(work, weights, edge, target, rows, 3, width, learn, positive, negative)
        elif count == 4:
            _mix(work, weights, edge, target, rows, 4, width, learn, positive, negative)
        else:
            _mix(work, weights, edge, target, rows, count, width, learn, positive, negative)


@uncounted
def run_sections(
    tables: Tables,
    memory: Memory,
    first: int,
    stop: int,
    thread: int,
    directions: int,
    seat: int,
    mode: int,
    with_model: bool,
    weights: tuple[float, float, float],
) -> None:
    """Value `seat` in a run of sections. `weights`: of the average, and of positive and negative regrets."""
    for section in range(first, stop):
        if directions & DOWN:
            _descend(tables, memory, section, thread, 1 - seat, mode, weights[0])
        if directions & UP:
            _settle(tables, memory, section, thread, seat, with_model)
            _ascend(tables, memory, section, thread, seat, mode, weights[1], weights[2])


@compiled
def learn_in_one_go(tables: Tables, memory: Memory, model_seat: int, schedule: Floats) -> None:
    """Run whole iterations on a trunk that needs nothing from Python. `schedule` is [iteration, weight]."""
    # Variables, not constants: numba would compile the passes again for literal arguments.
    first, stop, thread, both, learn = np.array([0, 1, 0, DOWN | UP, LEARN])
    for row in schedule:
        for seat in range(2):
            weights = (row[0], row[1], row[2])
            run_sections(
                tables, memory, first, stop, thread, both, seat, learn, model_seat == 1 - seat, weights
            )
