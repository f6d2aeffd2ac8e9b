// Leaks: where a model, or the opponent in a log, can be exploited. Each leak opens its example in Explore.

import { address, go, unknownKeys } from "./address.js";
import { get, Latest, pause, post } from "./api.js";
import { el, fill, problem, refocus, tryAgain } from "./dom.js";
import { number, sentence } from "./format.js";
import { leakList } from "./leak-list.js";
import { modelGroups, opponentMenu, opponentName } from "./opponents.js";
import { FULL_STACK, stackField, stackParam } from "./stack.js";
import { tapGuard } from "./tap-guard.js";

const KEYS = ["model", "stack", "log", "hero"];
const LOG = "log:"; // comes before a log's name in the menu
const POLL_SECONDS = 1;

const nameOf = ({ model, log, hero }) =>
  log ? `${hero ? `${hero}’s` : "the"} opponent in ${log}` : opponentName(model);

async function menuGroups(settings, signal) {
  const { logs } = settings.has_logs ? await get("logs", {}, signal) : { logs: [] };
  const description = "The opponent in this log. Each leak is checked against its real decisions.";
  const entries = logs.map(({ name }) => ({ name: LOG + name, label: name, description }));
  return [...(await modelGroups(signal)), ["Logs", entries]];
}

function progressText(progress) {
  if (!progress) return "Starting…";
  const { unit, total, done } = progress;
  if (unit === "percent") return `Fitting a model to the hands: ${done}%`;
  return `${number(done)}${total ? ` of ${number(total)}` : ""} ${unit} done`;
}

export function leaksView(settings) {
  const menu = opponentMenu("leaks-of", (name) =>
    go("leaks", name.startsWith(LOG) ? { log: name.slice(LOG.length) } : { model: name }),
  );
  const stack = stackField(FULL_STACK, (chips) => go("leaks", { ...subject, stack: stackParam(chips) }));
  const [notice, body] = [
    el("div", { role: "alert" }),
    el("section", { class: "panel", "aria-label": "Leaks" }),
  ];
  const top = el("section", { class: "panel row subject", "aria-label": "Opponent" }, menu.node, stack.node);
  const node = el("div", { class: "leaks" }, top, notice, body);
  const [latest, once] = [new Latest(), tapGuard(body)];
  const [bar, status] = [el("progress", { "aria-label": "Progress" }), el("p", { class: "muted" })];
  let subject, groups, drawn;
  let first = "look"; // the command for the next address

  function commandButton(label, command, kind) {
    const onclick = once(() => void follow(command));
    return el("button", { class: kind, "data-key": "command", "data-next": true, onclick }, label);
  }

  // A file that names its players needs a hero, whose opponent is then examined.
  function heroes(players) {
    const onclick = () => (first = "start"); // the user has already asked for the search
    const link = (hero) => el("a", { href: address("leaks", { log: subject.log, hero }), onclick }, hero);
    return el("p", { class: "row" }, "Which player are you?", players.map(link));
  }

  const views = {
    idle: () => [
      el(
        "p",
        { class: "muted" },
        "The search finds this opponent’s costliest habits, what to do about each, and what that earns.",
        " It takes a minute or more, and you can use the other views meanwhile.",
      ),
      commandButton("Find leaks", "start", "primary"),
    ],
    waiting: (reply) => {
      const other = el("a", { href: address("leaks", reply.for) }, nameOf(reply.for));
      return el("p", {}, "One search runs at a time. This one starts after that of ", other, ".");
    },
    running: () => [bar, status, commandButton("Stop", "stop")],
    failed: ({ cause }) => problem(sentence(cause), commandButton("Search again", "restart")),
    done: (reply) => [
      reply.outdated &&
        problem("The log has changed since this search.", commandButton("Search again", "restart")),
      reply.players ? heroes(reply.players) : leakList(reply, address("leaks", subject).slice(1)),
    ],
  };

  function draw(reply) {
    const { total, done } = reply.progress ?? {};
    if (total) Object.assign(bar, { max: total, value: done });
    else bar.removeAttribute("value");
    fill(status, progressText(reply.progress));
    const key = JSON.stringify([subject, { ...reply, progress: null }]);
    if (key === drawn) return;
    drawn = key;
    const hadFocus = body.contains(document.activeElement);
    fill(
      body,
      el("h2", { tabindex: -1, "data-next": true }, `Leaks of ${nameOf(subject)}`),
      views[reply.state](reply),
    );
    body.hidden = false;
    if (hadFocus) refocus(body);
  }

  async function poll(command, signal) {
    const request = { ...subject, stack: Number(subject.stack ?? FULL_STACK) };
    for (; !signal.aborted; command = "start") {
      const reply = await post("leaks", { ...request, command }, signal);
      draw(reply);
      if (reply.state !== "running" && reply.state !== "waiting") return;
      await pause(POLL_SECONDS);
    }
  }

  function fail(error, again) {
    [body.hidden, drawn] = [true, null];
    fill(notice, problem(sentence(error.message), !error.isRefusal && tryAgain(again)));
  }

  function follow(command) {
    fill(notice);
    latest.run(
      (signal) => poll(command, signal),
      (error) => fail(error, () => follow("start")),
    );
  }

  function show(params) {
    const { log, hero, model = settings.model ?? settings.models.at(-1) } = params;
    const command = first;
    first = "look";
    subject = log ? { log, hero } : { model, stack: params.stack || undefined };
    stack.set(Number(subject.stack) || FULL_STACK);
    stack.node.hidden = Boolean(log);
    fill(notice, unknownKeys(params, KEYS));
    latest.run(
      async (signal) => {
        if (!Number.isInteger(Number(subject.stack ?? 0))) {
          return fail({
            message: `stack must be a number of chips, not “${subject.stack}”`,
            isRefusal: true,
          });
        }
        groups ??= await menuGroups(settings, signal);
        menu.set(groups, log ? LOG + log : model);
        await poll(command, signal);
      },
      (error) => fail(error, () => show(params)),
    );
  }

  function leave() {
    latest.stop();
    [groups, drawn, body.hidden] = [undefined, null, true];
  }

  leave();
  return { node, show, leave };
}
