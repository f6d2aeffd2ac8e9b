// One logged hand, action by action, with the probabilities that the bot drew from.

import { address } from "./address.js";
import { cards } from "./cards.js";
import { el, fill } from "./dom.js";
import { number } from "./format.js";
import { inBigBlinds, stackParam } from "./stack.js";
import { actionList, felt, handResult, result } from "./table.js";

function heading(hand) {
  const { adjusted, money, facts = [], mismatch } = hand;
  const details = [
    adjusted !== null && ["adjusted ", result(adjusted), " · "],
    facts.map((fact) => `${fact} · `),
    `line ${number(hand.line)} of the log`,
  ];
  const unit = money ? ` (${inBigBlinds(hand.winnings)})` : " chips";
  return [
    el("h2", {}, `Hand ${number(hand.number)}: `, handResult(hand), unit),
    el("p", { class: "muted" }, details),
    mismatch && el("p", { class: "caveat" }, `Our rules disagree with this hand: ${mismatch}`),
  ];
}

function creditsNote({ steps, adjusted }) {
  if (steps[0]?.credit === undefined) return null;
  const seat = steps.reduce((rest, { credit }) => rest - credit, adjusted);
  return el(
    "p",
    { class: "muted" },
    "Beside each action is its part of the bot’s adjusted result, by a rough estimate of values.",
    " The seat adds ",
    result(seat),
    ".",
  );
}

// The end of the hand is no decision, so from there Explore opens the hero's last one.
function exploreLink(hand, at, back) {
  const { steps, seat, board, stack, explore } = hand;
  const known = steps.filter(({ before }) => before !== null);
  const step = known[at] ?? known.findLast(({ table }) => table.actor === seat) ?? known.at(-1);
  if (!step) return null;
  const spot = { action: step.before, board: board.join(""), stack: stackParam(stack) };
  const held = { hand: hand.hole_cards?.join(""), opposing_hand: hand.opposing_cards?.join("") };
  const href = address("explore", { ...spot, seat, ...held, ...explore.options, back });
  return el("a", { href, "data-key": "explore" }, "Explore this spot");
}

// Shows the table before the action `step`, or at the end. `addressOf(step)` is the page's address there.
export function replay(hand, step, addressOf) {
  if (!hand.steps) return el("div", {}, heading(hand));
  const node = el("div", { class: "replay", tabindex: -1, onkeydown });
  const end = hand.steps.length;
  let at;

  function onkeydown(event) {
    const change = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (change && !event.altKey && !event.metaKey) moveTo(at + change);
  }

  // Steps replace the address, so that the browser's Back button leaves the hand.
  function moveTo(index) {
    draw(index);
    history.replaceState(null, "", addressOf(at < end ? at : null));
  }

  function draw(index) {
    at = Math.min(Math.max(index, 0), end);
    const button = (label, target) =>
      el(
        "button",
        { "data-key": label, "aria-disabled": String(target === at), onclick: () => moveTo(target) },
        label,
      );
    const controls = el(
      "div",
      { class: "row" },
      button("Start", 0),
      button("Back", Math.max(at - 1, 0)),
      button("Forward", Math.min(at + 1, end)),
      button("End", end),
      exploreLink(hand, at, addressOf(at < end ? at : null).slice(1)),
    );
    fill(
      node,
      heading(hand),
      felt(hand, (hand.steps[at] ?? hand).table, hand.names),
      controls,
      actionList(hand, hand.names, moveTo, at),
      hand.other_boards?.map((board) => el("p", {}, "The board was also run as ", cards(board))),
      creditsNote(hand),
      hand.explore.notes.map((note) => el("p", { class: "muted" }, note)),
    );
  }

  draw(/^\d+$/.test(step) ? Number(step) : end);
  return node;
}
