"""Makes the prior from our solver's self-play, with bets of every size.

Usage: python -m bot.model.prior runs/self-play bot/data/prior.safetensors
"""

import sys
from pathlib import Path

import numpy as np

from abstraction.bet_sizes import abstract_actions
from abstraction.cards import HANDS
from abstraction.game import Kind, PublicState
from abstraction.holdem import HOLDEM, HoldemState, state_at
from abstraction.rules import parse_action
from abstraction.tree import Tree, build_tree
from bot.model.actions import KINDS, kind_of, random_size
from bot.model.examples import card_rows, make_examples
from bot.model.files import StoredModel, write_model
from bot.model.network import Examples, anneal, random_weights
from runtime.arrays import Floats
from runtime.cores import available_cores, use_one_thread
from runtime.jobs import run_jobs
from runtime.tensor_files import Tensors, read_tensor_file, write_tensor_file
from solver.cfr import Solver
from valuenet.inference import NetValues
from valuenet.weights import load_nets

_SHARDS, _STEPS, _BATCH = 64, 10_000, 768
_RATE, _DECAY = 6e-3, 0.03

_HEADER = {"format": "cdbr-self-play", "version": "1"}
HANDS_PER_SHARD = 24  # these hands share one solve before the flop
_ITERATIONS = (300, 70, 70, 200)  # by street
_ROWS = (256, 24, 24, 24)  # private hands kept of each decision, by street
_MOST_BETS = 3  # on a street, after which the only raise is all-in
_OUT_OF_RANGE = 0.15  # the share of the kept hands that are drawn without regard to the play so far


def _examples(shards: list[Path]) -> Examples:
    bettings, boards, hands, targets = [], [], [], []
    for path in shards:
        shard = read_tensor_file(path, _HEADER)[0]
        bettings += [parse_action(text) for text in shard["actions"].tobytes().decode().split("\n")]
        boards += [tuple(card for card in board if card >= 0) for board in shard["boards"].tolist()]
        hands += np.split(shard["hands"], np.flatnonzero(np.diff(shard["decisions"])) + 1)
        targets.append(shard["targets"])
    betting_of = np.repeat(np.arange(len(bettings)), list(map(len, hands)))
    return make_examples(card_rows(boards, hands), bettings, betting_of, np.concatenate(targets))


def make_prior(folder: Path, out: Path, shards: int = _SHARDS, steps: int = _STEPS, workers: int = 1) -> None:
    """Play and train. The self-play is kept in `folder`, so that an interrupted call can resume."""
    missing = [(folder, number) for number in range(shards) if not shard_path(folder, number).exists()]
    for done, _ in enumerate(run_jobs(make_shard, missing, workers), start=1):
        print(f"{done}/{len(missing)} shards of self-play", file=sys.stderr)
    examples = _examples([shard_path(folder, number) for number in range(shards)])
    rng = np.random.default_rng(0)
    weights = anneal(random_weights(rng), [(examples, _BATCH, 1.0)], steps, _RATE, _DECAY, rng)
    recipe = {"self_play_hands": shards * HANDS_PER_SHARD, "steps": steps}
    write_model(out, StoredModel(weights, {}, recipe))


def shard_path(folder: Path, number: int) -> Path:
    return folder / f"self-play-{number:04}.safetensors"


def make_shard(job: tuple[Path, int]) -> None:
    folder, number = job
    play = _SelfPlay(np.random.default_rng(number))
    first = play.solve(HoldemState(), HOLDEM.ranges)
    for _ in range(HANDS_PER_SHARD):
        play.play_on(first)
    write_tensor_file(shard_path(folder, number), play.tensors(), _HEADER)


_StreetEnds = list[tuple[HoldemState, Floats]]  # each with its ranges [seat, hand]


class _SelfPlay:
    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._values = NetValues(load_nets())
        self._states: list[HoldemState] = []
        self._hands: list[np.ndarray] = []
        self._targets: list[Floats] = []

    def play_on(self, ends: _StreetEnds) -> None:
        """Play the remaining streets on new cards. Rare lines are followed more often than they occur."""
        board = self._rng.permutation(52)[:5].tolist()
        while ends:
            weights = np.array([ranges.sum(axis=1).prod() for _, ranges in ends]) ** 0.6
            end, ranges = ends[self._rng.choice(len(ends), p=weights / weights.sum())]
            state = state_at(end.betting, board)
            ranges = (ranges / ranges.max(axis=1, keepdims=True) + 1e-4) * state.possible_hands()
            ends = self.solve(state, ranges)

    def solve(self, root: HoldemState, ranges: Floats) -> _StreetEnds:
        """Solve one street, and keep some hands' strategies at each of its decisions."""
        tree = self._random_tree(root)
        solver = Solver(tree, ranges, self._values)
        solver.run(_ITERATIONS[root.betting.street])
        reaches, ends = {0: ranges}, []
        for node, state in enumerate(tree.states):
            assert isinstance(state, HoldemState)
            if state.kind is Kind.DEAL and reaches[node].any(axis=1).all():
                ends.append((state, reaches[node]))
            elif state.kind is Kind.DECISION:
                actions, probabilities = solver.strategy(node)
                for child, row in zip(tree.children(node), probabilities, strict=True):
                    reaches[child] = reaches[node].copy()
                    reaches[child][state.actor] *= row
                # The solver has hardly worked on a decision that the acting player avoids.
                if reaches[node][state.actor].sum() > 1e-3 * ranges[state.actor].sum():
                    self._keep(state, reaches[node][state.actor], actions, probabilities)
        return ends

    def tensors(self) -> Tensors:
        """Return a shard's tensors.

        Each decision has a line of `actions`, and a row of `boards` [decision, 5] with −1 for cards to come.
        Each example has an index in `decisions`, a hand in `hands`, and `targets` [example, kind of action].
        """
        decisions = np.repeat(np.arange(len(self._states)), list(map(len, self._hands)))
        return {
            "actions": np.frombuffer("\n".join(s.betting.action for s in self._states).encode(), np.uint8),
            "boards": np.array([(*s.board, *[-1] * 5)[:5] for s in self._states], np.int8),
            "decisions": decisions.astype(np.int32),
            "hands": np.concatenate(self._hands).astype(np.int16),
            "targets": np.concatenate(self._targets).astype(np.float16),
        }

    def _random_tree(self, root: HoldemState) -> Tree:
        def expand(state: PublicState, depth: int) -> tuple[str, ...] | None:
            assert isinstance(state, HoldemState)
            if state.kind is Kind.DEAL:
                return None
            bets = state.betting.action.rpartition("/")[2].count("b")
            return abstract_actions(state.betting, [random_size(self._rng)] if bets < _MOST_BETS else [])

        return build_tree(root, expand)

    def _keep(self, state: HoldemState, reach: Floats, actions: tuple[str, ...], strategy: Floats) -> None:
        possible = state.possible_hands()
        shares = (1 - _OUT_OF_RANGE) * reach / reach.sum() + _OUT_OF_RANGE * possible / possible.sum()
        hands = self._rng.choice(HANDS, _ROWS[state.betting.street], p=shares / shares.sum())
        targets = np.zeros((len(hands), KINDS))
        for action, row in zip(actions, strategy, strict=True):
            targets[:, kind_of(state.betting, action)] += row[hands]
        self._states.append(state)
        self._hands.append(hands)
        self._targets.append(targets)


if __name__ == "__main__":
    use_one_thread()
    make_prior(Path(sys.argv[1]), Path(sys.argv[2]), workers=available_cores())
