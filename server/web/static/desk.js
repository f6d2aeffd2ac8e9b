// The spot in Explore: the hand so far, and the actions or the cards that may come next.

import { address } from "./address.js";
import { cardPicker, cards } from "./cards.js";
import { choices } from "./choices.js";
import { el, fill, refocus } from "./dom.js";
import { number, SEATS, SHORT_SEATS } from "./format.js";
import { tapGuard } from "./tap-guard.js";

const MOST_SIZES = 4;
const RARE = 0.005; // a size that less of the model's range takes gets no button

// The opponent may always fold, check or call. Its bets are those that the model makes most often.
function modelsMenu(usual, modelled) {
  const isBet = ({ action }) => action[0] === "b";
  const bets = modelled.filter((each) => isBet(each) && each.share >= RARE);
  const commonest = [...bets].sort((one, other) => other.share - one.share).slice(0, MOST_SIZES);
  return [...usual.filter((each) => !isBet(each)), ...bets.filter((each) => commonest.includes(each))];
}

// `onMove(change)` gets the new action or board, and returns a promise of the redrawn desk.
export function spotDesk(onMove) {
  const line = el("ol", { class: "line", "aria-label": "The hand so far" });
  const controls = el("div", { class: "controls" });
  const node = el("section", { class: "panel desk", "aria-label": "The spot" }, line, controls);
  const once = tapGuard(node);
  const move = once(onMove);
  let spot, state, modelled;
  let used = false; // until the visitor acts, the focus stays at the top of the page
  node.addEventListener("focusin", () => (used = true));

  function pick(title, start, wanted, onCancel) {
    const { board } = spot.table;
    const [before, after] = [board.slice(0, start), board.slice(start + wanted)];
    const onPick = (names) => move({ board: [...before, ...names, ...after].join("") });
    fill(controls, cardPicker(title, wanted, [...before, ...after], onPick, onCancel));
  }

  function dealItem(street, board, start) {
    function onclick() {
      pick(`Change the ${street}`, start, board.length - start, once(draw));
      controls.querySelector("[data-next]").focus();
    }
    const attributes = { class: "deal", title: `Change the ${street}`, onclick };
    return el("li", {}, el("button", attributes, cards(board.slice(start), "medium")));
  }

  function link(change, attributes, ...content) {
    const href = address("explore", { ...state, ...change });
    return el("li", {}, el("a", { ...attributes, href, onclick: once(() => {}) }, content));
  }

  function drawLine() {
    let dealt = 0;
    const items = [...spot.steps, spot].map(({ before, street, label, table }) => {
      const runsOut = spot.over && !label; // after an all-in, with no decision to come
      const deal = table.board.length > dealt && !runsOut && dealItem(street, table.board, dealt);
      dealt = table.board.length;
      const attributes = { class: table.actor === state.seat && "own", title: "Go back to this decision" };
      const who = el("small", {}, SHORT_SEATS[table.actor]);
      return [deal, label && link({ action: before }, attributes, who, " ", label)];
    });
    const from = state.back?.startsWith("leaks") ? "leaks" : "replay";
    const back =
      state.back && el("li", {}, el("a", { class: "quiet", href: `#${state.back}` }, `Back to the ${from}`));
    const restart = link({ action: "", board: "" }, { class: "quiet", "data-next": spot.over }, "New hand");
    fill(line, back, restart, items);
  }

  function drawChoices() {
    const { actor, pot, stacks } = spot.table;
    const who = `${actor === state.seat ? "You" : "Opponent"} to act`;
    const chips = el("p", { class: "muted" }, `Pot ${number(pot)} · ${number(stacks[actor])} behind`);
    const actions = modelled ? modelsMenu(spot.choices.actions, modelled.actions) : spot.choices.actions;
    const act = (incr) => move({ action: spot.action + incr });
    fill(
      controls,
      el("div", { class: "to-act" }, el("h2", {}, who), chips),
      choices({ ...spot.choices, actions }, act),
    );
  }

  function draw() {
    const { table } = spot;
    drawLine();
    if (spot.choices) {
      drawChoices();
    } else if (spot.over) {
      const end = table.folded === null ? "Showdown" : `${SEATS[table.folded]} folds`;
      fill(controls, el("h2", {}, `${end}, with ${number(table.pot)} in the pot`));
    } else {
      pick(`Deal the ${spot.due.street}`, table.board.length, spot.due.cards);
    }
    if (used) refocus(node);
  }

  // `modelled` is the model's play, if the opponent is to act.
  function set(...shown) {
    [spot, state, modelled] = shown;
    draw();
  }

  return { node, set, drawLine };
}
