// A hand at the table, and the list of its actions. Play and the replay of a logged hand share both.

import { cards } from "./cards.js";
import { el, fill } from "./dom.js";
import { number, SEATS, signed } from "./format.js";
import { mix } from "./mix.js";

const BOARD_PLACES = 5;

export function result(chips, digits = 0) {
  return el("span", { class: chips > 0 ? "won" : chips < 0 && "lost" }, signed(chips, digits));
}

// A hand from another program's file gives its amounts as text, in that file's money.
function amount(value) {
  return typeof value === "number" ? number(value) : value;
}

// Writes a finished hand's result in chips, or else in its file's money.
export function handResult({ winnings, money }) {
  const node = result(winnings);
  return money ? fill(node, money) : node;
}

// `hand.seat` sits at the bottom. `names` has that player's name, and then the other's.
export function felt(hand, table, names) {
  function seat(index, name, held) {
    const bet = table.bets[index];
    const status = table.folded === index ? "folded" : amount(table.stacks[index]);
    const plate = el(
      "span",
      { class: "plate" },
      el("b", {}, name),
      el("small", {}, SEATS[index], status && ` · ${status}`),
    );
    const classes = ["seat", table.actor === index && "acting", table.folded === index && "folded"];
    return [
      el("div", { class: classes.filter(Boolean).join(" ") }, cards(held, "large"), plate),
      el("div", { class: "wager" }, Boolean(bet) && el("span", {}, amount(bet))),
    ];
  }
  const board = cards(table.board, "large");
  while (board.children.length < BOARD_PLACES) board.append(el("span", { class: "card undealt" }));
  return el(
    "div",
    { class: "felt" },
    seat(1 - hand.seat, names[1], hand.opposing_cards),
    el("div", { class: "board" }, board, el("p", {}, `Pot ${amount(table.pot)}`)),
    seat(hand.seat, names[0], hand.hole_cards).reverse(),
  );
}

// With `onStep(index)` the actions are buttons, and `current` is the index of the marked one.
export function actionList(hand, names, onStep, current) {
  const items = hand.steps.map(({ street, label, table, mix: shares, fallback, credit }, index) => {
    const opens = street !== hand.steps[index - 1]?.street;
    const words = [el("b", {}, names[table.actor === hand.seat ? 0 : 1]), ` ${label}`];
    const button = { class: "quiet", "data-key": `step-${index}`, onclick: () => onStep(index) };
    return [
      opens && el("li", { class: "street" }, street, cards(table.board)),
      el(
        "li",
        { "aria-current": index === current && "step" },
        credit !== undefined && el("b", { class: "credit" }, result(credit)),
        onStep ? el("button", button, words) : el("p", {}, words),
        shares && mix(shares),
        fallback &&
          el("p", { class: "caveat" }, "The bot gave no answer: the client played this in its place."),
      ),
    ];
  });
  return el("ol", { class: "actions", "aria-label": "Actions" }, items);
}
