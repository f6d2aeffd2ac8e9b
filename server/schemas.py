"""The requests and replies under /v1/."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    create_model,
    field_serializer,
)

from abstraction.cards import HAND_NAMES
from abstraction.game import Strategy
from abstraction.holdem import HoldemState, parse_decision
from abstraction.rules import MIN_STACK, STACK
from bot.presets import PRESETS
from bot.settings import PER_REQUEST, SETTINGS, BotSettings, Setting
from clients.log.settings import as_replied
from runtime.arrays import Floats

_Cards = list[str] | str
_NOTE = "Present if the default model gave way to `resolve`, because it does not know the stack."


def _option(setting: Setting) -> Any:
    """Return the type and the field of the request's option for one of the bot's settings."""
    low, high = setting.bounds
    limits: dict[str, Any] = {"ge": low, "le": high, "strict": True} if setting.kind is float else {}
    return setting.kind | None, Field(None, description=f"{setting.help} Default: the service's.", **limits)


if TYPE_CHECKING:
    _BotOptions = BaseModel
else:
    _BotOptions = create_model("BotOptions", **{name: _option(SETTINGS[name]) for name in PER_REQUEST})


class StrategyRequest(_BotOptions):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"action": "b200c/k", "board": ["Ks", "7h", "2d"]}]}
    )

    action: str = Field(description="The hand so far, in Slumbot's notation; empty at its start.")
    board: _Cards | None = Field(None, description="0, 3, 4 or 5 cards, as the action requires.")
    preset: str | None = Field(
        None, pattern=f"^({'|'.join(PRESETS)})$", description="Named values for the other options."
    )
    model: str | None = Field(
        None, description="A name that the service has loaded, or a stored model's hash. Never a path or URL."
    )
    seed: int | None = Field(None, ge=0, lt=2**64, description="Makes the drawn action repeatable.")
    stack: int | None = Field(
        None,
        description=f"Each player's chips at the start of the hand: {MIN_STACK} to {STACK}, the default.",
    )
    ev: bool | None = Field(
        None, description="Also give each action's expected value, in chips over the hand."
    )

    def state(self) -> HoldemState:
        return parse_decision(self.action, self.board or (), STACK if self.stack is None else self.stack)


class ActRequest(StrategyRequest):
    """A reply from Slumbot can be posted as it is: other fields are ignored."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"action": "b200c/", "client_pos": 0, "hole_cards": ["Ac", "Kd"], "board": ["Ks", "7h", "2d"]}
            ]
        }
    )

    client_pos: int = Field(ge=0, le=1, strict=True, description="0 is the big blind, 1 the small blind.")
    hole_cards: _Cards


@dataclass(frozen=True)
class PublicSettings(BotSettings):
    """The operator's own model and nets are called `custom`, and known by the SHA-256 of their content."""

    model_hash: str | None = None
    nets_hash: str | None = None


class ActReply(BaseModel):
    incr: str = Field(description="The action to send.")
    strategy: dict[str, float] = Field(description="Action → probability, for this hand.")
    settings: Annotated[PublicSettings, Field(description="What the bot played with.")]
    ev: dict[str, float | None] | None = Field(None, description="On request: action → chips.")
    note: str | None = Field(None, description=_NOTE)

    # With a return type, the OpenAPI page would lose the fields of the settings.
    @field_serializer("settings", mode="wrap")
    def _settings(self, settings: PublicSettings, dump: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        return as_replied(dump(settings))


class StrategyReply(BaseModel):
    actions: list[str]
    strategy: dict[str, list[float]] = Field(description="Hand → probabilities, in the order of `actions`.")
    ev: dict[str, list[float | None]] | None = Field(None, description="On request: hand → chips, likewise.")
    note: str | None = Field(None, description=_NOTE)


class Problem(BaseModel):
    detail: str = Field(description="The cause, in one line.")


def strategy_fields(state: HoldemState, strategy: Strategy, ev: Floats | None = None) -> dict[str, Any]:
    """Build a `StrategyReply` as a dict, because validating 1,326 hands costs more than a cached solve."""
    hands = np.flatnonzero(state.possible_hands())
    rows = strategy.probabilities.T[hands].astype(np.float64)
    rows /= rows.sum(axis=1, keepdims=True)
    by_hand = {HAND_NAMES[hand]: row for hand, row in zip(hands, rows.tolist(), strict=True)}
    fields = {"actions": list(strategy.actions), "strategy": by_hand}
    return fields if ev is None else fields | {"ev": {HAND_NAMES[hand]: chips(ev[:, hand]) for hand in hands}}


def chips(values: Floats) -> list[float | None]:
    """Round EVs for JSON. A hand that blocks the opponent's whole range has no EV, and gets None."""
    return [None if math.isnan(value) else round(value, 2) for value in values.tolist()]
