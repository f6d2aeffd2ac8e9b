import re

import pytest

from abstraction.cards import CARD_NAMES
from tests.peer_evaluator import evaluate_cards


def cells(reply):
    assert reply.status_code == 200, reply.text
    return {cell["name"]: cell for cell in reply.json()["cells"]}


def test_the_grid_has_the_usual_layout_and_leaves_out_blocked_combinations(client):
    grid = cells(client.post("/web/strategy", json={"action": "ck/", "board": "AsAh7d"}))
    names = list(grid)
    assert [names[i] for i in (0, 1, 12, 13, 14, 156, 168)] == ["AA", "AKs", "A2s", "AKo", "KK", "A2o", "22"]
    assert [combo["cards"] for combo in grid["AA"]["combos"]] == [["Ad", "Ac"]]
    assert [len(grid[name]["combos"]) for name in ("AKs", "AKo", "77", "KQo")] == [2, 6, 3, 12]
    assert sum(len(cell["combos"]) for cell in grid.values()) == 49 * 48 // 2


@pytest.mark.parametrize(("options", "aces"), [({}, 0.5), ({"model": "call", "p": 0.2}, 0.2)])
def test_cells_and_totals_are_weighted_by_the_actors_own_reach(client, options, aces):
    reply = client.post("/web/strategy", json={"action": "b300b900"} | options)
    grid = cells(reply)
    assert [grid[name]["weight"] for name in ("55", "A5s", "K5s")] == [1, aces, 0]
    assert grid["A5s"]["shares"] == pytest.approx([0, 1 - aces, aces, 0])
    # 78 pairs and 192 other hands with an ace.
    assert reply.json()["reached"] == pytest.approx((78 + 192 * aces) / 1326, abs=1e-5)
    shares = {action["label"]: action["share"] for action in reply.json()["actions"]}
    assert shares["Raise to 2,700"] == pytest.approx((78 + 192 * aces**2) / (78 + 192 * aces), abs=1e-4)


def test_the_models_range_follows_the_other_seats_actions_alone(client):
    reply = client.post("/web/range", json={"action": "b300c/kb600", "board": "Ks7h2d", "model": "call"})
    assert {name for name, cell in cells(reply).items() if cell["weight"]} == {r * 2 for r in "23456789TJQKA"}
    assert reply.json()["support"] == 0.25


def test_an_action_that_no_hand_takes_is_named_and_leaves_the_range_whole(client):
    reply = client.post("/web/range", json={"action": "b237", "model": "call"})
    assert {cell["weight"] for cell in cells(reply).values()} == {1}
    assert (reply.json()["unplayed"], reply.json()["reached"]) == (["Raise to 237"], 1)


def test_an_actions_ev_against_the_model_is_that_of_counting_its_hands(client):
    board = ["Ks", "7h", "2d", "9c", "4s"]
    spot = {"action": "cb300c/b600c/b1800c/b5400", "board": board, "model": "call", "risk": False}
    combo = cells(client.post("/web/gain", json=spot))["A9s"]["combos"][0]
    left = [card for card in CARD_NAMES if card not in board + combo["cards"]]
    pairs = [(one, other) for one in left for other in left if one < other and one[0] == other[0]]
    ours = evaluate_cards(*board, *combo["cards"])
    wins = sum(ours < evaluate_cards(*board, *pair) for pair in pairs) / len(pairs)
    assert 0 < wins < 1
    assert combo["action_evs"][:2] == pytest.approx([0, wins * 10_800 - (1 - wins) * 5400], abs=0.1)


def test_both_strategies_are_weighted_by_the_equilibriums_range_and_the_gains_add_up(client):
    reply = client.post("/web/gain", json={"action": "b300b900", "model": "call", "p": 0.1, "risk": False})
    grid, fields = cells(reply), reply.json()
    assert (grid["A5s"]["weight"], grid["A5s"]["equilibrium"][2], grid["A5s"]["shares"][2]) == (0.5, 0.5, 0.1)
    combos = [combo for cell in grid.values() for combo in cell["combos"]]
    assert sum(combo["share"] * combo["ev"][2] for combo in combos) == pytest.approx(fields["gain"], abs=0.06)
    assert sum(change["earns"] for change in fields["changes"]) == pytest.approx(fields["gain"], abs=0.2)
    assert fields["advice"].startswith("call more often with offsuit aces")


@pytest.mark.parametrize(
    ("action", "kept"),
    [("b300c/kb600", "b300c/kb600"), ("b300c/kb1300c", "b300c/k"), ("b1500c/kk", "b1500c")],
)
def test_a_new_stack_keeps_the_actions_that_are_still_legal(client, action, kept):
    spot = client.post("/web/spot", json={"action": action, "new_stack": 1500}).json()
    assert (spot["action"].rstrip("/"), spot["stack"]) == (kept, 1500)


def test_a_spot_gives_the_legal_choices_in_chips(client):
    spot = client.post("/web/spot", json={"action": "b200c/b250", "board": "2d 7h KS 10c"}).json()
    assert [step["label"] for step in spot["steps"]] == ["Raise to 200", "Call 100", "Bet 250"]
    assert spot["table"] == {
        "board": ["Ks", "7h", "2d"],
        "pot": 650,
        "stacks": [19_550, 19_800],
        "bets": [250, 0],
        "actor": 1,
        "folded": None,
    }
    labels = [action["label"] for action in spot["choices"]["actions"]]
    assert labels == ["Fold", "Call 250", "Raise to 1,150", "All-in 19,800"]
    bet = spot["choices"]["bet"]
    assert (bet["min"], bet["max"], bet["presets"][1]["total"]) == (500, 19_800, 700)


@pytest.mark.parametrize(
    ("action", "board", "due"),
    [
        ("b200c", "", {"street": "flop", "cards": 3}),
        ("ck/kk/kk/k", "Ks7h2d", {"street": "turn", "cards": 1}),
        ("b20000c", "", None),
    ],
)
def test_a_spot_asks_for_the_first_cards_that_it_lacks(client, action, board, due):
    spot = client.post("/web/spot", json={"action": action, "board": board}).json()
    assert (spot["due"], spot["choices"]) == (due, None)


@pytest.mark.parametrize(
    ("route", "body", "cause"),
    [
        ("spot", {"action": "b150"}, "the least is b200"),
        ("spot", {"board": "Ks7h"}, "not 2"),
        ("spot", {"board": "KsKs2d"}, "twice"),
        ("spot", {"action": 7}, "action: "),
        ("strategy", {"action": "f"}, "over"),
        ("strategy", {"model": "call", "p": 2}, "p: "),
        ("strategy", {"model": "mine.safetensors"}, "not loaded"),
        ("strategy", {"action": "b200b300b400"}, "limit is 2"),
        ("range", {"model": "mine.safetensors"}, "not loaded"),
        ("model", {"model": "bot.py:act"}, "not loaded"),
        ("gain", {"model": "bot.py:act", "preset": "slumbot"}, "not loaded"),
        ("gain", {"model": "call", "preset": "wild"}, "preset: "),
        ("range", {"model": ""}, "model: "),
        ("range", {"model": "call", "action": "b200b300b400"}, "limit is 2"),
    ],
)
def test_an_impossible_request_gets_422_with_its_cause(connect, bots, route, body, cause):
    reply = connect(max_actions=2).post(f"/web/{route}", json=body)
    assert (reply.status_code, bots.asked) == (422, [])
    assert cause in reply.json()["detail"]


def test_the_pages_solves_share_the_queue_of_the_api(connect, bots):
    client, gate = connect(max_queue=1, max_seconds=0.05), bots.hold(0.5)
    assert "the solve goes on" in client.post("/web/strategy", json={}).json()["detail"]
    refused = [client.post("/v1/strategy", json={"action": "c"}), client.post("/web/deal", json={"seat": 0})]
    gate.set()
    assert all("the queue is full" in reply.json()["detail"] for reply in refused)


def test_the_key_guards_the_data_but_not_the_page(connect):
    client = connect(api_key="sesame")
    assert {client.get(path).status_code for path in ("/web/settings", "/web/logs", "/web/log")} == {401}
    assert {client.post(path, json={}).status_code for path in ("/web/spot", "/web/deal")} == {401}
    assert client.get("/web/settings", headers={"Authorization": "Bearer sesame"}).status_code == 200
    page = client.get("/")
    assert "default-src 'none'" in page.headers["Content-Security-Policy"]
    named = re.findall(r'(?:src|href)="([^#"]+)"', page.text)
    assert {client.get(f"/{path}").status_code for path in named} == {200}
    assert client.get("/static/..%2Fpage.py").status_code == 404
    assert not any(path.startswith("/web") for path in client.get("/openapi.json").json()["paths"])
