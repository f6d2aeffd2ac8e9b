"""The page's shell, Explore and Leaks in a real Chromium, against a service on loopback."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from abstraction.game import Strategy
from bot.model.files import PRIOR, read_model, write_model
from bot.settings import BotSettings
from clients.model_files import ModelFolder
from server.web import play
from tests.server.web.browsing import MARKUP, button, tab_to
from tests.server.web.conftest import PAIRED, Raiser
from tests.server.web.searching import LEAK

FLOP = "#explore?action=b300c/k&board=Ks7h2d&model=call&p=0.2"
RIVER = "action=b300c/kb600c/b1800c/kb5400&board=Ks7h2d9c4s"


def cell(page, name):
    return page.locator(f"[role=gridcell][aria-label^='{name}:']")


def go(page, address):
    page.evaluate("address => location.hash = address", address)


def bet(page, amount):
    page.get_by_label("Bet size").fill(amount)
    page.keyboard.press("Enter")


def figures(page, rows):
    """The numbers in each row's cells, as a reader sees them."""
    texts = page.locator(rows).evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.innerText))"
    )
    return [[number(text) for text in row[1:] if re.fullmatch(r"[+−]?[\d,.]+%?", text)] for row in texts]


def number(text):
    return float(text.replace("−", "-").replace(",", "").rstrip("%")) / (100 if "%" in text else 1)


def test_clicking_through_a_hand_keeps_it_in_the_address(visit):
    page = visit("#explore?model=call&p=0.2")
    bet(page, "150")
    expect(page.locator(".bet-note")).to_contain_text("200")
    bet(page, "300c")
    expect(page.locator(".bet-note")).to_contain_text("“300c” is not a bet size")
    bet(page, "12.5bb")
    expect(page.locator(".to-act h2")).to_have_text("Opponent to act")
    button(page, "Call 1,150").click()
    for name in ("K of spades", "7 of hearts", "2 of diamonds"):
        button(page, name).click()
    expect(page).to_have_url(re.compile("#explore\\?action=b1250c/&board=Ks7h2d&seat=1&model=call&p=0.2$"))
    page.go_back()
    expect(page.get_by_role("heading", name="Deal the flop")).to_be_visible()
    page.go_forward()
    page.get_by_title("Change the flop").click()
    for name in ("A of spades", "A of hearts", "A of clubs"):
        button(page, name).click()
    expect(cell(page, "AA")).to_have_attribute("aria-label", "AA: blocked by the board")
    cell(page, "AA").click()
    expect(page.locator("#hand")).to_have_text("The board blocks every AA.")
    # The next decision has a Check in the same place, which the second tap must not take.
    button(page, "Check").dblclick(delay=100)
    expect(button(page, "Check")).to_be_enabled()
    assert "action=b1250c/k&" in page.url
    expect(page.locator("#verdict .caveat")).to_contain_text("The equilibrium never plays “Raise to 1,250”")


def test_the_real_bots_answer_is_in_the_window_and_adds_up(visit):
    spot = {"action": "b300", "stack": 1500, "model": "maniac", "p": 1}
    page = visit(
        "#explore?action=b300&stack=1500&model=maniac&p=1", None, settings=BotSettings(profile="fast")
    )
    page.set_viewport_size({"width": 1280, "height": 800})
    options = spot | {"method": "cdrnr"}
    while (reply := page.request.post(page.url.split("#")[0] + "v1/strategy", data=options)).status == 503:
        pass  # the kernels are still being compiled
    headline = page.locator(".headline")
    expect(headline).to_contain_text(re.compile(r"^Against maniac, .+ more often with .+, to earn \+"))
    expect(page.locator("#verdict")).to_contain_text("The model’s promise, not a measured result.")  # noqa: RUF001
    expect(page.locator(".held thead")).to_contain_text("EV against maniac")
    for part in ("#model", "#model-line", "#preset", "#preset-line", ".desk", ".headline", ".grid", ".held"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)

    promised = number(headline.locator(".won").inner_text())
    earned = [row[-1] for row in figures(page, ".changes tbody tr")]
    assert sum(earned) == pytest.approx(promised) == figures(page, ".changes tfoot tr")[0][0]
    gains = []
    for name in (None, "T7o", "A2s"):  # at first, the hand that gains most is held
        if name:
            cell(page, name).click()
        evs, usual, advised = np.array(figures(page, ".held tbody tr")).T
        sums, (gain,) = figures(page, ".held tfoot tr")
        assert sums == pytest.approx([usual @ evs, advised @ evs], abs=0.051)
        assert (gain, evs[0], usual.sum(), advised.sum()) == pytest.approx((sums[1] - sums[0], 0, 1, 1))
        gains.append(gain)
    assert gains[0] > 0
    assert advised == pytest.approx(reply.json()["strategy"]["As2s"], abs=0.04)  # rare actions are dropped
    expect(page.locator(".risk")).to_contain_text(re.compile(r"adapts, exploiting can lose \d"))


def test_a_click_holds_a_hand_and_a_long_line_still_fits_the_window(visit):
    page = visit(f"#explore?{RIVER}&model=slumbot&preset=slumbot&hand=dAQs")
    expect(page.locator(".problem")).to_contain_text("hand must be a hand such as AsKd")
    page.set_viewport_size({"width": 1280, "height": 800})
    go(page, f"explore?{RIVER}&model=slumbot&preset=slumbot&hand=QsAd&back=matches%3Flog%3Da%26step%3D3")
    held = page.locator(".held .cards")
    expect(held).to_have_text(re.compile("A♦.Q♠."))
    cell(page, "A5o").click()
    cell(page, "32o").hover()
    page.locator(".combos button").last.click()
    expect(held).to_have_text(re.compile("A♣.5♦."))
    for part in (".grid", ".held"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    page.reload()
    expect(held).to_have_text(re.compile("A♣.5♦."))
    page.get_by_role("link", name="SB Bet 600").click()
    expect(page.locator(".to-act")).to_contain_text("Opponent to actPot 600")
    expect(page.get_by_role("link", name="Back to the replay")).to_have_attribute(
        "href", "#matches?log=a&step=3"
    )


def test_the_presets_and_a_matchs_learned_model_can_be_chosen(visit, bots, logs, tmp_path):
    write_model(tmp_path / "fit", replace(read_model(PRIOR), recipe={"hands": 2500}))
    learned = ModelFolder(tmp_path / "models").add((tmp_path / "fit").read_bytes()).hash
    (logs / "a.jsonl").write_text(f'{{"model": "{learned}"}}\n')
    page = visit("#explore?model=call&p=0.2", models=tmp_path / "models")
    expect(page.locator("#model-line")).to_have_text("Always checks or calls, with any cards.")
    expect(page.locator("#preset-line")).to_contain_text("less trust in the model")
    page.locator("#model").select_option(label=f"a.jsonl ({learned[:8]})")
    page.locator("#preset").select_option("slumbot")
    expect(page.locator("#model-line")).to_have_text("The latest model of a.jsonl, learned from 2,500 hands.")
    expect(page.locator("#preset-line")).to_contain_text("an opponent who never adapts")
    # The stand-in raises 90% of its aces in place of 50%, and a raise is worth 10 chips more than a call.
    expect(page.locator(".headline")).to_have_text(
        re.compile(
            rf"Against the model {learned[:8]}, raise to 300 more often with offsuit aces.+ \+0.6 chips"
        )
    )
    assert page.url.endswith(f"model={learned}&preset=slumbot")
    assert (bots.settings.model, bots.settings.is_filled) == (learned, True)
    go(page, "explore?model=call&preset=slumbot&temperature=0.5")
    expect(page.locator("#preset-line")).to_contain_text("temperature 0.5")
    expect(page.locator(".headline")).to_contain_text("Against the caller")
    assert bots.settings.temperature == 0.5
    go(page, "explore?model=call&method=resolve")  # as a replay links to it after an alarm
    expect(page.locator(".headline")).to_contain_text("these settings gain nothing")


def test_both_strategies_are_compared_on_the_equilibriums_hands(visit):
    # At p = 1 the stand-in raises every ace, so only the equilibrium limps with some and gets here.
    page = visit("#explore?action=cb300&model=call&p=1&hand=A2o")
    expect(cell(page, "A2o")).to_have_attribute("aria-label", re.compile("weight 50%, Raise to 900 more"))
    expect(page.locator("#hand")).not_to_contain_text("only in part")
    go(page, "explore?action=cb300&model=call&preset=slumbot&hand=72o")
    expect(page.locator("#hand .caveat")).to_have_text(
        "“All-in 20,000” wins most if the model is right, but exploiting trusts it only in part."
    )


def test_advice_that_rests_on_an_unknown_answer_says_so(visit, monkeypatch):
    monkeypatch.setattr(Raiser, "support", lambda _, state: 0.2 if state.betting.action else 1.0)
    page = visit("#explore?model=call&preset=slumbot")
    expect(page.locator(".headline")).to_contain_text("A guess from little data")
    expect(page.locator("#verdict")).to_contain_text("so far is 100%, but 20% after “Raise to 300”.")


def test_released_addresses_still_open(visit, logs, log_text):
    (logs / "a.jsonl").write_text(log_text(range(30)))
    page = visit("#explore?action=b300c/k&board=Ks7h2d&model=call&p=0.5&stack=5000")
    expect(page.locator(".to-act")).to_have_text("You to actPot 600 · 4,700 behind")
    expect(page.locator("#p")).to_have_value("0.5")
    expect(page.locator(".headline")).to_contain_text("Against the caller")
    expect(page.locator(".problem")).to_have_count(0)
    go(page, "matches?log=a.jsonl&order=biggest&page=2&hand=7")
    expect(page.locator(".replay h2")).to_have_text("Hand 7: +206 chips")
    expect(page.locator(".hands tbody a").first).to_have_text("10")


class MinRaiser(Raiser):
    def strategy(self, state):
        if state.betting.action:
            return super().strategy(state)
        return Strategy(("f", "b200"), np.array([~PAIRED, PAIRED], np.float32))

    def support(self, state):
        return 0.499


def test_at_its_decision_the_model_shows_its_play_its_confidence_and_its_own_sizes(visit, bots):
    bots.model = lambda name: MinRaiser(0)
    page = visit("#explore?model=maniac&seat=0")
    expect(page.locator(".headline")).to_have_text(
        "A guess from little data. Here maniac folds 94% of its range, where an equilibrium folds 0%."
    )
    expect(page.locator(".sure")).to_contain_text("confidence here: 49%")
    expect(page.locator(".menu button")).to_have_text(["Fold", "Call 50", "Raise to 200"])
    button(page, "Raise to 200").click()
    button(page, "Opponent").click()
    expect(page.locator("#grid .note")).to_have_text("The range of maniac here is 6% of all hands.")
    expect(page.locator(".headline")).to_contain_text("A guess from little data. Against maniac")
    expect(page.locator("#verdict")).to_contain_text("confidence so far is 49%")


def test_the_slider_asks_once_at_rest_and_a_late_answer_is_dropped(visit, bots):
    page = visit("#explore?model=call&p=0.2")
    shown = page.locator("#grid .mix")
    expect(shown).to_contain_text("Raise to 300 13% → 9%")
    slide = "(node, stops) => stops.forEach(p => (node.value = p, node.dispatchEvent(new Event('input'))))"
    gate = bots.hold(0.4)
    with page.expect_request(lambda request: '"p":0.4' in (request.post_data or "")):
        page.locator("#p").evaluate(slide, [0.25, 0.3, 0.4])
    with page.expect_event("requestfailed"):
        page.locator("#p").evaluate(slide, [0.9, 1])
    expect(shown).to_contain_text("Raise to 300 13% → 20%")
    gate.set()
    expect(page).to_have_url(re.compile("p=1$"))
    assert set(bots.asked) == {0.2, 0.4, 0.5, 1}


def test_another_stack_keeps_the_legal_actions_and_only_models_that_know_it_advise(visit):
    page = visit("#explore?action=b300b900b2700&model=blueprint&seat=1&p=1")
    page.get_by_label("Stacks of").fill("15")
    page.keyboard.press("Enter")
    expect(page.locator(".problem")).to_contain_text("lost its last action")
    expect(page).to_have_url(re.compile("action=b300b900&stack=1500"))
    expect(page.locator("#verdict")).to_contain_text("'blueprint' knows only stacks of 20,000")
    expect(page.locator(".held thead")).to_contain_text("EV against an equilibrium")
    page.locator("#model").select_option("call")
    # The stand-in model raised, so it has a pair, and raising it more often with an ace loses.
    expect(cell(page, "A2o")).to_have_attribute("aria-label", re.compile(r"more often, gain −\d+\."))
    expect(page.locator(".headline")).to_contain_text("keep to the equilibrium")


def test_a_failed_request_keeps_the_spot_and_can_be_tried_again(visit):
    page = visit("#explore?action=b300&model=call")
    expect(page.locator(".headline")).to_be_visible()
    for route, act, done in [
        ("spot", button(page, "Raise to 900").click, ".line a:has-text('Raise to 900')"),
        ("gain", lambda: page.locator("#seat").select_option("1"), ".headline:has-text('Against')"),
        ("spot", page.reload, ".line a:has-text('Raise to 900')"),
    ]:
        page.route(f"**/web/{route}", lambda request: request.abort())
        act()
        expect(page.locator(".problem")).to_contain_text("does not answer")
        assert "action=b300" in page.url
        page.unroute(f"**/web/{route}")
        button(page, "Try again").click()
        expect(page.locator(done)).to_be_visible()
        expect(page.locator(".problem")).to_have_count(0)


def test_a_bad_address_is_explained_as_text(visit):
    page = visit("#constructor")
    expect(page.locator(".problem")).to_contain_text("no view called")
    for address, cause in [
        ("explore?action=b200k", "cannot check"),
        ("explore?board=Ks7h2x", "'2x' is not a card"),
        (f"explore?p={MARKUP}", f"from 0 to 1, not “{MARKUP}”"),
        ("explore?back=javascript:alert(1)", "back must be a match"),
        ("matches?log=../a.jsonl", "has no log called"),
        ("explore?action=ck&bord=Ks7h2d", "“bord” is ignored. Its keys are action, board"),
    ]:
        go(page, address)
        expect(page.locator(".problem")).to_contain_text(cause)
    go(page, f"explore?model={MARKUP}")
    expect(page.locator("#verdict .caveat")).to_contain_text("is not loaded: choose from")
    assert page.locator("main img").count() == 0


def test_the_key_is_asked_for_once_and_stays_out_of_the_address(visit):
    page = visit(FLOP, api_key="sésame")
    for key, note in (("wrong", "kept in this tab"), ("sésame", "refused")):
        expect(page.locator("#key-note")).to_contain_text(note)
        page.locator("#key").fill(key)
        page.keyboard.press("Enter")
    expect(cell(page, "AA")).to_be_visible()
    page.reload()
    expect(cell(page, "AA")).to_be_visible()
    assert page.url.endswith(f"/{FLOP}")


def test_the_keyboard_alone_explores(visit):
    page = visit("#explore?action=c&hand=AA")
    tab_to(page, button(page, "Check"))
    page.keyboard.press("Enter")
    expect(button(page, "Random")).to_be_focused()
    expect(button(page, "Random")).to_be_enabled()
    for key in ("Tab", "Enter", "ArrowRight", "Enter", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page).to_have_url(re.compile("board=AsKsKh"))
    tab_to(page, cell(page, "AA"))
    for key in ("ArrowDown", "ArrowDown", "ArrowRight", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator(".held .cards")).to_have_text(re.compile("K♦.Q♥."))
    expect(page.locator(".combos [aria-pressed=true]")).to_be_focused()


def test_every_view_fits_a_phone_and_a_tap_holds_a_hand(visit, logs, log_text):
    (logs / f"{'long' * 20}.jsonl").write_text(log_text(range(30)))
    page = visit(FLOP)
    page.set_viewport_size({"width": 340, "height": 700})
    cell(page, "QQ").tap()
    expect(page.locator(".combos button")).to_have_count(6)
    views = {
        FLOP: ".changes",
        f"{FLOP}&seat=0": ".frequencies",
        "#explore?action=ck": ".deck",
        "#play": ".setup",
    }
    for address, part in (views | {f"#matches?log={'long' * 20}.jsonl&hand=3": ".replay"}).items():
        go(page, address)
        expect(page.locator(part).first).to_be_visible()
        assert page.evaluate("document.body.scrollWidth <= document.body.clientWidth"), address


def test_leaks_are_searched_with_progress_and_open_their_example(visit, search, logs):
    (logs / "a.log").write_text(f"STATE:0:r300f:AsAh|KdKc:-100|100:Ann|{MARKUP}\n")
    page = visit("#leaks?model=maniac", viewport={"width": 360, "height": 640})
    tab_to(page, button(page, "Find leaks"))
    page.keyboard.press("Enter")
    expect(page.locator(".leaks")).to_contain_text("20 of 80 boards done")
    button(page, "Stop").click()
    button(page, "Search again").click()
    expect(page.get_by_role("progressbar")).to_have_attribute("value", "20")
    go(page, FLOP)
    expect(page.locator(".headline")).to_contain_text("Against the caller")  # while the search runs
    page.go_back()
    expect(page.get_by_role("progressbar")).to_be_visible()
    search.may_end.set()
    expect(page.locator(".leaks li")).to_contain_text(f"+95 mbb/hand95%: 65 to 125{LEAK.advice}Folds 61%")
    assert page.evaluate("document.body.scrollWidth <= document.body.clientWidth")
    page.get_by_role("link", name="Open the example").click()
    expect(page.locator(".headline")).to_contain_text("Here maniac")
    expect(page.locator(".held .cards")).to_have_text(re.compile("9♥.8♥."))
    page.get_by_role("link", name="Back to the leaks").click()
    expect(page.locator(".leaks li")).to_be_visible()
    assert len(search.asked) == 2

    page.locator("#leaks-of").select_option("log:a.log")
    button(page, "Find leaks").click()
    page.get_by_role("link", name="Ann").click()
    expect(page.locator(".leaks li")).to_have_count(1)
    expect(page.locator(".leaks h2")).to_contain_text("opponent in a.log")
    assert page.locator("main img").count() == 0


def test_no_script_writes_markup_or_names_another_host():
    for file in (Path(play.__file__).parent / "static").iterdir():
        text = file.read_text(encoding="utf-8").replace("http://www.w3.org/2000/svg", "")
        assert not re.search(r"innerHTML|outerHTML|insertAdjacentHTML|https?://", text), file.name
