"""A confirmed leak as a report gives it: its sentences, its figures and an example hand."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from abstraction.cards import HAND_CARDS, card_names
from abstraction.holdem import HoldemState
from abstraction.rules import STREET_NAMES
from bot.leaks import words
from bot.leaks.evidence import Evidence, Habit, holding_of
from bot.leaks.holdings import Holding, standings
from bot.leaks.logged import LoggedDecision
from bot.leaks.ranking import Confirmed, confirmed_leaks, telling_habit
from bot.leaks.response import Adjustment
from bot.leaks.situations import Action
from bot.leaks.survey import Survey
from runtime.text_files import counted

_MOST_LISTED = 8  # leaks, beside the costliest of each street


@dataclass(frozen=True)
class Example:
    """A decision of the player's that shows a leak."""

    action: str  # before the decision, in Slumbot's notation
    board: list[str]
    hole_cards: list[str] | None  # the player's, unless a log hides them
    stack: int
    text: str


@dataclass(frozen=True)
class Leak:
    description: str
    advice: str
    street: str
    action: str  # fold, call (or check) or bet (or raise): what the player does too often or too seldom
    holding: str | None  # the class of hands that the two frequencies are of, or None for the whole range
    observed: float
    equilibrium: float
    mbb_per_hand: float  # what following the advice wins, over all hands
    ci95: tuple[float, float]
    decisions: int
    evidence: str
    example: Example
    adjustment: Adjustment = field(repr=False)  # the advice, for `LeakResponse`


def leaks_in(survey: Survey, logged: Sequence[list[LoggedDecision]] = ()) -> list[Leak]:
    """List the leaks, the costliest first. `logged` has the decisions that a model saw, and the others."""
    preflop, boards = survey
    halves = (Evidence(preflop, boards[half::2], logged[half] if logged else None) for half in (0, 1))
    whole = Evidence(preflop, boards, [*logged[0], *logged[1]] if logged else None)
    leaks: list[Leak] = []
    for leak in (_described(each, whole) for each in confirmed_leaks(*halves)):
        if leak and (len(leaks) < _MOST_LISTED or all(each.street != leak.street for each in leaks)):
            leaks.append(leak)
    return leaks


def _described(confirmed: Confirmed, whole: Evidence) -> Leak | None:
    (habit, _, adjustment, _), mbb, margin = confirmed
    if not whole.has_log:  # the price does not rest on the habit, so all the boards may choose it
        habit = telling_habit(whole, adjustment) or habit
    if not (found := whole.frequencies(habit)):
        return None
    evidence = f"its whole range in {counted(found.decisions, 'spot')}"
    if whole.has_log:
        evidence = f"{found.decisions:,} logged decisions"
    too_often = found.excess.value > 0
    return Leak(
        words.description(habit, found.observed.value, found.equilibrium.value),
        words.advice(adjustment),
        STREET_NAMES[habit.situation.street],
        habit.action.name.lower(),
        None if habit.holding is None else habit.holding.name.lower(),
        found.observed.value,
        found.equilibrium.value,
        mbb,
        (mbb - margin, mbb + margin),
        found.decisions,
        evidence,
        (_logged_example if whole.has_log else _surveyed_example)(habit, too_often, whole),
        adjustment,
    )


def _surveyed_example(habit: Habit, too_often: bool, evidence: Evidence) -> Example:
    classes = list(Holding) if habit.holding is None else [habit.holding]
    places = [(int(not too_often), habit.action, held) for held in classes]
    pairs = ((decision, place) for decision in evidence.surveyed(habit.situation) for place in places)
    decision, place = max(pairs, key=lambda pair: pair[0].shown[pair[1]][-1])
    shares = decision.shown[place][:2].tolist()
    return _example(decision.state, int(decision.examples[place]), habit.action, *shares)


def _logged_example(habit: Habit, too_often: bool, evidence: Evidence) -> Example:
    """Pick a real decision: a strong hand for a player who is too timid, and otherwise a weak one."""
    is_timid = too_often == (habit.action is Action.FOLD)

    def aptness(real: LoggedDecision) -> tuple[bool, bool, float]:
        standing = 0.0 if real.hand is None else standings(real.state.board)[real.hand]
        is_held = real.hand is not None and habit.holding in (None, holding_of(real))
        return (real.action is habit.action) == too_often, is_held, standing if is_timid else -standing

    real = max(evidence.logged(habit.situation), key=aptness)
    return _example(real.state, real.hand, real.action)


def _example(state: HoldemState, hand: int | None, action: Action, *shares: float) -> Example:
    cards = None if hand is None else card_names(HAND_CARDS[hand].tolist())
    text = words.example(state, hand, action, *shares)
    return Example(state.betting.action, card_names(state.board), cards, state.betting.stack, text)
