"""Builds the image and plays the compose file's matches in it: `make container-test`.

It needs only Python, Docker Compose, and Docker or Podman. It removes its containers, volumes and image.
"""

import json
import sys
import time
from http.client import HTTPConnection
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.containers.compose import TABLE, Failed, Project, find_compose

USER = "10001"
LEARNING_HANDS = 354  # the first model is fitted on 250 hands, and plays from hand 350
LONGEST_WAIT = 600  # seconds


def check(claim, found, wanted=True):
    if found != wanted:
        raise Failed(f"{claim}: found {str(found)[:500]}, and not {str(wanted)[:500]}")
    print(f"ok  {claim}", flush=True)


def ask(project, path, key):
    """Return the status and the body of the bot's reply on its published port."""
    connection = HTTPConnection("127.0.0.1", project.port, timeout=120)
    connection.request("GET", path, headers={"Authorization": f"Bearer {key}"})
    with connection.getresponse() as reply:
        return reply.status, reply.read()


def listed_logs(project):
    return json.loads(ask(project, "/web/logs", project.key)[1])["logs"]


def copied_logs(project, folder):
    """Copy the logs out as the guide does, and return the lines of each."""
    folder.mkdir()
    project.run("cp", "bot:/data/runs", folder)
    paths = (folder / "runs").glob("*.jsonl")
    return {path.name: list(map(json.loads, path.read_text().splitlines())) for path in paths}


def finished(lines):
    return [line for line in lines if "winnings" in line]


def check_report(report, hands):
    faults = {key: report[key] for key in ("abandoned", "fallbacks", "mismatches", "repeated_hands")}
    check(
        f"the report has {hands} hands, all adjusted",
        (report["hands"], report["adjusted"]["hands"]),
        (hands, hands),
    )
    check("none is abandoned, a fallback, a mismatch or a repeated deal", faults, dict.fromkeys(faults, 0))


def start_and_stop_a_match(project):
    project.variables["CDBR_HANDS"] = "100000"
    project.run("up", "--build", "--detach")
    deadline = time.monotonic() + LONGEST_WAIT
    while not any(log["bytes"] > 6000 for log in listed_logs(project)):  # about ten hands
        if project.statuses() or time.monotonic() > deadline:
            raise Failed("the match logs no hands")
        time.sleep(2)
    check("the page lists the match as live", [log["live"] for log in listed_logs(project)], [True])
    project.run("stop", "match")
    check("a match that is stopped exits with status 0", project.statuses(), {"match": 0})
    statuses = [ask(project, path, "wrong")[0] for path in ("/", "/static/main.js", "/web/logs")]
    check("the page is served, and its data need the API key", statuses, [200, 200, 401])
    for name in ("bot", "table"):
        check(f"{name} runs as user {USER}", project.run("exec", "-T", name, "id", "-u").strip(), USER)
    others = project.run("exec", "-T", "bot", "find", "/data", "/cache", "!", "-uid", USER)
    check("that user owns all files on the volumes", others, "")
    check("the kernels are on their volume", ".nbc" in project.run("exec", "-T", "bot", "find", "/cache"))


def resume_the_match(project, folder):
    [(name, before)] = copied_logs(project, folder / "stopped").items()
    hands = len(finished(before)) + 10
    project.run("down")
    project.variables["CDBR_HANDS"] = str(hands)
    project.run("up", "--exit-code-from", "match")
    check(
        "after `down`, the match ends and all three exit with 0",
        project.statuses(),
        {"bot": 0, "table": 0, "match": 0},
    )
    logs = copied_logs(project, folder / "resumed")
    check("it has resumed the same log", (list(logs), logs[name][: len(before)]), ([name], before))
    check("each hand is there once", [line["hand"] for line in finished(logs[name])], list(range(hands)))
    report = project.run("run", "-T", "--no-deps", "match", "report", f"runs/{name}", "--json")
    check_report(json.loads(report), hands)
    project.variables["CDBR_HANDS"] = "many"
    project.run("run", "-T", "--no-deps", "match", status=2)  # with --rm, Podman 4.3 always gives status 0
    print("ok  a bad variable gives status 2")


def play_the_learning_match(project, folder):
    project.variables |= {"CDBR_HANDS": str(LEARNING_HANDS), "CDBR_PLAYER": "slumbot"}  # the imitation
    project.run("up", "--detach", "--wait", "bot", "table")
    report = json.loads(project.run("run", "-T", "-e", "CDBR_JSON=1", "slumbot"))
    check("the service slumbot played the local table", report["opponents"], [TABLE])
    check("with the preset slumbot", report["presets"], [{"name": "slumbot", "changes": {}}])
    check_report(report, LEARNING_HANDS)
    lines = copied_logs(project, folder / "learned")[Path(report["logs"][0]["path"]).name]
    first, *_, last = (line.get("model") for line in finished(lines))
    stored = [path.stem for path in (folder / "learned/runs/models").iterdir()]
    check(
        "the bot played the last hand with a model that the match fitted",
        (first, [last]),
        ("slumbot", stored),
    )


def main():
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        project = Project(find_compose(), folder)
        print(
            project.run("version").strip(),
            f"\nBuilding the image {project.name}, which takes minutes",
            flush=True,
        )
        try:
            start_and_stop_a_match(project)
            resume_the_match(project, folder)
            play_the_learning_match(project, folder)
        except Failed:
            print(project.run("logs", "--tail", "20", status=None), file=sys.stderr)
            raise
        finally:
            project.run(
                "--profile", "live", "down", "--volumes", "--remove-orphans", "--rmi", "all", status=None
            )


if __name__ == "__main__":
    try:
        main()
    except Failed as failure:
        sys.exit(f"FAILED  {failure}")
    print("The containers work.")
