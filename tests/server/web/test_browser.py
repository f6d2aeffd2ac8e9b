"""The page in a real Chromium, against a service on loopback."""

import re
from pathlib import Path

from playwright.sync_api import expect

from bot.settings import BotSettings
from server.web import play
from tests.server.web.browsing import MARKUP, button, tab_to

FLOP = "#explore?action=b300c/k&board=Ks7h2d&model=call&p=0.2"


def cell(page, panel, name):
    return page.locator(f"#{panel} [role=gridcell][aria-label^='{name}:']")


def bet(page, amount):
    page.get_by_label("Bet size").fill(amount)
    page.keyboard.press("Enter")


def test_clicking_through_a_hand_keeps_it_in_the_address(visit):
    page = visit("#explore?model=call&p=0.2")
    bet(page, "150")
    expect(page.locator(".bet-note")).to_contain_text("The smallest raise is to 200 chips")
    bet(page, "1,250")
    expect(page.locator("#range .caveat")).to_contain_text("never plays “Raise to 1,250”")
    button(page, "Call 1,150").click()
    for name in ("K of spades", "7 of hearts", "2 of diamonds"):
        button(page, name).click()
    expect(page).to_have_url(re.compile("#explore\\?action=b1250c/&board=Ks7h2d&model=call&p=0.2$"))
    page.reload()
    cell(page, "equilibrium", "AKs").hover()
    rows = [re.compile(rf"A{suit}.K{suit}.80%80%0.020%\+10.00%\+20.0") for suit in "♥♦♣"]
    expect(page.locator("#exploiting .combos tbody tr")).to_have_text(rows)
    page.go_back()
    expect(page.get_by_role("heading", name="Deal the flop")).to_be_visible()
    page.go_forward()
    page.get_by_title("Change the flop").click()
    for name in ("A of spades", "A of hearts", "A of clubs"):
        button(page, name).click()
    expect(cell(page, "range", "AA")).to_have_attribute("aria-label", "AA: blocked by the board")


def test_the_slider_asks_once_at_rest_and_a_late_answer_is_dropped(visit, bots):
    page = visit("#explore?model=call&p=0.2")
    shown = page.locator("#exploiting .mix")
    expect(shown).to_contain_text("Raise to 300 8.8%")
    slide = "(node, stops) => stops.forEach(p => (node.value = p, node.dispatchEvent(new Event('input'))))"
    gate = bots.hold(0.4)
    with page.expect_request("**/web/strategy"):
        page.locator("#p").evaluate(slide, [0.25, 0.3, 0.4])
    with page.expect_event("requestfailed"):
        page.locator("#p").evaluate(slide, [0.9, 1])
    expect(shown).to_contain_text("Raise to 300 20.4%")
    gate.set()
    expect(page).to_have_url(re.compile("p=1$"))
    assert (set(bots.asked), bots.asked.count(0.4)) == ({0.2, 0.4, 0.5, 1}, 1)


def test_a_bad_address_is_explained_as_text(visit):
    page = visit()
    for address, cause in [
        ("explore?action=b200k", "cannot check"),
        ("explore?board=Ks7h2x", "'2x' is not a card"),
        (f"explore?p={MARKUP}", f"from 0 to 1, not “{MARKUP}”"),
        ("explore?model=nobody", "“nobody” is not loaded"),
        ("matches?log=../a.jsonl", "has no log called"),
        ("constructor", "no view called"),
    ]:
        page.evaluate("address => location.hash = address", address)
        expect(page.locator(".problem")).to_contain_text(cause)


def test_the_key_is_asked_for_once_and_stays_out_of_the_address(visit):
    page = visit(FLOP, api_key="sésame")
    for key, note in (("wrong", "kept in this tab"), ("sésame", "refused")):
        expect(page.locator("#key-note")).to_contain_text(note)
        page.locator("#key").fill(key)
        page.keyboard.press("Enter")
    expect(cell(page, "exploiting", "AA")).to_be_visible()
    page.reload()
    expect(cell(page, "exploiting", "AA")).to_be_visible()
    assert page.url.endswith(f"/{FLOP}")


def test_the_keyboard_alone_explores(visit):
    page = visit("#explore?action=c")
    tab_to(page, button(page, "Check"))
    page.keyboard.press("Enter")
    expect(button(page, "Random")).to_be_focused()
    for key in ("Tab", "Enter", "ArrowRight", "Enter", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page).to_have_url(re.compile("board=AsKsKh"))
    tab_to(page, cell(page, "equilibrium", "AA"))
    for key in ("ArrowDown", "ArrowDown", "ArrowRight"):
        page.keyboard.press(key)
    expect(page.locator("#equilibrium .combos thead b")).to_have_text("KQo")


def test_every_view_fits_a_phone_and_a_tap_shows_combinations(visit, logs, log_text):
    (logs / f"{'long' * 20}.jsonl").write_text(log_text(range(30)))
    page = visit(FLOP)
    page.set_viewport_size({"width": 340, "height": 700})
    cell(page, "equilibrium", "QQ").tap()
    expect(page.locator("#equilibrium .combos tbody tr")).to_have_count(6)
    views = {FLOP: ".combos table", "#explore?action=ck": ".deck", "#play": ".setup"}
    for address, part in (views | {f"#matches?log={'long' * 20}.jsonl&hand=3": ".replay"}).items():
        page.evaluate("address => location.hash = address", address)
        expect(page.locator(part).first).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= 340, address


def test_a_short_stack_is_explored_with_its_evs_and_only_with_models_that_know_it(visit):
    page = visit("#explore?action=b300&model=slumbot&p=1")
    page.get_by_label("Stacks of").fill("15")
    page.keyboard.press("Enter")
    button(page, "Raise to 300").click()
    expect(button(page, "All-in 1,500")).to_be_visible()
    expect(page.locator("#range")).to_contain_text("slumbot knows only stacks of 200 big blinds")
    expect(page.locator("#exploiting")).to_be_hidden()
    page.locator("#range select").select_option("call")
    # The stand-in model raised, so it has a pair, and raising it more often with an ace loses.
    expect(cell(page, "gain", "A2o")).to_have_attribute("aria-label", re.compile(r"gain −\d{3}\."))
    cell(page, "equilibrium", "AA").hover()
    expect(page.locator("#equilibrium tbody tr").first).to_contain_text("100%+20.0")
    assert "stack=1500" in page.url


def test_the_real_bot_fills_the_grids_as_the_api_does(visit):
    settings = BotSettings(profile="fast")
    page = visit("#explore?model=maniac&p=0.5", bots=None, settings=settings)
    options = {"action": "", "method": "cdrnr", "model": "maniac", "p": 0.5}
    while (reply := page.request.post(page.url.split("#")[0] + "v1/strategy", data=options)).status == 503:
        pass  # the kernels are still being compiled
    fold, *_ = zip(*reply.json()["strategy"].values(), strict=True)
    expect(page.locator("#exploiting .mix")).to_contain_text(f"Fold {sum(fold) / len(fold):.1%}")
    expect(cell(page, "equilibrium", "AA")).to_have_attribute("aria-label", re.compile("Fold 0%"))


def test_no_script_writes_markup_or_names_another_host():
    for file in (Path(play.__file__).parent / "static").iterdir():
        text = file.read_text(encoding="utf-8").replace("http://www.w3.org/2000/svg", "")
        assert not re.search(r"innerHTML|outerHTML|insertAdjacentHTML|https?://", text), file.name
