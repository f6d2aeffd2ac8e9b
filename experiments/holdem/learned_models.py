"""Models of a local player, learned from nothing but its hands against one of two kinds of client."""

import json
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np

from abstraction.bet_sizes import bet_of
from abstraction.cards import HAND_INDEX
from abstraction.game import Kind, Strategy
from abstraction.holdem import HoldemState, deal_cards, state_at
from abstraction.rules import PREFLOP, Betting
from bot import model
from bot.evaluation.duplicate import play_hand
from bot.model.files import PRIOR
from bot.model.hands import ObservedHand
from bot.players import HoldemPlayer, draw_action, player_ref
from bot.simple import Caller
from experiments.choices import Clients, Opponent
from experiments.holdem.matches import SOUND, digest, identity, stored_as
from runtime.arrays import Floats
from runtime.jobs import run_jobs
from runtime.monitor import QUIET, Monitor
from runtime.tensor_files import read_tensor_file, write_tensor_file

_FORMAT = {"format": "cdbr-observed-hands", "version": "1"}
_SHARD = 500  # hands in one file
# This seed is larger than any --seed, so that no model has seen a deal on which it is measured.
_LOG_SEED = 1 << 64
_HANDS_PER_BOARD = 20  # in the logs of `self`, whose solves are slow and serve all the hands on one board


@cache
def load_opponent(name: str) -> HoldemPlayer:
    return player_ref(SOUND if name == Opponent.SELF else name).load()


class _Resized:
    """A client that bets whenever `blueprint` would, but with other sizes."""

    def strategy(self, state: HoldemState) -> Strategy:
        rows: dict[str, Floats] = {}
        for action, row in zip(*load_opponent(Opponent.BLUEPRINT).strategy(state), strict=True):
            instead = self.sizes(state.betting, action) if action[0] == "b" else [action]
            for each in instead:
                rows[each] = rows.get(each, 0) + row / len(instead)
        return Strategy(tuple(rows), np.array(list(rows.values())))

    def sizes(self, betting: Betting, bet: str) -> Sequence[str]:
        return [bet if bet == f"b{betting.all_in}" else bet_of(betting, 1.0)]


class _BetsUnderThePot(_Resized):
    def sizes(self, betting: Betting, bet: str) -> Sequence[str]:
        if betting.last_raise:
            return [bet_of(betting, 0.25), bet_of(betting, 0.5)]
        return [bet_of(betting, size) for size in ((0.75, 1.0) if betting.street == PREFLOP else (0.5, 0.75))]


class _BetsAThousand(_Resized):
    def sizes(self, betting: Betting, bet: str) -> Sequence[str]:
        can = not betting.last_raise and betting.all_in > 1000 and betting.pot != 1000
        return ["b1000" if can else betting.check_or_call]


_CLIENTS: dict[Clients, Sequence[HoldemPlayer]] = {
    Clients.FCPA: [_Resized()],
    # These clients have about the same shares of the real hands that show Slumbot's cards.
    Clients.NO_POT: [Caller(), _BetsAThousand(), *[_BetsUnderThePot()] * 2],
}


@dataclass(frozen=True)
class LearnedModels:
    folder: Path
    workers: int = 1
    monitor: Monitor = QUIET
    opponent: str = Opponent.BLUEPRINT

    def first_model(self, count: int) -> str:
        """Return the model with which a rehearsal starts. Odd bet sizes would cost `self` more solves."""
        return self.learned(Clients.FCPA if self.opponent == Opponent.SELF else Clients.NO_POT, count)

    def learned(self, clients: Clients, count: int) -> str:
        """Return the file of the model fitted on the first `count` hands, and fit it if it is missing."""
        recipe = [PRIOR, *sorted(Path(model.__file__).parent.rglob("*.py"))]
        key = [identity(self.opponent), [digest(file.read_bytes()) for file in recipe], clients, count]
        path = stored_as(self.folder / "models", key)
        if not path.exists():
            from bot.model.fitting import fit_model  # torch takes seconds to import

            hands, tree = self.hands(clients, count), "slumbot" if self.opponent == Opponent.REPLICA else None
            with self.monitor.progress("% of a fit", 100, 0) as update:
                fit_model(
                    hands, path, report=lambda share, status: update(int(100 * share), status), tree=tree
                )
        return str(path)

    def hands(self, clients: Clients, count: int) -> list[ObservedHand]:
        opponent, shards = identity(self.opponent), range(-(-count // _SHARD))
        paths = [stored_as(self.folder / "hands", [opponent, clients, shard]) for shard in shards]
        missing = [shard for shard in shards if not paths[shard].exists()]
        with (
            closing(
                run_jobs(partial(_play, self.opponent, clients), missing, min(self.workers, len(missing)))
            ) as results,
            self.monitor.progress("hands", _SHARD * len(missing), 0) as update,
        ):
            for done, (shard, hands) in enumerate(zip(missing, results, strict=True), 1):
                write_tensor_file(
                    paths[shard], {"json": np.frombuffer(json.dumps(hands).encode(), "u1")}, _FORMAT
                )
                update(_SHARD * done, f"logged by the clients {clients}")
        texts = (read_tensor_file(path, _FORMAT)[0]["json"].tobytes() for path in paths)
        rows = [row for text in texts for row in json.loads(text)][:count]
        return [ObservedHand(action, tuple(board), seat, hand) for action, board, seat, hand, *_ in rows]


def _play(opponent: str, clients: Clients, shard: int) -> list[ObservedHand]:
    hands = []
    for deal in range(shard * _SHARD, (shard + 1) * _SHARD):
        client = _CLIENTS[clients][deal // 2 % len(_CLIENTS[clients])]
        # One hand of each deal, as at a real table, with the seats alternating.
        if opponent == Opponent.SELF:
            hands.append(_play_on_shared_board(load_opponent(opponent), client, deal))
            continue
        seat, held, _, end = play_hand(load_opponent(opponent), client, _LOG_SEED, 2 * deal + deal % 2)
        hands.append(ObservedHand(end.betting.action, end.board, seat, held[seat]))
    return hands


def _play_on_shared_board(opponent: HoldemPlayer, client: HoldemPlayer, deal: int) -> ObservedHand:
    board = deal_cards(np.random.default_rng([_LOG_SEED, 3, deal // _HANDS_PER_BOARD]))[1]
    rng, seat, state = np.random.default_rng([_LOG_SEED, 4, deal]), deal % 2, HoldemState()
    cards = rng.permutation([card for card in range(52) if card not in board])
    held = HAND_INDEX[cards[0:4:2], cards[1:4:2]].tolist()
    while state.kind is not Kind.TERMINAL:
        strategy = (opponent if state.actor == seat else client).strategy(state)
        state = state_at(state.child(draw_action(strategy, held[state.actor], rng)).betting, board)
    return ObservedHand(state.betting.action, state.board, seat, held[seat])
