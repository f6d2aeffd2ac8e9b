// Draws cards, and a deck to pick them from.

import { arrowKeys, el, fill } from "./dom.js";

export const RANKS = [..."AKQJT98765432"];
const SUITS = { s: ["♠", "spades"], h: ["♥", "hearts"], d: ["♦", "diamonds"], c: ["♣", "clubs"] };
const DECK = Object.keys(SUITS).flatMap((suit) => RANKS.map((rank) => rank + suit));

export function card([rank, suit]) {
  const [symbol, word] = SUITS[suit];
  const attributes = { class: `card suit-${suit}`, role: "img", "aria-label": `${rank} of ${word}` };
  // The selector after the symbol keeps phones from drawing it as an emoji.
  return el("span", attributes, el("b", {}, rank), el("i", {}, `${symbol}\uFE0E`));
}

// Draws two cards face down if no names are given.
export function cards(names, size = "small") {
  const back = () => el("span", { class: "card back", role: "img", "aria-label": "hidden card" });
  return el("span", { class: `cards ${size}` }, names ? names.map(card) : [back(), back()]);
}

// Calls `onPick(names)` as soon as `wanted` cards are chosen.
export function cardPicker(title, wanted, taken, onPick, onCancel) {
  const chosen = new Set();
  const note = el("span", { class: "muted", role: "status" }, `Pick ${wanted}`);

  function toggle(name, button) {
    if (taken.includes(name)) return;
    if (!chosen.delete(name)) chosen.add(name);
    button.setAttribute("aria-pressed", chosen.has(name));
    fill(note, `Pick ${wanted - chosen.size}`);
    if (chosen.size === wanted) onPick([...chosen]);
  }

  function pickAtRandom() {
    const left = DECK.filter((name) => !taken.includes(name));
    while (chosen.size < wanted) chosen.add(left[Math.floor(Math.random() * left.length)]);
    onPick([...chosen]);
  }

  const buttons = DECK.map((name) => {
    const attributes = { "aria-pressed": "false", "aria-disabled": taken.includes(name) && "true" };
    return el("button", { ...attributes, onclick: (event) => toggle(name, event.currentTarget) }, card(name));
  });
  const deck = el("div", { class: "deck", role: "group", "aria-label": title }, buttons);
  arrowKeys(deck, buttons, RANKS.length);
  const random = el("button", { "data-next": true, onclick: pickAtRandom }, "Random");
  const cancel = onCancel && el("button", { class: "quiet", onclick: onCancel }, "Cancel");
  return el(
    "div",
    { class: "picker" },
    el("div", { class: "row" }, el("h2", {}, title), note, random, cancel),
    deck,
  );
}
