"""The `Table` protocol, and the tables that a match reaches over the network."""

import os
from collections.abc import Generator
from contextlib import suppress
from dataclasses import replace
from threading import Event
from typing import Protocol
from urllib.parse import urlsplit

from bot.ordinary.bots import OrdinaryBot
from bot.players import HoldemPlayer, PlayerRef
from clients.acpc.session import Dealer, DealerSession
from clients.log.reader import Record
from clients.log.writer import MatchLog
from clients.match.aivat import PlayerWithModel, adjusted_fields
from clients.match.bots import MatchBot, ServiceBot
from clients.match.flags import FIRST_CONTACT, Timing
from clients.match.warm_up import warm_up_bot, warm_up_model_baseline
from clients.model_files import ModelFolder
from clients.opponents import LIVE, LIVE_URL
from clients.slumbot.api import CALLS_PER_HAND, NETWORK_SECONDS, Login, SlumbotApi
from clients.slumbot.session import RemoteMatch
from runtime.backoff import RetryPolicy
from runtime.errors import InputError
from runtime.urls import is_loopback

Steps = Generator[None, None, None]  # yields whenever the match may be stopped, as it may after each hand

_POLITE_PACE = 0.5  # seconds between calls to a table that is not on this machine


class Table(Protocol):
    """Where the hands of a match are dealt."""

    @property
    def local_opponent(self) -> PlayerRef | None:
        """The opponent, if its strategy is known on this machine."""

    def logged(self) -> Record:
        """Return what the first line of a log records of the opponent and the deals."""

    def play(self, bot: MatchBot, log: MatchLog, hands: int) -> Steps:
        """Seat the bot until the log holds so many finished hands, or until the table has no more."""


class SlumbotTable:
    """Slumbot, or any other server with its API. One session is kept, however often the bot changes."""

    local_opponent = None

    def __init__(
        self, opponent: str, seed: int, timing: Timing, retries: RetryPolicy, models: ModelFolder
    ) -> None:
        url = LIVE_URL if opponent == LIVE else opponent
        is_nearby = is_loopback(urlsplit(url).hostname)
        login = _login_from_environment()
        if login and opponent != LIVE and not is_nearby:
            retries.notify(
                "Not logging in: the Slumbot password goes only to the live Slumbot, or to loopback."
            )
            login = None
        pace = timing.pace if timing.pace is not None else 0 if is_nearby else _POLITE_PACE
        self.api = SlumbotApi(url, timing.timeout, pace, login)
        self.is_live = opponent == LIVE
        self._opponent, self._seed, self._models = opponent, seed, models
        self._retries = replace(retries, first_wait=max(retries.first_wait, pace))
        self._first_limit = timing.outage_limit(FIRST_CONTACT)
        self._visit: RemoteMatch | None = None

    def logged(self) -> Record:
        return {"opponent": self._opponent, "seed": self._seed}

    def seconds_waiting(self, latency: float) -> float:
        """Estimate a hand's time on the network and in pauses, from the seconds that one call took."""
        network = NETWORK_SECONDS if self.is_live else CALLS_PER_HAND * latency
        return network + CALLS_PER_HAND * self.api.pace

    def play(self, bot: MatchBot, log: MatchLog, hands: int) -> Steps:
        player = bot.player().seat()
        decider = bot.decider(player)
        warm_up_bot(decider)
        known = None if isinstance(player, OrdinaryBot) else self._with_opponent_model(bot, player)
        if not self._visit:
            self._visit = RemoteMatch(self.api, decider, log, self._seed, self._retries, self._first_limit)
        self._visit.bot = decider
        while log.tally.hands < hands:
            self._visit.play_hand(lambda line: {} if known is None else adjusted_fields(known, line))
            decider.after_hand()
            yield

    def _with_opponent_model(self, bot: MatchBot, player: HoldemPlayer) -> HoldemPlayer:
        """Give a service's bot its model for AIVAT's baseline, if this process can load that model."""
        with suppress(InputError):
            if isinstance(bot, ServiceBot) and bot.uses_model and (model := bot.model(self._models)):
                warm_up_model_baseline()
                return PlayerWithModel(player.strategy, model.load())
        return player


def _login_from_environment() -> Login | None:
    login = Login(os.environ.get("CDBR_SLUMBOT_USERNAME", ""), os.environ.get("CDBR_SLUMBOT_PASSWORD", ""))
    if any(login) and not all(login):
        raise InputError("to log in, set both CDBR_SLUMBOT_USERNAME and CDBR_SLUMBOT_PASSWORD")
    return login if all(login) else None


class DealerTable:
    """An ACPC dealer. It shows the opponent's cards only at showdowns, so AIVAT would be biased there."""

    local_opponent = None

    def __init__(self, dealer: Dealer, seed: int, stopping: Event) -> None:
        self._dealer, self._seed, self._stopping = dealer, seed, stopping
        self._session: DealerSession | None = None

    def logged(self) -> Record:
        return {"opponent": self._dealer.name, "seed": self._seed}

    def play(self, bot: MatchBot, log: MatchLog, hands: int) -> Steps:
        decider = bot.decider(bot.player().seat())
        if not self._session:
            warm_up_bot(decider)  # the dealer's clock runs from its first state
            decider.wait_until_working()
            yield  # a stop may have been asked for meanwhile
            self._session = DealerSession(self._dealer, decider, log, self._seed, self._stopping)
        self._session.bot = decider
        while log.tally.hands < hands and self._session.play_hand():
            yield
        decider.after_hand()

    def close(self) -> None:
        """Leave the dealer, which takes no second connection."""
        if self._session:
            self._session.close()
