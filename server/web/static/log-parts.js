// The parts of the Matches view that each reply redraws: the logs, a log's figures, and its hands.

import { cards } from "./cards.js";
import { el } from "./dom.js";
import { count, number, sentence, SHORT_SEATS } from "./format.js";
import { inBigBlinds } from "./stack.js";
import { handResult, result } from "./table.js";

const MODELS_LISTED = 12;
const OPPONENTS_LISTED = 3;

export function logList({ logs, more }, chosen, linkTo) {
  function item({ name, bytes, written, live }) {
    const when = new Date(1000 * written).toLocaleString(undefined, {
      dateStyle: "medium",
      timeStyle: "short",
    });
    const link = { href: linkTo(name), "data-key": name, "aria-current": name === chosen && "true" };
    const details = [
      live ? el("span", { class: "live" }, "live") : when,
      ` · ${number(Math.ceil(bytes / 1000))} kB`,
    ];
    return el("li", {}, el("a", link, name, el("small", { class: "muted" }, details)));
  }
  return [
    el("ul", {}, logs.map(item)),
    more && el("p", { class: "muted" }, "The folder holds more logs than are listed."),
  ];
}

function tile(title, value, detail) {
  return el(
    "div",
    { class: "tile" },
    el("dt", {}, title),
    el("dd", {}, el("b", {}, value), " ", el("small", {}, detail)),
  );
}

function rateTile(title, { mbb_per_hand: rate, ci95 }) {
  if (rate === null) return tile(title, "–", "no hands yet");
  return tile(
    title,
    result(rate, 1),
    ci95 ? `± ${number(ci95[1] - rate, 1)} mbb/h` : "mbb/h, no interval yet",
  );
}

// An imitation is never among those left out, so that its result cannot pass for Slumbot's.
function opponents(labels) {
  const shown = labels.filter((label, index) => index < OPPONENTS_LISTED || label.includes("imitation"));
  return shown.length < labels.length ? [...shown, "others, whom the whole report lists"] : shown;
}

export function figures({ report, marks, reading, in_flight: inFlight }) {
  if (reading) return el("p", { class: "muted" }, `Reading the log: ${count(report.hands, "hand")} so far…`);
  const unfinished = `${number(report.abandoned)} abandoned${inFlight ? ", with the one in play" : ""}`;
  return [
    opponents(report.opponent_labels).map((opponent) => el("p", {}, `Against ${opponent}`)),
    el(
      "dl",
      { class: "tiles" },
      tile("Hands", number(report.hands), report.abandoned > 0 && unfinished),
      rateTile("Raw", report),
      report.adjusted && rateTile("Adjusted for luck", report.adjusted),
    ),
    marks.map(({ text }) => text && el("p", { class: "caveat" }, text)),
    report.warnings.map((warning) => el("p", { class: "caveat" }, sentence(warning))),
  ];
}

// Says in words when the model changed, with a link to the first hand of each new model.
export function newModels({ marks }, linkTo) {
  const learned = marks.filter(({ kind }) => kind === "learned").map(({ hands }) => hands);
  if (!learned.length) return null;
  const link = (hands, index) => [
    index > 0 && ", ",
    el("a", { href: linkTo({ hand: hands + 1 }), "data-key": `model-${hands}` }, number(hands)),
  ];
  const later = learned.length > MODELS_LISTED ? " hands, and again later." : " hands.";
  return ["The bot had learned a new model after ", learned.slice(0, MODELS_LISTED).map(link), later];
}

export function reportRows({ rows, reading }) {
  return reading ? [] : rows.map(([label, text]) => [el("dt", {}, label), el("dd", {}, text)]);
}

export function handTable({ hands, page, pages }, chosen, linkTo) {
  // A column is headed by its player's name. If it has several players, each row names its own.
  const shared = [0, 1].map((side) => {
    const names = new Set(hands.map((hand) => hand.names[side]));
    return names.size === 1 ? [...names][0] : null;
  });

  function row(hand) {
    const link = { href: linkTo({ hand: hand.number }), "data-key": `hand-${hand.number}` };
    const held = (side, names) => [
      hand.board && cards(names),
      shared[side] === null && el("small", { class: "name muted" }, hand.names[side]),
    ];
    return el(
      "tr",
      { "aria-current": String(hand.number) === chosen && "true" },
      el("th", { scope: "row" }, el("a", link, number(hand.number))),
      el("td", { class: "optional" }, SHORT_SEATS[hand.seat]),
      el("td", {}, held(0, hand.hole_cards)),
      el("td", {}, cards(hand.board ?? [])),
      el("td", { class: "optional" }, held(1, hand.opposing_cards)),
      el(
        "td",
        {},
        hand.mismatch && el("abbr", { title: hand.mismatch }, "≠ "),
        handResult(hand),
        hand.money && el("small", { class: "muted" }, inBigBlinds(hand.winnings)),
      ),
    );
  }
  const heading = (text, isOptional) =>
    el("th", { scope: "col", class: isOptional && "optional" }, el("span", { class: "name" }, text));
  const headings = [
    heading("Hand"),
    heading("Seat", true),
    heading(shared[0] ?? "Player"),
    heading("Board"),
    heading(shared[1] ?? "Against", true),
    heading(hands.some(({ money }) => money) ? "Result" : "Chips"),
  ];
  const turn = (label, to) =>
    to >= 1 && to <= pages
      ? el("a", { href: linkTo({ page: to }), "data-key": label }, label)
      : el("span", { class: "muted" }, label);
  return [
    el("table", { class: "hands" }, el("thead", {}, el("tr", {}, headings)), el("tbody", {}, hands.map(row))),
    el(
      "div",
      { class: "row pager" },
      turn("Previous", page - 1),
      `Page ${number(page)} of ${number(pages)}`,
      turn("Next", page + 1),
    ),
  ];
}
