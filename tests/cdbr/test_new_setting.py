"""The line in CONTRIBUTING that declares a new setting is all that the setting needs."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
SCRIPT = """
import json, sys, types
from pathlib import Path

import bot

source = (Path(bot.__file__).parent / "settings.py").read_text(encoding="utf-8")
source = source.replace("\\n    def __post_init__", sys.argv[1] + "\\n\\n    def __post_init__")
bot.settings = sys.modules["bot.settings"] = types.ModuleType("bot.settings")
exec(source, vars(bot.settings))

import bot.agent
from bot.simple import Caller
from cdbr.cli.main import main
from server.bots import public_settings, requested_settings
from server.schemas import StrategyRequest

seen = []
bot.agent.Bot = lambda settings, model, cache: seen.append(settings.tremble) or Caller()
match = ["match", "--opponent", "local:call", "--hands", "1", "--workers", "1", "--log"]
statuses = [main([*match, "variable"]), main([*match, "flag", "--tremble", "0.02"])]
statuses.append(main([*match, "bad", "--tremble", "2"]))
statuses.append(main(["exploit", "self", "--hands", "1", "--workers", "1", "--self-tremble", "0.3"]))
request = StrategyRequest(action="", tremble=0.4)
seen.append(requested_settings(public_settings(bot.settings.BotSettings()), request).tremble)
Path("seen").write_text(json.dumps([statuses, list(dict.fromkeys(seen))]))
"""


def test_one_declaration_gives_the_flags_the_variable_the_request_and_the_log(tmp_path):
    [line] = re.findall(r"(?m)^    tremble: .*$", (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8"))
    environment = os.environ | {"PYTHONPATH": str(ROOT), "CDBR_TREMBLE": "0.1"}
    subprocess.run([sys.executable, "-c", SCRIPT, line], cwd=tmp_path, env=environment, check=True)
    assert json.loads((tmp_path / "seen").read_text()) == [[0, 0, 2, 0], [0.1, 0.02, 0.3, 0.4]]
    headers = [json.loads((tmp_path / log).read_text().splitlines()[0]) for log in ("variable", "flag")]
    assert [header["settings"].get("tremble") for header in headers] == [0.1, None]
