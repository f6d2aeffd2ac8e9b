"""The views Matches and Play in a real Chromium."""

from playwright.sync_api import expect

from server.web import play
from tests.server.web.browsing import MARKUP, button, tab_to


def test_a_match_is_followed_live_and_its_text_stays_text(visit, logs, log_text):
    log = logs / f"{MARKUP}.jsonl"
    log.write_text(log_text(range(2), opponent=f"local:{MARKUP}"))
    page = visit("#matches")
    expect(page.locator(".overview")).to_contain_text(f"Against {MARKUP}, a local player")
    expect(page.locator(".tiles b")).to_have_text(["2", "+2,005.0", "+1,005.0"])
    with log.open("a") as file:
        file.write(log_text(range(2, 30)))
    expect(page.locator(".tiles b")).to_have_text(["30", "+2,145.0", "+1,028.3"])
    expect(page.locator(".plot polygon")).to_have_count(2)
    page.get_by_role("link", name="Next").click()
    page.get_by_role("link", name="7", exact=True).click()
    expect(page.locator(".replay .mix")).to_contain_text("Raise to 15,000 75.0%")
    button(page, "Start").click()
    page.keyboard.press("ArrowRight")
    expect(page.locator(".replay .board")).to_have_text("Pot 306")
    assert page.locator("main img").count() == 0
    page.get_by_role("link", name="Explore this spot").click()
    expect(page.locator(".line")).to_contain_text("SB Raise to 206")


def test_the_guards_alarm_is_shown_with_the_figures(visit, logs, log_text):
    alarm = '{"guard_alarm": {"test": "result", "hands": 2, "e_value": 41.5}, '
    (logs / "a.jsonl").write_text(log_text([0]) + alarm + log_text([1])[1:])
    said = "The guard dropped to safe settings after 2 hands: the bot was losing (e-value 42)."
    expect(visit("#matches").locator(".overview .caveat").first).to_have_text(said)


def test_a_side_is_chosen_in_a_file_that_names_its_players(visit, logs):
    (logs / "a.log").write_text(f"STATE:0:r300f:AsAh|KdKc:-100|100:Ann|{MARKUP}\n")
    page = visit("#matches")
    page.get_by_role("link", name=MARKUP).click()
    expect(page.locator(".tiles b")).to_have_text(["1", "+1,000.0"])
    page.get_by_role("link", name="Ann").click()
    expect(page.locator(".tiles b")).to_have_text(["1", "−1,000.0"])
    page.get_by_role("link", name="1", exact=True).click()
    expect(page.locator(".replay h2")).to_have_text("Hand 1: −100 chips")
    assert page.locator("main img").count() == 0


def test_the_keyboard_alone_plays(visit, monkeypatch):
    monkeypatch.setattr(play, "deal", lambda seat, model, stack: play.Hand("5" * 32, seat, model))
    page = visit()
    page.get_by_role("link", name="Play").press("Enter")
    tab_to(page, button(page, "Call 50"))
    while not button(page, "Next hand").count():
        expect(page.locator(".felt .back")).to_have_count(2)
        with page.expect_response("**/web/move"):
            page.keyboard.press("Enter")
        expect(page.locator(".play")).to_have_attribute("aria-busy", "false")
    expect(page.locator(".felt [class*=suit-]")).to_have_count(9)
    score = page.locator(".score").inner_text()
    assert score.endswith("in 1 hand")
    page.reload()
    expect(page.locator(".score")).to_have_text(score)
