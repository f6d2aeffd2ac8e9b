// Matches: the service's logs, followed while they grow. The address holds the log, the hero, the
// order and page of the hands, and the hand and step of the replay.

import { address, readAddress } from "./address.js";
import { get, Latest, pause } from "./api.js";
import { winningsChart } from "./chart.js";
import { el, fill, problem } from "./dom.js";
import { figures, handTable, logList, newModels, reportRows } from "./log-parts.js";
import { replay } from "./replay.js";

const POLL_SECONDS = 2;
const ORDERS = {
  latest: "Latest first",
  losses: "Biggest losses first",
  wins: "Biggest wins first",
  biggest: "Biggest wins or losses first",
};

// Polls the service, and redraws only what differs from the last answer.
function poll(latest, ask, draw, drawError) {
  latest.run(async (signal) => {
    let drawn = null;
    while (!signal.aborted) {
      const reply = await ask(signal).catch((error) => ({ error: error.message }));
      if (signal.aborted) return;
      const text = JSON.stringify(reply);
      if (text !== drawn && reply.error) drawError(reply.error);
      else if (text !== drawn) draw(reply);
      drawn = text;
      if (reply.reading) continue;
      do await pause(POLL_SECONDS);
      while (document.hidden && !signal.aborted);
    }
  }, reportError);
}

function explanation(title, text, command) {
  return el(
    "section",
    { class: "panel empty" },
    el("h2", {}, title),
    el("p", {}, text),
    el("code", {}, command),
  );
}

export function matchesView(settings) {
  if (!settings.has_logs) {
    const node = explanation("No folder of logs", "Start the service with one:", "cdbr serve --logs runs");
    return { node, show() {}, leave() {} };
  }
  let params = {};
  let isRevealDue = false; // a hand was chosen, and its replay has yet to be scrolled into view
  const linkTo = (change) => address("matches", { ...params, step: null, ...change });
  const [logs, title, summary, rows, hands] = [
    el("div"),
    el("h2"),
    el("div"),
    el("dl", { class: "report" }),
    el("div"),
  ];
  const notice = el("div", { role: "alert" });
  const [chart, models] = [winningsChart(), el("p", { class: "events muted" })];
  const leaks = el("a", {}, "Find the opponent’s leaks");
  const order = el(
    "select",
    { "aria-label": "Order", onchange: () => (location.hash = linkTo({ order: order.value, page: null })) },
    Object.entries(ORDERS).map(([value, label]) => el("option", { value }, label)),
  );
  const wanted = el("input", {
    type: "number",
    min: 1,
    required: true,
    placeholder: "Hand",
    "aria-label": "Hand number",
  });
  const finder = el("form", { class: "amount", onsubmit: find }, el("button", {}, "Go to"), wanted);
  const replayed = el("section", { class: "panel", "aria-label": "Replay", tabindex: -1 });
  const details = el("details", {}, el("summary", {}, "The whole report"), rows);
  const match = el(
    "div",
    { class: "match", hidden: true },
    el(
      "section",
      { class: "panel overview", "aria-label": "Results" },
      el("div", { class: "row" }, title, leaks),
      summary,
      chart.node,
      models,
      details,
    ),
    el(
      "section",
      { class: "panel", "aria-label": "Hands" },
      el("div", { class: "row" }, order, finder),
      hands,
    ),
    replayed,
  );
  const folder = el("section", { class: "panel logs", "aria-label": "Logs" }, el("h2", {}, "Logs"), logs);
  const node = el("div", { class: "matches" }, folder, el("div", {}, notice, match));
  const [listing, following, replaying] = [new Latest(), new Latest(), new Latest()];

  function find(event) {
    event.preventDefault();
    location.hash = linkTo({ hand: wanted.valueAsNumber });
  }

  function drawLogs(reply) {
    fill(
      logs,
      logList(reply, params.log, (log) => address("matches", { log })),
    );
    if (params.log) return;
    if (reply.logs.length) return location.replace(linkTo({ log: reply.logs[0].name }));
    const text = "A match appears here as soon as it writes a log in the service’s folder:";
    fill(
      notice,
      explanation("No logs yet", text, "cdbr match --opponent local:maniac --log FOLDER/first.jsonl"),
    );
  }

  // A file that names its players is shown from one player's side.
  function sides({ players, report }) {
    const link = (hero) => {
      const href = address("matches", { log: params.log, hero });
      const isChosen = report?.heroes.includes(hero);
      return el("a", { href, "data-key": `hero-${hero}`, "aria-current": isChosen && "true" }, hero);
    };
    const choices = el("div", { class: "row sides" }, "Take the side of", players.map(link));
    return el("section", { class: "panel", "aria-label": "Players" }, choices);
  }

  function drawLog(reply) {
    match.hidden = !reply.report;
    fill(notice, reply.players.length > 0 && sides(reply));
    if (!reply.report) return;
    fill(title, params.log);
    fill(summary, figures(reply));
    fill(rows, reportRows(reply));
    fill(hands, handTable(reply, params.hand, linkTo));
    fill(models, newModels(reply, linkTo));
    leaks.href = address("leaks", { log: params.log, hero: params.hero });
    chart.show(reply);
    reveal();
  }

  function drawDamage(message) {
    match.hidden = true;
    fill(notice, problem(message));
  }

  // The log's figures and the hand come in either order, and the replay has its place only after both.
  function reveal() {
    if (!isRevealDue || match.hidden || replayed.ariaBusy === "true") return;
    isRevealDue = false;
    (replayed.querySelector(".replay") ?? replayed).focus({ preventScroll: true });
    replayed.scrollIntoView({ block: "start" });
  }

  function drawReplay(content) {
    replayed.ariaBusy = "false";
    fill(replayed, content);
    reveal();
  }

  function drawHand(hand) {
    const addressOf = (step) => linkTo({ step });
    if (!hand.reading) drawReplay(replay(hand, readAddress().params.step, addressOf));
  }

  // The hand is polled too, because its log may be replaced.
  function showHand({ log: name, hand: number, hero }) {
    replaying.stop();
    isRevealDue = Boolean(number);
    if (!number) return drawReplay(el("p", { class: "muted" }, "Choose a hand to replay it."));
    replayed.ariaBusy = "true";
    const ask = (signal) => get("hand", { name, number, ...(hero && { hero }) }, signal);
    poll(replaying, ask, drawHand, (message) => drawReplay(problem(message)));
  }

  function show(next) {
    const last = params;
    params = next;
    const query = { name: next.log, page: next.page ?? 1, order: next.order ?? "latest" };
    if (next.hero) query.hero = next.hero;
    order.value = query.order;
    const isOther = next.log !== last.log || next.hero !== last.hero;
    if (isOther) match.hidden = true;
    following.stop();
    poll(
      listing,
      (signal) => get("logs", {}, signal),
      drawLogs,
      (message) => fill(logs, problem(message)),
    );
    if (next.log) poll(following, (signal) => get("log", query, signal), drawLog, drawDamage);
    if (isOther || next.hand !== last.hand || next.step) showHand(next);
  }

  function leave() {
    for (const each of [listing, following, replaying]) each.stop();
    params = {};
  }

  return { node, show, leave };
}
