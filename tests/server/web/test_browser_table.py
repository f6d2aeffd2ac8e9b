"""The views Matches and Play in a real Chromium: on a laptop, on a phone, and by keyboard."""

import json
import re

import pytest
from playwright.sync_api import expect

from abstraction.rules import parse_action
from clients.log.writer import locked
from server.web import play
from server.web.hands import choice_fields
from server.web.sealing import Sealer
from tests.server.web.browsing import MARKUP, button

LEARNED = "ab" * 32
SIZES = {"mouse": (1280, 800), "finger": (360, 640), "keyboard": (1280, 800)}
# Tab reaches a control if nothing takes it out of the order, which is quicker to ask than to try.
FOCUS = "node => { node.focus(); return node.tabIndex >= 0 && node === document.activeElement }"
# Timers wait for `resume()`, which lets all later ones fire at once, and returns the longest wait.
HOLD_TIMERS = """() => {
    const held = [];
    window.setTimeout = (call, wait) => held.push({ call, wait });
    window.resume = () => {
        window.setTimeout = (call) => queueMicrotask(call);
        held.forEach(({ call }) => call());
        return Math.max(...held.map(({ wait }) => wait));
    };
}"""


class User:
    def __init__(self, visit, device):
        self.visit, self.device = visit, device

    def open(self, address):
        self.page = self.visit(
            address, viewport=dict(zip(("width", "height"), SIZES[self.device], strict=True))
        )
        return self.page

    def press(self, control):
        if self.device == "keyboard":
            expect(control).to_be_enabled()
            assert control.evaluate(FOCUS)
            self.page.keyboard.press("Enter")
        else:
            control.tap() if self.device == "finger" else control.click()

    def press_twice(self, control, redrawn):
        """The second press lands on `redrawn` as soon as it shows. Timers wait, however slow the test."""
        expect(control).to_be_enabled()
        self.page.evaluate(HOLD_TIMERS)
        self.press(control)
        box = redrawn.bounding_box()
        if self.device == "keyboard":
            expect(redrawn).to_be_focused()
            self.page.keyboard.press("Enter")
        else:
            hit = self.page.touchscreen.tap if self.device == "finger" else self.page.mouse.click
            hit(box["x"] + 9, box["y"] + 9)
        assert self.page.evaluate("resume()") >= 500  # ms, the usual limit of a double click

    def bet(self, text):
        self.page.get_by_label("Bet size").fill(text)
        self.press(button(self.page, "Raise to"))

    def sees(self, part):
        expect(part).to_be_in_viewport(ratio=0.99)
        assert self.page.evaluate("document.body.scrollWidth <= document.body.clientWidth")


@pytest.fixture(params=["finger", "keyboard"])
def user(request, visit):
    return User(visit, request.param)


def link(page, name):
    return page.get_by_role("link", name=name, exact=True)


def test_a_session_survives_double_taps_a_reload_and_a_restart(user, bots, monkeypatch):
    dealt = []

    def deal(seat, model, stack):
        dealt.append((seat, model, stack))
        return play.Hand("7" * 32, seat, model, stack=stack)

    monkeypatch.setattr(play, "deal", deal)
    page = user.open("#play")
    actions, stack = page.locator(".actions li:not(.street) > p"), page.get_by_label("Stacks of")
    stack.fill("30")
    page.get_by_label("The bot").select_option("slumbot")
    user.press(button(page, "Deal"))
    expect(page.locator(".setup .lost")).to_contain_text("knows only stacks of 200 big blinds")
    page.get_by_label("The bot").select_option("call")
    user.press(button(page, "Deal"))
    user.sees(page.locator(".choices"))
    assert dealt == [(1, "call", 3000)]

    user.bet("2.5")
    expect(page.locator(".bet-note")).to_have_text(
        "The smallest raise is to 200 chips. For big blinds, type 2.5bb."
    )
    user.sees(page.locator(".bet-note"))
    thinking = bots.hold(0.5)
    user.bet("2.5bb")
    stack.fill("40")
    page.reload()
    expect(page.locator(".news")).to_have_text("You: Raise to 250. The bot is thinking…")
    expect(stack).to_have_value("40")
    thinking.set()
    expect(actions).to_have_text(["You Raise to 250", "Bot Call 150", "Bot Check"])

    for street in ("turn", "river"):
        user.press_twice(
            button(page, "Check"), page.locator(f".play:has(.street:text('{street}')) .menu [data-next]")
        )
    user.press_twice(button(page, "Check"), button(page, "Next hand"))
    expect(page.locator(".score")).to_have_text("+250 chips (+2.5bb) in 1 hand")
    user.press_twice(button(page, "Next hand"), page.locator(".menu [data-next]"))
    expect(button(page, "Check")).to_be_enabled()
    expect(actions).to_have_text(["Bot Call 50"])
    assert dealt[1:] == [(0, "call", 4000)]

    user.press(button(page, "Reset the total"))
    expect(page.locator(".score")).to_have_text("0 chips (0.0bb) in 0 hands")
    monkeypatch.setattr(Sealer, "unseal", Sealer("the secret after a restart").unseal)
    user.press(button(page, "Check"))
    expect(page.locator(".problem")).to_contain_text("The service has restarted, so your hand cannot be")
    user.sees(page.locator(".problem"))
    expect(page.locator(".play").get_by_role("button")).to_have_text(["Deal"])


def test_a_loss_is_found_replayed_explored_and_returned_to(user, bots, logs, log_text, cash_hand):
    header, *hands = map(json.loads, log_text(range(30)).splitlines())
    header["settings"] |= {"method": "cdrnr", "p": 0.3, "model": "call", "profile": "fast"}
    hands[6] |= {"action": "b206b15000b20000f", "winnings": -15_000}
    hands[19]["guard_alarm"] = {"test": "result", "hands": 20, "e_value": 41.5}
    for hand in hands[10:20]:
        hand["model"] = LEARNED
    (logs / "a.jsonl").write_text("".join(json.dumps(line) + "\n" for line in [header, *hands]))
    page = user.open("#matches")
    said = "The guard dropped to safe settings after 20 hands: the bot was losing (e-value 42)."
    expect(page.locator(".overview .caveat").first).to_have_text(said)
    expect(page.locator(".plot .mark")).to_have_text(["New model after 10 hands", "Alarm after 20 hands"])
    axis, *marks = (each.bounding_box() for each in page.locator(".plot :is(.zero[x2], .mark path)").all())
    places = [30 * (mark["x"] + mark["width"] / 2 - axis["x"]) / axis["width"] for mark in marks]
    assert places == pytest.approx([10, 20], abs=0.2)

    page.get_by_label("Order").select_option("losses")
    expect(page.locator(".hands tbody td:last-child").first).to_have_text("−15,000")
    user.press(link(page, "7"))
    user.sees(page.locator(".replay .felt"))
    expect(page.locator(".plate b")).to_have_text(["maniac", "Bot"])
    user.press(button(page, "Start"))
    page.keyboard.press("ArrowRight")
    expect(page.locator(".replay .board")).to_have_text("Pot 306")
    expect(page.locator(".replay")).to_contain_text("start the service with --profile fast")
    user.press(link(page, "Explore this spot"))
    expect(page.locator(".held .cards")).to_have_text(re.compile("A♠.K♦."))
    expect(page.locator(".to-act")).to_contain_text("You to actPot 306")
    assert (bots.settings.model, bots.settings.p) == ("call", 0.3)
    assert "opposing_hand=9c4d" in page.url
    user.press(link(page, "Back to the replay"))
    expect(page.locator(".actions [aria-current] button")).to_have_text("Bot Raise to 15,000")
    user.sees(page.locator(".replay .felt"))

    (logs / "a.jsonl").write_text(cash_hand * 7)
    expect(page.locator(".replay h2")).to_have_text("Hand 7: +$0.75 (+3.0bb)")
    expect(page.locator(".plate")).to_have_text(["OpponentBig blind · $12.20", "HeroSmall blind · $49.20"])
    user.press(link(page, "Opponent"))
    expect(page.locator(".tiles b")).to_have_text(["7", "−3,200.0"])
    leaks = link(page, "Find the opponent\u2019s leaks")
    expect(leaks).to_have_attribute("href", "#leaks?log=a.jsonl&hero=Opponent")
    headings = ["Hand", "Seat", "Opponent", "Board", "Hero", "Result"]
    expect(page.locator(".hands thead th")).to_have_text(headings)
    expect(page.locator(".live")).to_have_count(0)


def test_a_match_is_followed_live_and_its_text_stays_text(visit, logs, log_text):
    log = logs / f"{MARKUP}.jsonl"
    (logs / "b.log").write_text(f"STATE:0:r300f:AsAh|KdKc:-100|100:Ann|{MARKUP}\n")
    log.write_text(log_text(range(2), opponent=f"local:{MARKUP}"))
    with locked(log), log.open("a") as file:
        page = visit("#matches")
        expect(page.locator(".overview")).to_contain_text(f"Against {MARKUP}, a local player")
        expect(page.locator(".tiles b")).to_have_text(["2", "+2,005.0", "+1,005.0"])
        expect(page.locator(".logs a:has(.live)")).to_contain_text([MARKUP])
        file.write(log_text(range(2, 30)))
    expect(page.locator(".tiles b")).to_have_text(["30", "+2,145.0", "+1,028.3"])
    expect(page.locator(".plot polygon")).to_have_count(2)
    expect(page.locator(".live")).to_have_count(0)
    link(page, "Next").click()
    link(page, "7").click()
    expect(page.locator(".replay .mix")).to_contain_text("Raise to 15,000 75.0%")
    page.get_by_role("link", name="b.log").click()
    link(page, MARKUP).click()
    link(page, "1").click()
    expect(page.locator(".plate b")).to_have_text(["Ann", MARKUP])
    assert page.locator("main img").count() == 0


def test_a_bet_is_read_in_the_players_units_and_a_failed_request_is_offered_again(visit):
    forms = "Type chips, big blinds or a share of the pot, such as 300, 2.5bb or 75%."
    facing_300 = {
        **dict.fromkeys(
            ["1250", "1,250", "1 250", "01250", " 1250 chips ", "1\xa0250", "12.5bb", "12,5 BB"], 1250
        ),
        **dict.fromkeys(["75%", "75 % pot", "2.5x", "7.5 big blinds"], 750),
        **{"pot": 900, "min": 500, "All-in": 20_000, "33.33%": 500, "50.25%": 602, "50.75%": 604},
        **{
            text: f"“{text}” is not a bet size. {forms}"
            for text in ("300c", "b600", "-600", "1e3", "6.0.0", "bb")
        },
        "": forms,
        "6": "The smallest raise is to 500 chips. For big blinds, type 6bb.",
        "600.5": "A bet is a whole number of chips.",
        "2bb": "The smallest raise is to 5bb (500 chips).",
        "10%": "The smallest raise is to 33.33% of the pot (500 chips).",
        "201bb": "That is more than all-in, which is 200bb (20,000 chips).",
        "9" * 30: "That is more than all-in, which is 20,000 chips.",
    }
    user = User(visit, "mouse")
    page = user.open("#play")
    read = """async ([texts, bet]) => {
        const { readBet } = await import("./static/bet-size.js");
        return texts.map((text) => Object.values(readBet(text, bet))[0]);
    }"""
    answers = page.evaluate(read, [list(facing_300), choice_fields(parse_action("b300"), ())["bet"]])
    assert dict(zip(facing_300, answers, strict=True)) == facing_300

    user.press_twice(button(page, "Deal"), button(page, "Fold"))
    page.route("**/web/move", lambda route: route.abort(), times=1)
    button(page, "Fold").click()
    expect(page.locator(".problem")).to_contain_text("The service does not answer")
    expect(page.locator(".choices")).to_have_count(0)
    button(page, "Try again").click()
    expect(page.locator(".news")).to_have_text("You lose 50")
    page.reload()
    expect(page.locator(".score")).to_have_text("−50 chips (−0.5bb) in 1 hand")
