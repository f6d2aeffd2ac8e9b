"""The compose file as a throwaway project, in which the service `slumbot` cannot reach the live Slumbot."""

import json
import os
import secrets
import shlex
import socket
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TABLE = "http://table:8000"
CANDIDATES = ("docker compose", "podman compose", "docker-compose")


class Failed(Exception):
    """A check failed, or the containers cannot be tested here."""


def find_compose():
    """Return the command in the variable COMPOSE, or else the first Compose that has an engine to talk to."""
    tried = [os.environ["COMPOSE"]] if os.environ.get("COMPOSE") else CANDIDATES
    for command in map(shlex.split, tried):
        try:
            if subprocess.run([*command, "ls"], capture_output=True).returncode == 0:
                return command
        except OSError:
            continue
    raise Failed(
        f"no engine answers to {' or '.join(f'`{each} ls`' for each in tried)}. Start Docker or Podman's "
        "socket, and install Docker Compose 2 or later, or name it in COMPOSE"
    )


def overrides(config, image):
    """Return what a second compose file changes in the resolved `config` of the first."""
    services = {name: {"image": image} for name in config["services"]}
    command = list(config["services"]["slumbot"]["command"])
    command[command.index("--opponent") + 1] = TABLE
    # The live opponent implies --live-defaults, and the local table needs no pauses between calls.
    services["slumbot"] |= {"command": [*command, "--live-defaults", "--pace", "0"], "networks": ["sealed"]}
    for name in ("bot", "table"):
        services[name]["networks"] = ["default", "sealed"]
    return {"services": services, "networks": {"sealed": {"internal": True}}}


def require_local_opponents(config):
    """Refuse a resolved `config` unless every match plays the local table, and `slumbot` has no way out."""
    for name, service in config["services"].items():
        command = service["command"]
        opponents = [command[place + 1] for place, word in enumerate(command) if word == "--opponent"]
        names_slumbot = any("slumbot" in word.lower() for word in command)
        if names_slumbot or service.get("entrypoint") or (command[0] == "match" and opponents != [TABLE]):
            raise Failed(f"the service {name} might not play {TABLE}, so nothing was started")
    live = config["services"]["slumbot"]
    networks = [config["networks"][name] for name in live.get("networks") or ()]
    if not networks or not all(network.get("internal") for network in networks):
        raise Failed("the service slumbot could reach the internet, so nothing was started")
    if any(value for key, value in live["environment"].items() if key.startswith("CDBR_SLUMBOT_")):
        raise Failed("the service slumbot was given a login, so nothing was started")


class Project:
    """Has its own name, image, volumes and port, and ignores the user's `.env`, overrides and variables."""

    def __init__(self, compose, folder):
        self.name, self.key = f"cdbr-test-{secrets.token_hex(4)}", secrets.token_hex(16)
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        kept = {key: value for key, value in os.environ.items() if not key.startswith(("CDBR_", "COMPOSE_"))}
        self.variables = kept | {"CDBR_API_KEY": self.key, "CDBR_PUBLISHED_PORT": str(self.port)}
        empty, second = folder / "empty.env", folder / "overrides.json"
        empty.touch()
        self._command = [*compose, "-p", self.name, "--env-file", empty, "-f", ROOT / "docker-compose.yml"]
        second.write_text(json.dumps(overrides(self._config(), self.name)))
        self._command += ["-f", second]

    def run(self, *arguments, status=0):
        """Run a command of Compose, require its exit status, and return its standard output."""
        if arguments[0] in ("up", "run"):
            require_local_opponents(self._config())
        return self._call(arguments, status)

    def statuses(self):
        """Return the exit status of each service that has stopped."""
        text = self.run("ps", "--all", "--format", "json")
        # Before version 2.21, Compose printed one array, and not an object a line.
        listed = json.loads(text) if text.startswith("[") else map(json.loads, text.splitlines())
        return {each["Service"]: each["ExitCode"] for each in listed if each["State"] == "exited"}

    def _config(self):
        return json.loads(self._call(["--profile", "live", "config", "--format", "json"], 0))

    def _call(self, arguments, status):
        command = [*self._command, *arguments]
        done = subprocess.run(
            command, env=self.variables, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8"
        )
        if status not in (None, done.returncode):
            output = (done.stdout + done.stderr)[-4000:]
            words = " ".join(map(str, arguments))
            raise Failed(f"`compose {words}` ended with status {done.returncode}, not {status}:\n{output}")
        return done.stdout
