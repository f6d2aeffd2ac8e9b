"""`python -m cdbr.cli.demo`: a short match between the service and a local table, both started here."""

import signal
import sys
import tempfile
from contextlib import redirect_stdout
from datetime import datetime
from io import StringIO
from pathlib import Path

from bot.presets import SLUMBOT_SETTINGS
from bot.warm_up import warm_up
from cdbr.cli.demo_summary import demo_summary
from cdbr.cli.main import main
from cdbr.cli.output import note
from cdbr.cli.processes import running
from clients.opponents import IMITATION


def demo(match_arguments: list[str]) -> int:
    """Play the demo. Further arguments go to `cdbr match`, as in `--hands 20`."""
    warm_up()  # in this process, so that the user sees the kernels being compiled
    Path("runs").mkdir(exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=f"demo-{datetime.now():%Y%m%d-%H%M}-", dir="runs"))
    log = folder / "match.jsonl"
    loopback = ("--host", "127.0.0.1", "--port", "0")
    shared = ("--profile", SLUMBOT_SETTINGS.profile, "--models", str(folder / "models"))
    with (
        running(["serve", *loopback, *shared, "--logs", str(folder)], folder / "service.log") as service,
        running(["table", *loopback, "--player", IMITATION], folder / "table.log") as table,
    ):
        note(f"The bot plays as it would against Slumbot, but against local:{IMITATION}, an imitation.")
        note(f"While it does, its web page is at {service.url}/")
        addresses = ("--bot", service.url, "--opponent", table.url, "--log", str(log))
        match = ("--live-defaults", "--hands", "200", "--max-outage", "300")
        with redirect_stdout(StringIO()) as report:
            status = main(["match", *addresses, *shared, *match, *match_arguments])
    is_plain = status == 0 and "--json" not in match_arguments and log.exists()
    print(demo_summary(log) if is_plain else report.getvalue().rstrip("\n"))
    return status


if __name__ == "__main__":
    # As exceptions, these signals stop the servers on their way out.
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    try:
        sys.exit(demo(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
    except (OSError, RuntimeError) as error:
        sys.exit(f"cdbr: {error}")
