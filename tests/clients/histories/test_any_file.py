import bz2
import gzip
import io
import json
import lzma
import os
import random
import re
import tarfile
import tracemalloc
import zipfile

import pytest

import cdbr
from cdbr.cli.main import main
from clients.histories.reader import HandReader, distinct_readers
from clients.histories.sides import Sides
from clients.log import json_records
from runtime.errors import InputError

HEROES = {"json": None, "acpc": "Beta", "phh": "Hero", "pokerstars": "Hero"}
FUZZ_ROUNDS = 3000 if os.environ.get("SOAK") == "full" else 150


def tar(files):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return packed.getvalue()


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


@pytest.mark.parametrize("name", HEROES)
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: ("\n \n" + text.rstrip()).encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
        lambda text: bz2.compress(text.encode()),
        lambda text: lzma.compress(text.encode(), preset=0),
    ],
)
def test_every_format_reads_the_same_however_it_was_saved(match, hands_of, name, save):
    assert [hand.winnings for hand in hands_of(save(match.texts[name]), HEROES[name])] == match.won


@pytest.mark.parametrize("kind", ["folder", "tar", "zip", "tar in a tar"])
def test_a_folder_or_an_archive_is_one_log(match, report_of, tmp_path, kind):
    lines = match.texts["acpc"].encode().splitlines(True)
    files = {
        "logs/a.log": b"".join(lines[:20]),
        "logs/._a.log": b"".join(lines[:20]),
        "logs/deeper/" + "b" * 120: gzip.compress(b"".join(lines[20:])),
        "README.md": b"[![badge]] Logs",
        "spot.json": b'{"pot": 5}',
        "picture.png": b"\x89PNG\xff\0",
    }
    for name, content in files.items():
        (tmp_path / "all" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "all" / name).write_bytes(content)
    (tmp_path / "all/latest.log").symlink_to("logs/a.log")
    (tmp_path / "all/loop").symlink_to(".")
    source = {
        "folder": tmp_path / "all",
        "tar": bz2.compress(tar(files)),
        "zip": zipped(files),
        "tar in a tar": tar({"inner.tgz": gzip.compress(tar(files))}),
    }
    fields = report_of(source[kind], "Beta")
    assert (fields["hands"], fields["mbb_per_hand"]) == (60, pytest.approx(sum(match.won) / 6))
    (warning,) = fields["warnings"]
    assert "passed over 3 file(s)" in warning


def test_hands_that_would_count_twice_are_pointed_out(match, report_of, tmp_path):
    log = match.texts["acpc"].encode()
    assert "may count twice" in report_of(tar({"a": log, "a.gz": gzip.compress(log)}), "Beta")["warnings"][0]
    with pytest.raises(InputError, match="lies in"):
        distinct_readers([tmp_path / "file", tmp_path])


def test_a_damaged_archive_is_never_taken_for_a_short_one(match, hands_of):
    log = match.texts["acpc"].encode()
    whole = tar({"a": log, "b": log})
    second = whole.index(b"b\0\0\0")
    for damaged in (whole[:second], whole[: second + 700], whole[:second] + b"x" + whole[second + 1 :]):
        with pytest.raises(InputError, match="damaged or cut short"):
            hands_of(damaged, "Beta")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (tar({"1": tar({"2": tar({"3": tar({"4": b""})})})}), "nested more than 3 deep"),
        (gzip.compress(tar({"n" * 2_000_000: b""})), "a header is too long"),
        ("STATE:" + "0" * 100_000, "over 4,096 characters"),
        ("variant = 'NT'\n" + "# more\n" * 10_000, "over 32,768 characters"),
        ("variant = " + "[" * 10_000, "too deep"),
        ("PokerStars Hand #1: Hold'em\n" + "chat\n" * 10_000, "over 32,768 characters"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_input_past_a_limit_is_refused(hands_of, content, cause):
    with pytest.raises(InputError, match=cause):
        hands_of(content, "Hero")


@pytest.mark.parametrize("name", ["acpc", "phh", "pokerstars", "nested", "archive"])
def test_reading_takes_flat_memory(match, saved, monkeypatch, name):
    monkeypatch.setattr(json_records, "LONGEST_RECORD", 10_000)
    monkeypatch.setattr("clients.histories.acpc_log._LOOK_AHEAD", 50)
    monkeypatch.setattr("clients.histories.formats._SEARCHED", 3000)
    monkeypatch.setattr("runtime.text_files.stream_lines.__defaults__", (5000,))

    def peak(repeats):
        if name == "nested":
            path = saved(json.dumps({"hands": match.replies * repeats}))
        elif name == "archive":
            path = saved(tar({str(n): match.texts["acpc"].encode() for n in range(repeats)}))
        else:
            path = saved(match.texts[name] * repeats)
        tracemalloc.start()
        hands = sum(1 for _ in HandReader(path, Sides("Beta" if name[0] == "a" else "Hero")))
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert hands == 60 * repeats
        return size

    peak(1)
    assert peak(5) < peak(2) + 25_000


def test_the_commands_and_functions_take_a_side(match, saved, tmp_path, capsys):
    log, text = str(saved(match.texts["acpc"])), str(tmp_path / "out.txt")
    assert main(["report", log]) == 2
    assert "'Alpha', 'Beta'" in capsys.readouterr().err
    for command in (["report"], ["export", "--out", text], ["model", "score", "random"]):
        assert main([*command, log, "--hero", "Beta", "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["hands"] == 60
    assert cdbr.report(log, hero="Beta").mbb_per_hand == -cdbr.report(text, villain="Hero").mbb_per_hand
    fitted = cdbr.fit_model(text, tmp_path / "model", hero="Hero")
    folds = sum(reply["action"].endswith("f") for reply in match.replies)
    assert (fitted.modelled, fitted.hands, fitted.without_cards) == (["Alpha"], 60, folds)


def mutated(rng, content):
    start = rng.randrange(len(content))
    end = start + rng.choice([0, 1, 1, 1, 2, 5, 40, len(content)])
    odd = [b"", b"\n", b"-", b"9" * 30, b"nan", b"1e999", b"[", b"{", b'"', b"|", b":", b"?", b"\xff", b"\0"]
    moved = rng.randrange(len(content))
    insert = rng.choice([rng.choice(odd), bytes([rng.randrange(32, 127)]), content[moved : moved + 30]])
    return content[:start] + insert + content[end:]


@pytest.mark.parametrize("name", [*HEROES, "nested", "tar", "zip"])
def test_a_damaged_file_gives_a_clear_error_or_a_right_answer(match, saved, name):
    """A change may turn one valid hand into another. Nothing else may differ without a word."""
    form = {"nested": "json", "tar": "acpc", "zip": "acpc"}.get(name, name)
    mark = {"phh": "[9]", "pokerstars": "PokerStars Hand", "acpc": "STATE:8:"}.get(form)
    text = match.texts[form]
    if name == "nested":
        text = json.dumps({"hands": [{"replies": [reply], "last": reply} for reply in match.replies[:8]]})
    elif form == "pokerstars":
        text = mark.join(text.split(mark)[:9])
    else:
        text = text.split(mark)[0] if mark else "".join(text.splitlines(True)[:8])
    pack = {"tar": lambda files: tar(files).rstrip(b"\0") + bytes(1200), "zip": zipped}.get(name)
    content = pack({"log": text.encode()}) if pack else text.encode()
    sides, rng, outcomes = Sides(HEROES[form]), random.Random(name), set()
    right = {
        hand.view.state.betting.action + str(hand.winnings) for hand in HandReader(saved(content), sides)
    }
    for _ in range(FUZZ_ROUNDS):
        damaged = mutated(rng, content)
        reader = HandReader(saved(damaged), sides)
        try:
            read = list(reader)
        except InputError as error:
            outcomes.add("refused" if "file" in str(error) else str(error))
            continue
        outcomes.add("read")
        hands = [hand for hand in read if not hand.mismatch]
        is_cut = len(damaged) < len(content) - 30 or re.search(rb"(?m)^[#;].*STATE", damaged)
        assert len(read) >= 8 or reader.warnings() or is_cut, damaged
        changed = [hand for hand in hands if hand.view.state.betting.action + str(hand.winnings) not in right]
        assert len(hands) <= 8 + (name == "nested"), damaged  # a changed copy is a hand of its own
        assert len(changed) <= 1
        for hand in changed:
            betting = hand.view.state.betting
            by_equity = not betting.folded and betting.street < 3
            assert by_equity or "rake" in hand.line or abs(hand.winnings) in (0, min(betting.spent))
    assert outcomes == {"refused", "read"}
