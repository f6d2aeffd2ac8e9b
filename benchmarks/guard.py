"""How soon the guard acts when LBR, which knows the live default's strategy, takes the opponent's seat.

python benchmarks/guard.py --hands 200 --profile fast

The model stays fixed, and hands are adjusted as at a table over HTTP. The scores of each hand are kept in
--folder, so the same command resumes. The hands before LBR's are not played: they count as the worst case, in
which they left the guard no evidence at all. The last line says what an opponent wins who farms the guard: it
plays predictably after each alarm, and as LBR whenever the bot trusts its model again.
"""

import argparse
import json
import zlib
from collections.abc import Iterable
from copy import deepcopy
from dataclasses import replace
from itertools import chain, repeat
from pathlib import Path

import numpy as np

import cdbr
from abstraction.rules import STACK
from bot.evaluation.aivat import ShownHand
from bot.evaluation.duplicate import adjusted_against_unknown, play_hand
from bot.evaluation.lbr import LocalBestResponse
from bot.evaluation.win_rate import MBB_PER_CHIP, WinRate
from bot.players import player_ref
from clients.log.alarm import Alarm
from clients.log.settings import bot_fields
from clients.match.evidence import LEAST_MISFIT, MARGIN, Evidence, misfit
from clients.report.text import rate_text
from runtime.atomic_files import replacing
from runtime.cores import use_one_thread

QUIET_HANDS = (0, 10_000)
RESAMPLES, LONGEST = 100, 5000  # matches, and the hands of each
MATCH = 20_000  # hands


def scores_against_lbr(settings: cdbr.BotSettings, seed: int, hands: int, folder: Path) -> list[list[float]]:
    """[hand]: its misfit and its adjusted result."""
    name = zlib.crc32(json.dumps([bot_fields(player_ref(settings)), seed], sort_keys=True).encode())
    path = folder / f"guard-{name:08x}.json"
    folder.mkdir(parents=True, exist_ok=True)
    scores: list[list[float]] = json.loads(path.read_text()) if path.exists() else []
    model = cdbr.load_player(str(settings.model))
    bot = cdbr.Bot(settings, model)
    lbr = LocalBestResponse(bot)
    for number in range(len(scores), hands):
        played = play_hand(bot, lbr, seed, number)
        shown = ShownHand(1 - played.seat, played.hands[1 - played.seat])
        scores.append([misfit(model, played.end, shown), adjusted_against_unknown(played.steps, shown).chips])
        with replacing(path) as partial:
            partial.write_text(json.dumps(scores))
    return scores[:hands]


def first_alarm(evidence: Evidence, scores: Iterable[Iterable[float]]) -> Alarm | None:
    return next((event for hand in scores if isinstance(event := evidence.add(*hand), Alarm)), None)


def after_quiet_hands(hands: int) -> Evidence:
    evidence = Evidence()
    first_alarm(evidence, repeat((LEAST_MISFIT, STACK), hands))
    return evidence


def farmed(deals: np.ndarray, rng: np.random.Generator) -> tuple[int, int, float]:
    """Play a long match against an opponent who is LBR while trusted, and perfectly predictable otherwise.

    Safe hands count as won by nobody, and the model as refitted at once. Both favour that opponent.
    Return the alarms, the hands that LBR played, and our mbb/h over the whole match.
    """
    evidence, alarms, attacked, chips = Evidence(), 0, 0, 0.0
    for _ in range(MATCH // 2):
        is_trusted = evidence.alarm is None
        for nats, won in rng.choice(deals) if is_trusted else [(0.0, 0.0)] * 2:
            alarms += isinstance(evidence.add(nats, won), Alarm)
            attacked, chips = attacked + is_trusted, chips + won
    return alarms, attacked, MBB_PER_CHIP * chips / MATCH


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--hands", type=int, default=200)
    parser.add_argument("--model", default=cdbr.SLUMBOT_SETTINGS.model)
    parser.add_argument("--profile", default=cdbr.SLUMBOT_SETTINGS.profile)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--folder", type=Path, default=Path("runs"))
    parser.add_argument("--json", action="store_true", help="print only the delays, as JSON")
    options = parser.parse_args()
    use_one_thread()
    settings = replace(cdbr.SLUMBOT_SETTINGS, model=options.model, profile=options.profile)
    hands = options.hands + options.hands % 2
    scores = np.array(scores_against_lbr(settings, options.seed, hands, options.folder))
    lines = [
        f"{hands:,} hands against LBR: {rate_text(WinRate.of(scores[:, 1].tolist(), 2))}",
        f"misfit: {scores[:, 0].mean():.2f} nats a hand, against a margin of {MARGIN}",
    ]
    deals, rng, rows = scores.reshape(-1, 2, 2), np.random.default_rng(options.seed), []
    for quiet in QUIET_HANDS:
        before = after_quiet_hands(quiet)
        alarm = first_alarm(deepcopy(before), scores)
        acted = f"acts after {alarm.hands - quiet:,} more, on the {alarm.test}" if alarm else "has not acted"
        again = (
            first_alarm(deepcopy(before), chain.from_iterable(rng.choice(deals, LONGEST // 2)))
            for _ in range(RESAMPLES)
        )
        delays = sorted(each.hands - quiet if each else np.inf for each in again)
        median, slow = delays[RESAMPLES // 2], delays[RESAMPLES * 95 // 100]
        lines.append(f"after {quiet:,} quiet hands the guard {acted}")
        lines.append(
            f"  with these deals resampled: a median of {median:,} hands, and {slow:,} or fewer in 95%"
        )
        rows.append({"quiet": quiet, "delay": alarm and alarm.hands - quiet, "median": median, "slow": slow})
    alarms, attacked, rate = np.array([farmed(deals, rng) for _ in range(RESAMPLES)]).T
    lines.append(
        f"farming {MATCH:,} hands: at most {alarms.max():.0f} alarms, {attacked.mean():,.0f} hands "
        f"of LBR, and {rate.mean():+,.0f} mbb/h for us ({np.quantile(rate, 0.05):+,.0f} or better in 95%)"
    )
    farming = {"alarms": alarms.max(), "attacked": attacked.mean(), "mbb_per_hand": rate.mean()}
    print(
        json.dumps({"hands": hands, "rows": rows, "farming": farming}) if options.json else "\n".join(lines)
    )
