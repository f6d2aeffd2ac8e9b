"""The README, docs/ and --help: commands parse, the quick ones and the examples run, links hold."""

import json
import re
import runpy
import shlex
import shutil
import subprocess
from collections import defaultdict
from pathlib import Path

import pytest
import typer

from bot.presets import SLUMBOT_SETTINGS, BotFlags
from bot.profiles import HoldemLookahead
from bot.settings import SETTINGS
from cdbr.cli.main import app, main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
CDBR = typer.main.get_command(app)
A_LOG = Path(__file__).parents[1] / "released" / "logs" / "local-maniac-6ec60168.jsonl"
FENCED = re.compile(r"^```(\w*)\n(.*?)^```\n", re.DOTALL | re.MULTILINE)
PACKAGES = "runtime|abstraction|solver|valuenet|bot|clients|server|experiments|cdbr|tests|benchmarks|examples"
# Subcommand -> what makes it quick. A flag that is given again replaces the page's.
QUICK = {
    "match": "--hands 2 --workers 1",
    "exploit": "--hands 2 --workers 1",
    "solve": "--iterations 2",
    "report": "",
    "export": "",
    "model score": "",
}
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text_of(page):
    return page.read_text(encoding="utf-8")


def prose_of(page):
    return FENCED.sub("", text_of(page))


def shell_commands(page):
    """The words of each, without comments, variables in front, or what the shell itself would take."""
    blocks = [text for language, text in FENCED.findall(text_of(page)) if language == "sh"]
    for line in "".join(blocks).replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        while words and re.fullmatch(r"[A-Z_]+=.*|time", words[0]):
            words.pop(0)
        end = next((at for at, word in enumerate(words) if word in ("&", "&&", "|", ">")), None)
        if words:
            yield [words[0].removeprefix(".venv/bin/"), *words[1:end]]


def subcommand(arguments):
    """The command that these arguments name, its name, and its own arguments."""
    command, name = CDBR, []
    while arguments and hasattr(command, "commands") and not arguments[0].startswith("-"):
        assert arguments[0] in command.commands, f"there is no cdbr {' '.join([*name, arguments[0]])}"
        command, name, arguments = command.commands[arguments[0]], [*name, arguments[0]], arguments[1:]
    return command, " ".join(name), arguments


def parsed(arguments):
    command, name, own = subcommand(arguments)
    return name, command.make_context(name, list(own)).params


def all_commands(command=CDBR, path=()):
    yield path
    for name, each in getattr(command, "commands", {}).items():
        yield from all_commands(each, (*path, name))


@pytest.mark.parametrize("path", list(all_commands()), ids=lambda path: " ".join(path) or "cdbr")
def test_every_help_has_an_example_that_parses(path, capsys):
    assert main([*path, "--help"]) == 0
    _, found, examples = capsys.readouterr().out.partition("Example")
    commands = re.findall(r"\bcdbr (.*)", examples.partition("\n\n")[0])
    assert found
    assert commands
    for command in commands:
        name = " ".join(path).replace("valuenet teach", "valuenet distill")  # an older name
        assert parsed(shlex.split(command))[0].startswith(name)


@each_page
def test_commands_parse_and_name_real_flags_targets_and_scripts(page):
    targets = re.findall(r"^(\w+):", text_of(ROOT / "Makefile"), re.MULTILINE)
    for program, *arguments in shell_commands(page):
        if program == "cdbr":
            parsed(arguments)
        elif program == "make":
            assert arguments[0] in targets
        elif program == "python" and arguments[0].endswith(".py"):
            assert (ROOT / arguments[0]).is_file()
    for mention in re.findall(r"`cdbr ([^`]+)`", prose_of(page)):
        words = mention.split()
        names = [word for word in words[:2] if re.fullmatch(r"[a-z][a-z0-9-]*", word)]
        command, _, _ = subcommand(names if words[0] in names else [])
        flags = {
            flag for parameter in command.params for flag in (*parameter.opts, *parameter.secondary_opts)
        }
        assert set(re.findall(r"(?<!\S)--[a-z-]+", mention)) <= flags | {"--help"}, mention


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_and_file_names_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose_of(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link
    for name in re.findall(rf"[` ]((?:{PACKAGES})/[\w/]+\.\w+)", prose_of(page)):
        assert (ROOT / name).exists(), name


def test_the_readme_lists_every_page():
    assert set(PAGES[1:]) <= {ROOT / link for link in re.findall(r"\]\(([\w/-]+\.md)\)", text_of(PAGES[0]))}


def test_the_guide_gives_the_live_defaults():
    flags = re.search(r"preset `slumbot` is `(.*?)`", text_of(ROOT / "docs/guide/slumbot.md"))[1]
    _, given = parsed(["match", *flags.split()])
    assert BotFlags.of(**{name: given.get(name) for name in SETTINGS}).settings() == SLUMBOT_SETTINGS


def test_the_code_names_only_pages_that_exist():
    sources = [path for folder in PACKAGES.split("|") for path in (ROOT / folder).rglob("*.py")]
    named = {name for path in sources for name in re.findall(r"docs/[\w/-]+\.md", text_of(path))}
    assert named
    assert {ROOT / name for name in named} <= set(PAGES)


def test_every_page_with_a_python_example_has_a_test():
    """A test below runs one, and the tests of the Python interface run the other."""
    assert {page.name for page in PAGES if "```python" in text_of(page)} == {"python.md", "train-nets.md"}


@pytest.mark.parametrize(("name", "output"), [("own_value_function", "0.0\n"), ("own_game", "[0. 1.]\n")])
def test_the_examples_of_extending_print_what_they_say(name, output, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
    assert capsys.readouterr().out == output


def test_the_torch_example_plays(monkeypatch, capsys):
    monkeypatch.setattr(HoldemLookahead, "iterations_at", lambda self, decision: 2)
    exec(text_of(ROOT / "docs/guide/train-nets.md").split("```python")[1].split("```")[0], {})
    assert capsys.readouterr().out == "('k', 'b400', 'b19800')\n"


def is_quick(words):
    if words[0] != "cdbr":
        return words[0] == "curl"
    name, flags = parsed(words[1:])
    # A cluster, and the manual's own bot, are tested where they are started.
    elsewhere = flags.get("ray") or "://" in flags.get("player", "")
    return name in QUICK and not elsewhere


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(map(is_quick, shell_commands(page)))], ids=lambda page: page.name
)
def test_quick_commands_run(page, run, service, table, shared_models, tmp_path, monkeypatch):
    """With a token effort. The local table stands in for the live Slumbot, and `slumbot` for a model file."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("clients.match.tables.LIVE_URL", f"{table}/slumbot/api")
    monkeypatch.setattr(HoldemLookahead, "iterations_at", lambda self, decision: 2)
    monkeypatch.setattr("bot.profiles._RUNOUTS", defaultdict(lambda: (2, 2)))
    shutil.copytree(ROOT / "examples", "examples")
    Path("spot.json").write_text(dict(FENCED.findall(text_of(page))).get("json", ""), encoding="utf-8")
    for words in filter(is_quick, shell_commands(page)):
        line = (
            shlex.join(words)
            .replace("http://127.0.0.1:8000", service)
            .replace("http://127.0.0.1:8001", table)
        )
        assert set(re.findall(r"https?://[^/\s']+", line)) <= {service, table}
        program, *arguments = shlex.split(line)
        if program == "curl":
            reply = subprocess.check_output(["curl", "--silent", "--fail", "--noproxy", "*", *arguments])
            assert "strategy" in json.loads(reply)
            continue
        name, flags = parsed(arguments)
        supply_inputs(flags)
        result = run(*arguments, *QUICK[name].split(), *(["--models", shared_models] * (name == "match")))
        counts = [result.get(key) for key in ("hands", "hands_left", "iterations")]
        assert 2 in counts or result["decisions"] > 0


def supply_inputs(flags):
    """The files that a page takes for granted, or makes with a slow command."""
    wanted = dict.fromkeys((*flags.get("logs", ()), flags.get("versus")), A_LOG)
    for player in (flags.get("player"), flags.get("model"), flags.get("opponent")):
        if player and player.endswith(".safetensors"):
            wanted[player.removeprefix("local:")] = ROOT / "bot" / "data" / "slumbot.safetensors"
    if flags.get("nets"):
        wanted[Path(flags["nets"], "turn.safetensors")] = ROOT / "valuenet" / "data" / "turn.safetensors"
    for name, source in wanted.items():
        if name and not Path(name).exists():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(source, name)
