"""The table for a local opponent. A hand depends only on the seed and its number, so any core can play it."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import asdict, dataclass, field
from functools import cached_property, lru_cache, partial
from itertools import groupby
from typing import Any

from abstraction.cards import HAND_CARDS, card_names
from abstraction.game import Kind
from abstraction.holdem import holdem_game, winnings
from abstraction.rules import STACK
from bot.evaluation.duplicate import adjusted, play_hand
from bot.evaluation.whole_ranges import board_of, sampled_winnings
from bot.ordinary.bots import OrdinaryBot
from bot.ordinary.choices import SAMPLE, Estimate, hands_to_learn_from
from bot.ordinary.refs import OrdinaryRef
from bot.ordinary.sampling import DrawnPlayer
from bot.players import ObjectRef, PlayerRef, Seated
from bot.remote_player import RemotePlayer
from clients.log.reader import Record
from clients.log.settings import player_fields
from clients.log.writer import MatchLog
from clients.match.bots import MatchBot
from clients.match.deciders import Decision
from clients.match.flags import Cores
from clients.match.python_players import fingerprint_field
from clients.match.tables import Steps
from clients.replies import View
from runtime.cluster import check_cluster
from runtime.errors import InputError
from runtime.jobs import run_jobs
from runtime.monitor import Monitor


@dataclass(frozen=True)
class Deals:
    """The deals of a local match. Hands 2k and 2k + 1 have the same cards, with the seats swapped."""

    seed: int
    stack: int = STACK  # each player's chips at the start of every hand
    whole_ranges: bool = False  # replace each hand by an estimate over all hole cards on its board

    def line(self, player: Seated, opponent: Seated, number: int) -> Record:
        """Play one hand, and return its line for the log."""
        play = _estimate if self.whole_ranges else local_hand
        return play(player, opponent, self.seed, self.stack, number)


@dataclass(frozen=True)
class LocalTable:
    local_opponent: PlayerRef
    deals: Deals
    cores: Cores = field(default_factory=Cores)
    may_resume: bool = True  # the log is kept, so it must tell one Python opponent from another

    def __post_init__(self) -> None:
        if self.cores.ray:
            check_cluster(self.cores.ray)

    @cached_property
    def _logged(self) -> Record:
        opponent = self.local_opponent
        named = {"opponent": f"local:{opponent.name}", **asdict(self.deals)}
        fingerprint = fingerprint_field("opponent", opponent, self.deals.stack) if self.may_resume else {}
        return named | player_fields("opponent", opponent) | fingerprint

    def logged(self) -> Record:
        return self._logged

    def check_players(self, player: PlayerRef, estimate: Estimate, monitor: Monitor) -> None:
        """Refuse what these players cannot do, and say if they leave cores unused."""
        pair = player, self.local_opponent
        if any(isinstance(each, ObjectRef) for each in pair) and self.cores != Cores():
            raise InputError("a Player object stays in this process: leave out workers and ray")
        if self.cores.ray and not all(each.runs_on_clusters for each in pair):
            raise InputError("--ray cannot send your code, or an ordinary bot, to other machines")
        for each in pair if self.deals.whole_ranges and hands_to_learn_from(estimate) != 0 else ():
            if isinstance(each, OrdinaryRef) and (each.plan().hands or not each.is_stateless):
                raise InputError(
                    f"--whole-ranges needs a quick bot that keeps no state, and {each.name} may not be one: "
                    f"leave that flag out, or insist with --estimate {SAMPLE}"
                )
        if self.workers_for(player) < self.cores.workers:
            monitor.notify(
                "The match uses one core, because copies of the ordinary bot might play otherwise."
            )

    def workers_for(self, player: PlayerRef) -> int:
        workers = self.cores.workers
        return (
            workers if workers > 1 and player.runs_in_workers and self.local_opponent.runs_in_workers else 1
        )

    def play(self, bot: MatchBot, log: MatchLog, hands: int) -> Steps:
        numbers = range(log.next_hand, hands + log.tally.abandoned)
        with closing(self._lines(bot.local_player(), numbers)) as lines:
            for line in lines:
                bot.check_settings()  # a service may have been restarted with other settings
                log.append(line)
                yield

    def _lines(self, player: PlayerRef, numbers: range) -> Generator[Record, None, None]:
        """Yield the lines of these hands, in order. Closing the generator stops the workers."""
        opponent, workers, ray = self.local_opponent, self.workers_for(player), self.cores.ray
        if workers == 1 and not ray:
            yield from map(partial(self.deals.line, *_load_pair(player, opponent)), numbers)
            return
        # Both hands of a deal go to one worker, which then has the board's tables ready for the second.
        pairs = (list(pair) for _, pair in groupby(numbers, lambda number: number // 2))
        work, files = partial(_play_deal, self.deals, player, opponent), player.files + opponent.files
        try:
            with closing(run_jobs(work, pairs, min(workers, len(numbers[::2])), ray, files)) as jobs:
                for lines in jobs:
                    yield from lines
        finally:
            cached_pair.cache_clear()


def _load_pair(player: PlayerRef, opponent: PlayerRef | None) -> tuple[Seated, Any]:
    """Load both players. The second result is the loaded opponent, or None if there is no local one."""
    if opponent is None:
        return player.seat(), None
    loaded = opponent.seat()
    return player.load_against(opponent, loaded), loaded


cached_pair = lru_cache(maxsize=1)(_load_pair)  # a worker keeps its players, and their solves, between deals


def _play_deal(deals: Deals, player: PlayerRef, opponent: PlayerRef, numbers: list[int]) -> list[Record]:
    return [deals.line(*cached_pair(player, opponent), number) for number in numbers]


def _estimate(player: Seated, opponent: Seated, seed: int, stack: int, number: int) -> Record:
    deal, seat = divmod(number, 2)
    by_seat = [
        DrawnPlayer(each, seed, number) if isinstance(each, OrdinaryBot) else each
        for each in ((opponent, player) if seat else (player, opponent))
    ]
    return {
        "event": "estimate",
        "hand": number,
        "deal": deal,
        "client_pos": seat,
        "board": card_names(board_of([seed, deal])),
        "chips": round((1 - 2 * seat) * sampled_winnings(by_seat, [seed, deal], stack=stack), 3),
    }


def local_hand(player: Seated, opponent: Seated, seed: int, stack: int, number: int) -> Record:
    played = play_hand(player, opponent, seed, number, stack)
    seat, hand, opposing_hand = played.seat, played.hands[played.seat], played.hands[1 - played.seat]
    decisions, state = [], holdem_game(stack).root
    for move, strategy in played.steps:
        if strategy is not None and state.actor == seat:
            shares = [round(share, 7) for share in strategy.probabilities[:, hand].tolist()]
            decisions.append(Decision(move, dict(zip(strategy.actions, shares, strict=True))).fields())
        elif state.kind is Kind.DECISION and state.actor == seat:
            decisions.append(Decision(move, {}).fields())
        state = state.child(move)
    return {
        "hand": number,
        **View(played.end, seat, hand).fields(),
        "bot_hole_cards": card_names(HAND_CARDS[opposing_hand]),
        "winnings": winnings(played.end, seat, hand, opposing_hand),
        "deal": number // 2,
        **adjusted(played, player, opponent).fields(),
        "decisions": decisions,
        **({"imitation": True} if isinstance(opponent, RemotePlayer) and opponent.imitation else {}),
    }
