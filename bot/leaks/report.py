"""A player's leaks, from its strategy or from its logged hands."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from statistics import median_low
from tempfile import TemporaryDirectory
from textwrap import fill
from typing import Any

import numpy as np

from abstraction.rules import BIG_BLIND, STACK
from bot.leaks.holdings import CLASS_LIMITS
from bot.leaks.leak import Leak, leaks_in
from bot.leaks.limits import BOARDS, FEWEST_HANDS, LEAST_PRICE, check_limits
from bot.leaks.logged import logged_decisions, sizes_faced
from bot.leaks.streets import USUAL_SIZES
from bot.leaks.survey import survey
from bot.model.files import check_destination
from bot.model.hands import ObservedHand
from bot.model.player import FittedModel
from bot.players import HoldemPlayer, PlayerRef, StoredRef, check_stack, player_ref
from runtime.monitor import QUIET, Monitor
from runtime.text_files import counted, printable

__all__ = ["Leak", "LeakReport", "logged_leaks", "player_leaks"]

_WIDTH = 100  # of the text
_JOINED = "\N{NO-BREAK SPACE}"  # keeps a price on one line
_MOST_FITTED = 10_000  # hands. The model only proposes leaks, so further hands serve better to confirm them
_HOW_TO_READ = [
    "A price is what that one change wins beyond an equilibrium, averaged over all hands dealt, with its 95% "
    "interval. 100 mbb/h is 10 bb/100. The prices overlap and leave out finer changes, so their sum is not "
    "the whole gain, which cdbr exploit --method cdbr measures.",
    "A hand is marginal if it now beats {:.0%} of all hands, good from {:.0%}, and strong from {:.0%}. The "
    "others are weak, or draws.".format(*CLASS_LIMITS),
]
_OF_A_MODEL = (
    "These are the leaks of a model, so they include its errors. Give its logs instead, and each leak is "
    "checked against real decisions."
)


@dataclass(frozen=True, repr=False)
class LeakReport:
    player: str
    stack: int
    boards: int
    hands: int | None  # if the report is of a log
    too_few_hands: bool
    leaks: list[Leak]  # the costliest first
    notes: list[str]

    def fields(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        fields = asdict(self)
        for leak in fields["leaks"]:
            del leak["adjustment"]
        return fields

    def __repr__(self) -> str:
        source = f"{self.boards} boards" if self.hands is None else counted(self.hands, "hand")
        parts = [
            f"Leaks of {printable(self.player)} at {self.stack / BIG_BLIND:.4g} big blinds, from {source}"
        ]
        for rank, leak in enumerate(self.leaks, 1):
            price = f"+{leak.mbb_per_hand:,.0f} ± {leak.ci95[1] - leak.mbb_per_hand:,.0f} mbb/h"
            lines = [
                leak.description,
                f"{leak.advice.removesuffix('.')}: {price.replace(' ', _JOINED)}.",
                f"{leak.example.text} Measured on {leak.evidence}.",
            ]
            indents = f"{rank:2}. ", " " * 4, " " * 4
            parts.append("\n".join(map(_wrapped, lines, indents)))
        return "\n\n".join([*parts, *map(_wrapped, self.notes)])


def _wrapped(text: str, indent: str = "") -> str:
    lines = fill(
        text, _WIDTH, initial_indent=indent, subsequent_indent=" " * len(indent), break_on_hyphens=False
    )
    return lines.replace(_JOINED, " ")


def player_leaks(
    player: PlayerRef | HoldemPlayer,
    *,
    stack: int | None = None,
    boards: int = BOARDS,
    seed: int = 0,
    workers: int = 1,
    monitor: Monitor = QUIET,
) -> LeakReport:
    """Find the leaks of a player whose strategy is known. To cancel, raise from the monitor's `update`."""
    ref = player if isinstance(player, PlayerRef) else player_ref(player)
    model = ref.load() if isinstance(ref, StoredRef) else None
    if stack is None:
        stack = model.stacks[-1] if isinstance(model, FittedModel) else STACK
    check_limits(stack, boards)
    check_stack(ref.name, stack)
    surveyed = survey(ref, USUAL_SIZES, stack, boards, seed, workers, monitor)
    leaks = leaks_in(surveyed)
    none = f"No leak of {LEAST_PRICE} mbb/h or more stands out on {boards} boards."
    of_a_model = [_OF_A_MODEL] * any(each.confidence < 1 for each in surveyed.preflop)
    notes = _first_notes(leaks, none, boards) + of_a_model
    if isinstance(model, FittedModel) and (far_stack := model.stack_note(stack)):
        notes.append(far_stack)
    return LeakReport(ref.name, stack, boards, None, False, leaks, notes)


def logged_leaks(
    hands: Sequence[ObservedHand],
    *,
    name: str = "the opponent",
    stack: int | None = None,
    model_out: Path | None = None,
    boards: int = BOARDS,
    seed: int = 0,
    workers: int = 1,
    monitor: Monitor = QUIET,
) -> LeakReport:
    """Fit a model on some of the hands, find its leaks, and keep those that the other hands confirm."""
    stack = median_low([each.stack for each in hands] or [STACK]) if stack is None else stack
    check_limits(stack, boards)
    if model_out:
        check_destination(model_out)
    # An equilibrium at one stack says little about play at a very different one.
    alike = [each for each in hands if stack / 2 <= each.stack <= stack * 2]
    left_out = f"{len(hands) - len(alike):,} hands are left out, because their stacks are under half or over "
    notes = [f"{left_out}twice the {stack:,} chips of this report."] * (len(alike) < len(hands))
    report = LeakReport(name, stack, 0, len(alike), len(alike) < FEWEST_HANDS, [], notes)
    if report.too_few_hands:
        too_few = (
            f"Too few hands to tell a leak from luck: {len(alike):,}, where {FEWEST_HANDS:,} are the least."
        )
        return replace(report, notes=[too_few, *notes])

    from bot.model.fitting import fit_model  # torch takes seconds to import

    fitted, held_out = split(alike, seed)
    with TemporaryDirectory() as folder:
        model = model_out or Path(folder) / "model.safetensors"
        with monitor.progress("percent", 100, 0) as update:
            fit_model(fitted, model, seed=seed, report=lambda done, status: update(int(100 * done), status))
        surveyed = survey(player_ref(model), sizes_faced(fitted), stack, boards, seed, workers, monitor)
    leaks = leaks_in(surveyed, (logged_decisions(fitted), logged_decisions(held_out)))
    none = f"No leak stands out in {len(alike):,} hands. Smaller or rarer leaks need more hands to show."
    return replace(report, boards=boards, leaks=leaks, notes=_first_notes(leaks, none, boards) + notes)


def _first_notes(leaks: list[Leak], if_none: str, boards: int) -> list[str]:
    """Say how to read the leaks, or that there are none, and warn if there were few boards."""
    few = f"On only {boards} boards, even a large leak after the flop can be missed. The default is {BOARDS}."
    return (_HOW_TO_READ if leaks else [if_none]) + [few] * (boards < BOARDS)


def split(hands: Sequence[ObservedHand], seed: int) -> tuple[list[ObservedHand], list[ObservedHand]]:
    """Split the hands at random, into those that find leaks and those that confirm them."""
    shuffled = [hands[at] for at in np.random.default_rng(seed).permutation(len(hands))]
    count = min(len(hands) // 2, _MOST_FITTED)
    return shuffled[:count], shuffled[count:]
