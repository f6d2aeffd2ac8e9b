"""The presets, which are named settings, and the flags that change a preset."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

from bot.settings import SETTINGS, BotSettings, Depth, Profile
from runtime.errors import InputError, quoted
from solver.choices import Fill, Method

SAFE, SLUMBOT = "safe", "slumbot"
DEFAULT_MODEL = "slumbot"
DEFAULT_P = 0.75


class Preset(NamedTuple):
    description: str
    settings: BotSettings
    adapts: bool = False  # a match with this preset refits its model as it plays, and has the guard

    def values(self) -> dict[str, Any]:
        """Return the settings that make up the preset. The model and the nets are chosen apart from it."""
        return {name: getattr(self.settings, name) for name in SETTINGS if name not in ("model", "nets")}


SLUMBOT_SETTINGS = BotSettings(
    method=Method.CDBR,
    p=0.9,
    model=DEFAULT_MODEL,
    profile=Profile.FAST,
    depth=Depth.GAME,
    fill=Fill.EQUILIBRIUM,
    explore=0.1,
    temperature=0.03,
    risk_price=0.2,
)
PRESETS = {
    SAFE: Preset(
        "exploits the model, but limits what an opponent who adapts can win back",
        BotSettings(Method.CDRNR, DEFAULT_P, DEFAULT_MODEL),
    ),
    SLUMBOT: Preset("trusts the model further, for an opponent who never adapts", SLUMBOT_SETTINGS, True),
}


@dataclass(frozen=True)
class BotFlags:
    """What a user chose: perhaps a preset, and the settings that were given one by one."""

    preset: str | None = None
    given: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, preset: str | None = None, **flags: Any) -> Self:
        """Check keyword arguments. A value of None stands for a flag that was left out."""
        if unknown := flags.keys() - SETTINGS.keys():
            raise TypeError(f"got an unexpected keyword argument {quoted(min(unknown))}")
        if preset not in (None, *PRESETS):
            raise InputError(f"unknown preset {quoted(preset)}: choose from {', '.join(PRESETS)}")
        flags["model"] = flags.get("model") or None  # a script may pass an empty variable
        given = {name: value for name, value in flags.items() if value is not None}
        return cls(preset, {name: SETTINGS[name].checked(name, value) for name, value in given.items()})

    def with_defaults(self, **defaults: Any) -> Self:
        """Add these flags, unless the user has given them."""
        return replace(self, given={**self.of(**defaults).given, **self.given})

    def settings(self) -> BotSettings:
        """Return the preset's settings, `safe` by default, with the given flags in their places."""
        settings = PRESETS[self.preset or SAFE].settings
        if not self.preset and self.given.get("method") is Method.RESOLVE:
            settings = replace(settings, model=None)
        return replace(settings, **self.given)

    def warn_of_unused_fill(self, played: Mapping[str, Any], warn: Callable[[str], None]) -> None:
        """Warn if a setting of the filled response was given, but has no effect."""
        is_filled = (played.get("method"), played.get("fill")) == (Method.CDBR, Fill.EQUILIBRIUM)
        if not is_filled and (self.given.get("fill") is Fill.EQUILIBRIUM or self.given.get("explore")):
            warn("fill and explore are ignored: they need the method cdbr and the fill equilibrium")
        if not is_filled and (self.given.get("temperature") or self.given.get("risk_price")):
            warn("temperature and risk price are ignored: they need the method cdbr and the fill equilibrium")
