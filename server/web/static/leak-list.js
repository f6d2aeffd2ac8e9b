// The list of a player's leaks, the costliest first.

import { address } from "./address.js";
import { cards } from "./cards.js";
import { el } from "./dom.js";
import { count, number, percent, signed } from "./format.js";
import { stackParam } from "./stack.js";

function frequency(label, share, kind) {
  const bar = el("span", { class: `bar ${kind}` }, el("span", { style: { width: `${100 * share}%` } }));
  return [el("span", { class: "muted" }, label), bar, el("b", {}, percent(share))];
}

// In the example the opponent is to act, so the user has the other seat.
function exampleLink({ action, board, hole_cards: held, stack, seat, text }, model, back) {
  const spot = {
    action,
    board: board.join(""),
    stack: stackParam(stack),
    seat,
    opposing_hand: held?.join(""),
  };
  const href = address("explore", { ...spot, model, back });
  const shown = [held && ["It holds ", cards(held)], board.length > 0 && [held && " on ", cards(board)]];
  return el(
    "p",
    { class: "example" },
    el("a", { href, title: text }, "Open the example"),
    el("span", {}, shown),
  );
}

function item(leak, model, back) {
  const [low, high] = leak.ci95.map((end) => number(end));
  const price = [el("b", { class: "won" }, signed(leak.mbb_per_hand)), " mbb/hand"];
  return el(
    "li",
    {},
    el("p", { class: "price" }, price, el("small", { class: "muted" }, `95%: ${low} to ${high}`)),
    el(
      "div",
      { class: "leak" },
      el("h3", {}, leak.advice),
      el("p", {}, leak.description),
      el("p", { class: "note" }, `From ${leak.evidence}.`),
    ),
    el(
      "div",
      { class: "rates" },
      frequency("Opponent", leak.observed, "observed"),
      frequency("Equilibrium", leak.equilibrium, "usual"),
      exampleLink(leak.example, model, back),
    ),
  );
}

// `back` is the address of this list, to which Explore links back.
export function leakList({ report: { leaks, notes, hands }, model }, back) {
  const source = hands === null ? "its strategy" : count(hands, "hand");
  const basis = `Found from ${source}. Each price is an estimate against this opponent, if it does not adapt; 1,000 mbb are a big blind.`;
  const noModel =
    !model && "The service could not store the fitted model, so the examples open with its default one.";
  return [
    leaks.length > 0 && [
      el("p", { class: "muted" }, basis),
      noModel && el("p", { class: "caveat" }, noModel),
    ],
    el(
      "ol",
      {},
      leaks.map((leak) => item(leak, model, back)),
    ),
    notes.map((note) => el("p", { class: leaks.length ? "note" : null }, note)),
  ];
}
