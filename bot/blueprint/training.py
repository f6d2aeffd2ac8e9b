"""Training the blueprint: external-sampling Monte Carlo CFR (Lanctot et al., 2009), with linear weights."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from abstraction.cards import HAND_CARDS, possible_hands
from abstraction.rules import BOARD_SIZES
from abstraction.strength import hand_strengths
from bot.blueprint.designs import BLUEPRINT, REPLICA, Design, bet_tree
from bot.blueprint.files import PURE_STRATEGY, STRATEGY, checkpoint_kind, read_tables, write_tables
from runtime.arrays import Floats, Ints
from runtime.compiling import compiled
from runtime.errors import InputError

# Buckets cost as much as a hundred traversals, so each board serves many pairs of hands.
_PAIRS_PER_BOARD = 400
_ROUNDS_PER_CHECKPOINT = 10
_LONGEST_WALK, _MOST_ACTIONS = 1 << 16, 8  # both trees stay within these


def train(
    out: Path, rounds: int, seed: int, boards_per_round: int = 500, design: Design = BLUEPRINT
) -> Iterator[int]:
    """Train up to `rounds` in all, yielding the number done. A checkpoint beside `out` lets it resume."""
    checkpoint = out.with_name(out.name + ".checkpoint")
    recipe = {"seed": str(seed), "deals_per_round": str(boards_per_round * _PAIRS_PER_BOARD)}
    regrets, visits, done = _resume(design, checkpoint, recipe)
    if done > rounds:
        raise InputError(f"{checkpoint} already has {done} rounds, more than {rounds}")
    if not done and out.exists():
        raise InputError(f"{out} exists, and has no checkpoint to resume from: choose another file")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {out}: {error.strerror}") from None
    tree = bet_tree(design)
    nodes = np.array([(b.actor, b.street, b.folded, b.winnings(0, 1)) for b in tree.bettings], np.int32)
    while done < rounds:
        rng = np.random.default_rng([seed, done])
        deals = _deals(design, boards_per_round, rng)
        _traverse(
            nodes, tree.roots, tree.children, tree.first_edge, tree.offsets, *deals, regrets, visits, rng
        )
        done += 1
        regrets *= done / (done + 1)
        visits *= done / (done + 1)
        if done % _ROUNDS_PER_CHECKPOINT == 0 or done == rounds:
            tables = {"regrets": regrets, "visits": visits}
            write_tables(checkpoint, checkpoint_kind(design), tables, recipe | {"rounds": str(done)})
        yield done
    recipe["rounds"], blocks = str(done), _average_strategy(design, visits)
    if design is REPLICA:  # the strategy is made pure: each bucket takes its likeliest action
        actions = [block.argmax(axis=1) for node, block in blocks if tree.own[node]]
        write_tables(out, PURE_STRATEGY, {"actions": np.concatenate(actions).astype(np.uint8)}, recipe)
    else:
        shares = [np.rint(255 * block).ravel() for _, block in blocks]
        write_tables(out, STRATEGY, {"shares": np.concatenate(shares).astype(np.uint8)}, recipe)


def _resume(design: Design, checkpoint: Path, recipe: dict[str, str]) -> tuple[Floats, Floats, int]:
    if not checkpoint.exists():
        size = bet_tree(design).offsets[-1]
        return np.zeros(size, np.float32), np.zeros(size, np.float32), 0
    tables, stored = read_tables(checkpoint, checkpoint_kind(design))
    for key, value in recipe.items():
        if stored[key] != value:
            raise InputError(f"{checkpoint} was trained with {key} {stored[key]}, not {value}")
    return tables["regrets"], tables["visits"], int(stored["rounds"])


def _deals(design: Design, boards: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Return shuffled deals: their buckets [deal, seat, street], and seat 0's showdown results [deal]."""
    dealt, results = [], []
    for _ in range(boards):
        board = tuple(rng.choice(52, 5, replace=False).tolist())
        pairs = rng.choice(np.flatnonzero(possible_hands(board)), (2 * _PAIRS_PER_BOARD, 2))
        held = (1 << HAND_CARDS[pairs]).sum(axis=2)
        pairs = pairs[held[:, 0] & held[:, 1] == 0][:_PAIRS_PER_BOARD]
        dealt.append(np.stack([design.buckets(board[:size])[pairs] for size in BOARD_SIZES], axis=2))
        strengths = hand_strengths(board)[pairs]
        results.append(np.sign(strengths[:, 0] - strengths[:, 1]))
    order = rng.permutation(sum(map(len, results)))
    return np.concatenate(dealt)[order], np.concatenate(results)[order]


@compiled
def _traverse(
    nodes: Ints,  # [node, 4]: actor, street, whether folded, seat 0's winnings if it wins any showdown
    roots: Ints,
    children: Ints,
    first_edge: Ints,
    offsets: Ints,
    dealt: Ints,
    results: Ints,
    regrets: Floats,
    visits: Floats,
    rng: np.random.Generator,
) -> None:
    """Traverse each deal. The seats take turns to try all their actions against a sample of the other's."""
    # These are indexed by place in the walk, which lists each visited node after its parent.
    walk, below = np.zeros(_LONGEST_WALK, np.int64), np.zeros(_LONGEST_WALK, np.int64)
    values, policy = np.zeros(_LONGEST_WALK), np.zeros((_LONGEST_WALK, _MOST_ACTIONS))
    for deal in range(len(dealt)):
        learner, walk[0] = deal % 2, roots[deal // 2 % 2]
        at, end = 0, 1
        while at < end:
            node = walk[at]
            actor, count = nodes[node, 0], first_edge[node + 1] - first_edge[node]
            if count:
                start = offsets[node] + dealt[deal, actor, nodes[node, 1]] * count
                total = 0.0
                for action in range(count):
                    total += max(regrets[start + action], 0)
                for action in range(count):
                    policy[at, action] = max(regrets[start + action], 0) / total if total else 1 / count
                below[at] = end
                if actor == learner:
                    for action in range(count):
                        walk[end + action] = children[first_edge[node] + action]
                    end += count
                else:
                    left = rng.random()
                    for action in range(count):
                        visits[start + action] += policy[at, action]
                        if left >= 0:
                            walk[end] = children[first_edge[node] + action]
                        left -= policy[at, action]
                    end += 1
            at += 1
        for at in range(end - 1, -1, -1):
            node = walk[at]
            actor, count = nodes[node, 0], first_edge[node + 1] - first_edge[node]
            if not count:
                values[at] = nodes[node, 3] * (1 if nodes[node, 2] else results[deal]) * (1 - 2 * learner)
            elif actor != learner:
                values[at] = values[below[at]]
            else:
                values[at] = 0
                for action in range(count):
                    values[at] += policy[at, action] * values[below[at] + action]
                start = offsets[node] + dealt[deal, actor, nodes[node, 1]] * count
                for action in range(count):
                    regrets[start + action] += values[below[at] + action] - values[at]


def _average_strategy(design: Design, visits: Floats) -> Iterator[tuple[int, Floats]]:
    """Yield each decision node and its probabilities [bucket, action]. Unreached buckets check or call."""
    tree = bet_tree(design)
    for node, betting in enumerate(tree.bettings):
        if not betting.over:
            block = visits[tree.offsets[node] : tree.offsets[node + 1]].astype(np.float64)
            counts = block.reshape(design.bucket_counts[betting.street], -1)
            counts[counts.sum(axis=1) == 0, int(betting.to_call > 0)] = 1
            yield node, counts / counts.sum(axis=1, keepdims=True)
