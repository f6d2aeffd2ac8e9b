import numpy as np
import pytest
from scipy import stats

from abstraction.game import Kind, Strategy
from abstraction.small.poker import LEDUC
from bot.evaluation.aivat import Baseline, PlayedMove, ShownHand, estimate
from bot.evaluation.win_rate import WinRate


def rate_of(results, paired=False):
    rate = WinRate()
    for number, chips in enumerate(results):
        rate.add(chips, number // 2 if paired else None)
    return rate


def students(results):
    return tuple(stats.ttest_1samp(10 * np.asarray(results), 0).confidence_interval())


def test_independent_hands_get_students_interval():
    results = np.random.default_rng(0).exponential(900, 50) + 1e6
    rate = rate_of(results)
    assert rate.ci95 == pytest.approx(students(results), rel=1e-12)
    assert rate.sd == pytest.approx(10 * results.std(ddof=1))


@pytest.mark.parametrize("sign", [-1, 1])
def test_a_duplicate_deal_is_one_observation(sign):
    rng = np.random.default_rng(1)
    pairs = rng.normal(0, 1000, (40, 1)) * [1, sign] + rng.normal(50, 100, (40, 2))
    assert rate_of(pairs.ravel(), paired=True).ci95 == pytest.approx(students(pairs.mean(axis=1)))


def test_half_a_deal_weighs_half():
    rate = rate_of([100, 300, -100, 100, 600], paired=True)
    error = np.sqrt((0**2 + 400**2 + 400**2) * 3 / 2) / 5  # each deal's total, less 200 a hand
    assert rate.ci95 == pytest.approx(tuple(10 * (200 + stats.t.ppf([0.025, 0.975], 2) * error)))


def test_too_little_for_an_interval():
    assert (rate_of([]).mbb_per_hand, rate_of([5]).ci95, rate_of([5, 7], paired=True).ci95) == (None,) * 3
    assert rate_of([0.1] * 9).ci95 == (1, 1)


def test_playing_the_hands_that_are_needed_gives_the_precision():
    results = np.random.default_rng(2).normal(0, 1600, 60_000)
    more = rate_of(results[:4000]).hands_needed(150)
    low, high = rate_of(results[: 4000 + more]).ci95
    assert (high - low) / 2 == pytest.approx(150, rel=0.03)
    assert rate_of(results[:4000]).hands_needed(1000) == 0


def test_skewed_results_need_more_hands_to_be_trusted():
    lopsided = [20_000] * 10 + [-100] * 1990
    assert rate_of(lopsided).hands_to_trust == pytest.approx(25 * stats.skew(lopsided) ** 2, rel=0.01)
    assert rate_of([100, -100] * 1000).hands_to_trust == 1000


class AheadIfHigher(Baseline):
    def guess(self, state, reaches):
        ranks = reaches @ (np.arange(6) // 2) / reaches.sum(axis=1)
        return max(state.spent) * (ranks[0] - ranks[1]) / 2


def leduc_outcomes(shown_seat):
    """Each way a hand can go when better cards raise more: its chance, and its raw and adjusted result."""

    def walk(state, cards, steps, chance):
        if state.kind is Kind.TERMINAL:
            fixed, stake, ranking = state.payoff()
            shown = None if shown_seat is None else ShownHand(shown_seat, cards[shown_seat])
            raw = fixed + stake * np.sign(ranking.strength[cards[0]] - ranking.strength[cards[1]])
            yield chance, raw, estimate(LEDUC, steps, AheadIfHigher(), shown).value
            return
        moves = state.moves()
        weights = (1 + np.arange(6) // 2) ** np.arange(len(moves))[:, None]
        strategy = Strategy(moves, weights / weights.sum(axis=0))
        for place, move in enumerate(moves):
            share = (
                (place not in cards) / 4
                if state.kind is Kind.DEAL
                else strategy[1][place, cards[state.actor]]
            )
            if share:
                yield from walk(
                    state.child(move), cards, [*steps, PlayedMove(move, strategy)], chance * share
                )

    pairs = [(one, two) for one in range(0, 6, 2) for two in range(6) if one != two]  # suits are alike
    return np.array([row for cards in pairs for row in walk(LEDUC.root, cards, [], 1 / len(pairs))]).T


@pytest.mark.parametrize("shown_seat", [None, 1])
def test_the_interval_covers_the_truth_95_times_in_100_at_2000_hands(shown_seat):
    chances, raw, adjusted = leduc_outcomes(shown_seat)
    truth, rng = 10 * chances @ raw, np.random.default_rng(3)
    intervals = [rate_of(rng.choice(adjusted, 2000, p=chances).tolist()).ci95 for _ in range(1000)]
    assert 0.93 <= np.mean([low <= truth <= high for low, high in intervals]) <= 0.97


@pytest.mark.parametrize("hands", [100, 101, 300, 20_000])
def test_the_series_for_students_t_agrees_with_scipy(hands):
    results = np.random.default_rng(hands).normal(0, 900, hands)
    assert rate_of(results).margin == pytest.approx(np.ptp(students(results)) / 2, rel=1e-9)
