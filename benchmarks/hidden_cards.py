"""What a model loses when cards are seen only at showdowns.

Usage: python -m benchmarks.hidden_cards slumbot HANDS [--hands 8000] [--json]
       python -m benchmarks.hidden_cards guard HANDS [--hands 1000] [--json]
       python -m benchmarks.hidden_cards planted [--hands 5000] [--deals 60] [--json]

`slumbot` fits real hands of the train part twice: with all of Slumbot's cards, and with those of folded hands
hidden. It scores both models on the test part, with all cards.

`guard` gives the mean misfit of the model of Slumbot, and the hand of the first alarm, if folded cards are
hidden: on real hands of the test part, and on hands of other players.

`planted` logs hands at 100 big blinds against `blueprint` with three planted leaks, once with all cards and
once as a poker site shows them. It then measures what the response to each model wins above `resolve`, over
whole ranges on the same boards. `cdbr leaks runs/hidden-cards/showdowns-5000.jsonl` should name the leaks.

The fits and the deals are kept in runs/hidden-cards, so a study can be resumed.
"""

import argparse
import json
import time
from pathlib import Path

import numpy as np

import cdbr
from abstraction.bet_sizes import bet_of
from abstraction.cards import HAND_CARDS, card_names
from abstraction.game import Strategy
from abstraction.holdem import HoldemState, winnings
from abstraction.rules import BIG_BLIND, PREFLOP, parse_action
from benchmarks.planted_leaks import LEAKS, Planted
from bot.evaluation.duplicate import play_hand
from bot.evaluation.whole_ranges import sampled_winnings
from bot.model.fitting import fit_model
from bot.model.hands import ObservedHand, decisions_of
from bot.model.parts import Part
from bot.model.scoring import score_player
from bot.model.stacks import moved
from bot.players import load_player
from bot.presets import BotFlags
from clients.log.observed_hands import read_hands
from clients.match.evidence import Evidence, misfit_of_range
from clients.replies import View
from runtime.atomic_files import replacing
from runtime.cores import use_one_thread

FOLDER = Path("runs/hidden-cards")
STACK = 100 * BIG_BLIND
PLANTED = ("folds-to-3-bets", "folds-to-c-bets", "calls-the-river")


def hiding_folds(hand):
    return hand._replace(hand=None) if hand.action.endswith("f") else hand


def slumbot(logs, count):
    train, test = (
        [hand for hand in read_hands(logs, [part]).hands if hand.hand is not None]
        for part in (Part.TRAIN, Part.TEST)
    )
    shown = [train[place] for place in np.random.default_rng(0).permutation(len(train))[:count]]
    hidden = list(map(hiding_folds, shown))
    decisions, result = list(decisions_of(test)), {"hands": len(shown), "test_hands": len(test)}
    for name, hands in {"all_cards": shown, "showdowns": hidden}.items():
        path, began, seconds = FOLDER / f"slumbot-{name}-{count}.safetensors", time.process_time(), None
        if not path.exists():
            fit_model(hands, path)
            seconds = round(time.process_time() - began)
        score = score_player(load_player(str(path)), decisions)
        result[name] = {
            "log_loss": round(score.overall.log_loss, 3),
            "margin95": round(score.overall.margin95, 3),
            "folds_percent": {
                street: [round(100 * each, 1) for each in (folds.predicted, folds.observed)]
                for street, folds in score.folds_by_street.items()
            },
            "fit_cpu_seconds": seconds,
        }
    return result


def guard(logs, count):
    real, model = read_hands(logs, [Part.TEST]).hands, load_player("slumbot")
    samples = {"Slumbot": [real[place] for place in np.random.default_rng(0).permutation(len(real))[:count]]}
    for name in ("replica", "blueprint", "call"):
        player = load_player(name)
        played = (play_hand(player, model, 3, 2 * number + number % 2) for number in range(count))
        samples[name] = [
            ObservedHand(
                each.end.betting.action,
                each.end.board,
                each.seat,
                each.hands[each.seat],
                each.hands[1 - each.seat],
            )
            for each in played
        ]
    result = {}
    for name, hands in samples.items():
        scores, evidence = [misfit_of_range(model, hiding_folds(hand)) for hand in hands], Evidence()
        alarm = next(filter(None, (evidence.add(nats, 0) for nats in scores)), None)
        margin = round(float(1.96 * np.std(scores) / len(scores) ** 0.5), 2)
        result[name] = {
            "misfit": round(float(np.mean(scores)), 2),
            "margin95": margin,
            "alarm": alarm and alarm.hands,
        }
    return result


class ShortBlueprint:
    """Plays `blueprint` as if it had 200 big blinds. With `sizes`, its bets are spread over those sizes."""

    def __init__(self, sizes=None):
        self._blueprint, self._sizes = load_player("blueprint"), sizes

    def strategy(self, state):
        betting, rows = state.betting, {}
        head = betting.action if betting.can_bet else betting.action.rpartition("b")[0]
        deep = parse_action(head)
        deep = deep if betting.can_bet else deep.after(f"b{deep.all_in}")
        for action, row in zip(*self._blueprint.strategy(HoldemState(deep, state.board)), strict=True):
            actions = [moved(action, deep, betting)]
            if self._sizes and action[0] == "b" and actions[0] != f"b{betting.all_in}":
                actions = [bet_of(betting, size) for size in self._sizes[betting.street > PREFLOP]]
            for each in actions:
                rows[each] = rows.get(each, 0) + row / len(actions)
        return Strategy(tuple(rows), np.array(list(rows.values()), np.float32))


def write_logs(opponent, count, paths):
    """Log each hand with all cards, and as a site shows it. There, a loser who calls last mucks."""
    client, lines = ShortBlueprint(sizes=((0.6, 0.75, 1), (0.33, 0.5, 0.66, 0.75, 1))), ([], [])
    for number in range(count):
        played = play_hand(client, opponent, 1, 2 * number + number % 2, STACK)  # no deal comes twice
        seat, betting = played.seat, played.end.betting
        ours, theirs = played.hands[seat], played.hands[1 - seat]
        won = winnings(played.end, seat, ours, theirs)
        line = {**View(played.end, seat, ours).fields(), "winnings": won, "deal": number}
        is_hidden, cards = (
            betting.folded or (won > 0 and betting.actor != seat),
            card_names(HAND_CARDS[theirs]),
        )
        lines[0].append(line | {"bot_hole_cards": cards})
        lines[1].append(line | {"bot_hole_cards": None if is_hidden else cards})
    for path, log in zip(paths, lines, strict=True):
        with replacing(path) as partial:
            partial.write_text("".join(f"{json.dumps(line)}\n" for line in log))


def planted(count, deals):
    opponent = Planted(ShortBlueprint(), *(LEAKS[name] for name in PLANTED))
    logs = {name: FOLDER / f"{name}-{count}.jsonl" for name in ("all_cards", "showdowns")}
    if not all(log.exists() for log in logs.values()):
        write_logs(opponent, count, logs.values())
    flags = {"resolve": BotFlags.of(method="resolve", profile="fast")}
    for name, log in logs.items():
        if not (model := log.with_suffix(".safetensors")).exists():
            cdbr.fit_model(log, model)
        flags[name] = BotFlags.of(model=str(model), profile="fast")
    bots = {name: cdbr.Bot(each.settings()) for name, each in flags.items()}
    results = FOLDER / f"deals-{count}.jsonl"
    rows = list(map(json.loads, results.read_text().splitlines())) if results.exists() else []
    for deal in range(len(rows), deals):
        rows.append({name: mbb_in_both_seats(bot, opponent, deal) for name, bot in bots.items()})
        with results.open("a") as file:
            print(json.dumps(rows[-1]), file=file)
    won = {name: np.array([row[name] for row in rows[:deals]]) for name in bots}
    gains = {name: won[name] - won["resolve"] for name in logs}
    return {
        "hands": count,
        "deals": deals,
        "resolve": interval(won["resolve"]),
        **{f"gain_with_{name}": interval(gain) for name, gain in gains.items()},
        "gain_above_half": interval(gains["showdowns"] - gains["all_cards"] / 2),
    }


def mbb_in_both_seats(bot, opponent, deal):
    first, second = (
        sampled_winnings(each, [2, deal], stack=STACK) for each in ((bot, opponent), (opponent, bot))
    )
    return 1000 * (first - second) / 2 / BIG_BLIND


def interval(values):
    margin = 1.96 * values.std(ddof=1) / len(values) ** 0.5
    return {"mbb_per_hand": round(values.mean()), "margin95": round(margin)}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("study", choices=["slumbot", "guard", "planted"])
    parser.add_argument("logs", nargs="*", type=Path)
    parser.add_argument("--hands", type=int)
    parser.add_argument("--deals", type=int, default=60)
    parser.add_argument("--json", action="store_true")
    given = parser.parse_args()
    use_one_thread()
    FOLDER.mkdir(parents=True, exist_ok=True)
    if given.study == "slumbot":
        result = slumbot(given.logs, given.hands or 8000)
    elif given.study == "guard":
        result = guard(given.logs, given.hands or 1000)
    else:
        result = planted(given.hands or 5000, given.deals)
    print(json.dumps(result) if given.json else "\n".join(f"{key}: {value}" for key, value in result.items()))


if __name__ == "__main__":
    main()
