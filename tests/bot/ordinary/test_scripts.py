"""`FILE.py:NAME`, with files as users write them."""

import pickle
import sys
from pathlib import Path

import pytest

from abstraction.holdem import parse_decision
from bot.ordinary.choices import is_script, script_parts
from bot.players import player_ref
from runtime.errors import InputError

START = parse_decision("", [])
EVERY_KIND = """
from __future__ import annotations
import argparse, dataclasses, pickle
from bot.simple import Caller
from sizes import SIZE
argparse.ArgumentParser().parse_args()
print("loading")

def act(hole_cards, board, action):
    from lazy.more import MORE
    return f"b{SIZE + MORE}"

@dataclasses.dataclass
class WithAct:
    size: int = 300
    def strategy(self, hole_cards, board): return pickle.loads(pickle.dumps(self)).size
    def act(self, hole_cards, board, action): return f"b{self.strategy(hole_cards, board)}"

class Whole(Caller):
    def support(self, state): return 0.25

instance, hands = WithAct(400), []

def counting(hole_cards, board, action):
    hands.append(action)
    return "c" if action[-1:].isdigit() or not action else "k"

if __name__ == "__main__":
    raise SystemExit("the main block ran")
"""


def write_bot(folder, size=200, encoding="utf-8", newline="\n"):
    (folder / "lazy").mkdir(parents=True, exist_ok=True)
    (folder / "lazy" / "more.py").write_text("MORE = 1")
    (folder / "sizes.py").write_text(f"SIZE = {size}")
    (folder / "bot.py").write_text(EVERY_KIND, encoding=encoding, newline=newline)
    return folder / "bot.py"


def opening(name):
    return player_ref(name).seat().act(START, 0, 0)


@pytest.mark.parametrize(
    ("name", "action"),
    [("", "b201"), (":act", "b201"), (":WithAct", "b300"), (":instance", "b400"), (":instance.act", "b400")],
)
def test_a_name_may_be_a_function_a_class_or_an_object(name, action, tmp_path, capsys):
    assert (
        opening(f"{write_bot(tmp_path / 'my bots', encoding='utf-8-sig', newline=chr(13) + chr(10))}{name}")
        == action
    )
    assert capsys.readouterr() == ("", "loading\n")


def test_a_file_may_hold_a_whole_strategy(tmp_path):
    player = pickle.loads(pickle.dumps(player_ref(f"{write_bot(tmp_path)}:Whole"))).seat()
    assert (player.strategy(START).actions, player.support(START)) == (("c",), 0.25)


def test_two_bots_share_no_module_and_leave_none_behind(tmp_path):
    path = sys.path.copy()
    bots = [player_ref(write_bot(tmp_path / str(size), size)).seat() for size in (200, 500)]
    assert [bot.act(START, 0, 0) for bot in bots * 2] == ["b201", "b501"] * 2
    assert sys.path == path
    assert not {"sizes", "lazy", "lazy.more"} & sys.modules.keys()


def test_a_module_beside_the_file_may_have_the_name_of_one_of_ours(tmp_path):
    ours = sys.modules["bot"], sys.modules["bot.players"]
    (tmp_path / "bot").mkdir()
    (tmp_path / "bot" / "__init__.py").touch()
    (tmp_path / "bot" / "players.py").write_text("def act(cards, board, action): return 'b222'")
    (tmp_path / "main.py").write_text("from bot.players import act")
    assert opening(tmp_path / "main.py") == "b222"
    assert (sys.modules["bot"], sys.modules["bot.players"]) == ours


def test_an_edit_of_an_imported_module_is_another_player(tmp_path):
    before = player_ref(write_bot(tmp_path))
    after = player_ref(write_bot(tmp_path, 300))
    assert before.file_hash != after.file_hash
    assert after.seat().act(START, 0, 0) == "b301"
    with pytest.raises(InputError, match="has changed since the command started"):
        pickle.loads(pickle.dumps(before)).seat()


def test_a_bot_that_keeps_state_is_tried_on_a_copy_and_stays_in_one_process(tmp_path, monkeypatch):
    monkeypatch.setattr("bot.ordinary.practice._MORE_HANDS", 0)
    ref = player_ref(f"{write_bot(tmp_path)}:counting")
    assert ref.traits.is_repeatable
    assert not ref.runs_in_workers
    assert ref.seat().function.__globals__["hands"] == []
    assert player_ref(Path(__file__).parents[3] / "examples" / "rule_bot.py").runs_in_workers


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (None, "cannot read .*mine.py: No such file"),
        ("def play(a, b, c): pass", "mine.py has no 'act': it defines play"),
        ("def act(state): pass", r"must be a function act\(hole_cards, board, action\)"),
        ("def act(:", r"raised SyntaxError: .*mine.py, line 1"),
        ("\nimport absent", r"raised ModuleNotFoundError: .*absent.* \(mine.py, line 2\)"),
        ("raise SystemExit", "raised SystemExit"),
        ("class act:\n def __init__(self, name): pass", r"mine.py:act\(\) raised TypeError"),
    ],
)
def test_a_file_that_holds_no_player_is_refused_with_the_cause(source, cause, tmp_path):
    if source:
        (tmp_path / "mine.py").write_text(source)
    with pytest.raises(InputError, match=cause):
        player_ref(f"{tmp_path / 'mine.py'}:act")


def test_a_drives_colon_is_part_of_the_file():
    assert script_parts(r"C:\bots\mine.py:play") == (r"C:\bots\mine.py", "play")
    assert script_parts("C:/bots/Mine.PY") == ("C:/bots/Mine.PY", "act")
    assert not any(map(is_script, [r"C:\bots.py\model.safetensors", "http://127.0.0.1/a.py", "python:act"]))
