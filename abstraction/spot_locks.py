"""The `locks` of a spot file, which fix what some hands do at a decision, or forbid an action there."""

from collections.abc import Mapping

import numpy as np

from abstraction.cards import HAND_NAMES, HANDS
from abstraction.ranges import read_weights
from abstraction.spot_game import Line, Spot
from runtime.arrays import Floats, Mask
from runtime.errors import InputError, quoted

MAX_LOCKS = 200
_KEYS = ("after", "strategy", "forbid")
_REST = "rest"  # in a range's place: the action takes all the probability that is left
_TOLERANCE = 0.025  # on a hand's total, so that three times 0.33 will do
_FORM = '{"after": LINE, "strategy": {ACTION: RANGE}} or {"after": LINE, "forbid": [ACTION]}'


def read_locks(spot: Spot, given: object, notes: list[str]) -> dict[Line, Floats]:
    """Map each locked decision to its probabilities [action, hand], with NaN for each that is left open."""
    entries = [given] if isinstance(given, Mapping) else [] if given is None else given
    if not isinstance(entries, list | tuple) or len(entries) > MAX_LOCKS:
        raise InputError(f"locks must be a list of at most {MAX_LOCKS} items, each {_FORM}")
    locks: dict[Line, Floats] = {}
    for number, entry in enumerate(entries, 1):
        lock_notes: list[str] = []
        try:
            _add_lock(spot, entry, locks, lock_notes)
        except InputError as error:
            raise InputError(f"lock {number}: {error}") from None
        notes += [f"In lock {number}, {note}." for note in lock_notes]
    return {line: locked for line, locked in locks.items() if np.isfinite(locked).any()}


def _add_lock(spot: Spot, entry: object, locks: dict[Line, Floats], notes: list[str]) -> None:
    """Add an entry to what earlier entries have locked at the same decision."""
    if not isinstance(entry, Mapping) or "after" not in entry or len(entry) < 2 or entry.keys() - _KEYS:
        raise InputError(f"a lock is {_FORM}, not {quoted(entry, 80)}")
    line = spot.read_line(entry["after"])
    strategy, forbidden = entry.get("strategy", {}), entry.get("forbid", [])
    if not isinstance(strategy, Mapping) or not isinstance(forbidden, list | tuple | str):
        raise InputError(f"a lock is {_FORM}, not {quoted(entry, 80)}")
    if isinstance(forbidden, str):
        forbidden = forbidden.replace(",", " ").split()
    names = spot.action_names(line.state)
    held = (spot.ranges[line.state.actor] > 0) & line.state.possible_hands()
    locked = locks.setdefault(line, np.full((len(names), HANDS), np.nan))

    def fix(action: int, probabilities: Floats) -> None:
        for hand in np.flatnonzero(held & (np.abs(locked[action] - probabilities) > 1e-9))[:1]:
            raise InputError(
                f"{HAND_NAMES[hand]} takes {names[action]} with two probabilities, "
                f"{locked[action, hand]:g} and {probabilities[hand]:g}: keep one"
            )
        locked[action] = np.where(held & np.isfinite(probabilities), probabilities, locked[action])

    for action in {spot.action_index(line.state, typed) for typed in forbidden}:
        fix(action, np.zeros(HANDS))
    takes_rest = set()
    for typed, hands in strategy.items():
        action = spot.action_index(line.state, typed)
        if isinstance(hands, str) and hands.strip().lower() == _REST:
            takes_rest.add(action)
        else:
            fix(action, _probabilities(names[action], hands, held, notes))
    if len(takes_rest) > 1:
        raise InputError(f"only one action can take the {_REST}")
    for action in takes_rest:
        fix(action, np.maximum(1 - np.nansum(np.delete(locked, action, axis=0), axis=0), 0))
    _normalise(locked, names)


def _probabilities(action: str, hands: object, held: Mask, notes: list[str]) -> Floats:
    """Read one action's range. A bare number is the probability for every hand."""
    try:
        weights, range_notes = read_weights({"any": hands} if isinstance(hands, int | float) else hands)
    except InputError as error:
        raise InputError(f"the range of {action}: {error}") from None
    notes += range_notes
    if not np.isfinite(weights[held]).any():
        notes.append(f"the range of {action} has no hand that the player can hold there")
    return weights


def _normalise(locked: Floats, names: tuple[str, ...]) -> None:
    """Refuse a hand whose probabilities cannot sum to 1, and scale those that nearly do."""
    total, is_full = np.nansum(locked, axis=0), np.isfinite(locked).all(axis=0)
    for hand in np.flatnonzero((total > 1 + _TOLERANCE) | is_full & (total < 1 - _TOLERANCE))[:1]:
        pairs = zip(names, locked[:, hand], strict=True)
        listed = ", ".join(f"{name} {share:g}" for name, share in pairs if np.isfinite(share))
        raise InputError(f"the probabilities of {HAND_NAMES[hand]} sum to {total[hand]:g}, not 1: {listed}")
    locked /= np.where(is_full | (total > 1), total, 1)
