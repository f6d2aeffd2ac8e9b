// Explore: click through a hand. The address holds the action, the board, the stack, the model and p.

import { address, go } from "./address.js";
import { Latest, post } from "./api.js";
import { cardPicker, cards } from "./cards.js";
import { choices } from "./choices.js";
import { el, fill, problem, refocus } from "./dom.js";
import { number, SEATS, SHORT_SEATS } from "./format.js";
import { gridPanels } from "./panels.js";
import { FULL_STACK, stackField, stackParam } from "./stack.js";

function readParams(params, settings) {
  const { action = "", board = "", model = settings.model ?? settings.models.at(-1) } = params;
  const p = params.p?.trim() ? Number(params.p) : settings.p;
  if (!(p >= 0 && p <= 1)) throw new Error(`p must be a number from 0 to 1, not “${params.p}”`);
  if (!settings.models.includes(model)) {
    throw new Error(`the model “${model}” is not loaded: choose from ${settings.models.join(", ")}`);
  }
  const stack = params.stack?.trim() ? Number(params.stack) : FULL_STACK;
  if (!Number.isInteger(stack)) throw new Error(`stack must be a number of chips, not “${params.stack}”`);
  return { action, board, stack: stackParam(stack), model, p };
}

export function exploreView(settings) {
  const line = el("ol", { class: "line", "aria-label": "The hand so far" });
  const [controls, notice] = [el("div", { class: "controls" }), el("div", { role: "alert" })];
  const stack = stackField(FULL_STACK, (chips) =>
    go("explore", { ...state, action: "", stack: stackParam(chips) }),
  );
  const desk = el("div", { class: "panel desk" }, line, controls, stack.node);
  const panels = gridPanels(settings, changeSettings);
  const node = el("div", { class: "explore" }, desk, notice, panels.node);
  const latest = new Latest();
  let state;
  let spot;
  let used = false; // until the visitor acts, the focus stays at the top of the page
  desk.addEventListener("focusin", () => (used = true));

  function changeSettings(change) {
    Object.assign(state, change);
    history.replaceState(null, "", address("explore", state));
    drawLine();
    panels.show(spot, state);
  }

  // An illegal bet is refused here, so that it never gets into the address.
  function act(incr) {
    latest.run(
      async (signal) => {
        const next = await post("spot", { ...state, action: spot.action + incr }, signal);
        go("explore", { ...state, action: next.action });
      },
      (error) => fill(notice, problem(error.message)),
    );
  }

  function pick(title, start, wanted, onCancel) {
    const { board } = spot.table;
    const [before, after] = [board.slice(0, start), board.slice(start + wanted)];
    const onPick = (names) => {
      const next = { ...state, board: [...before, ...names, ...after].join("") };
      if (address("explore", next) === location.hash) draw();
      else go("explore", next);
    };
    fill(controls, cardPicker(title, wanted, [...before, ...after], onPick, onCancel));
  }

  function dealItem(street, board, start) {
    function onclick() {
      pick(`Change the ${street}`, start, board.length - start, draw);
      controls.querySelector("[data-next]").focus();
    }
    const shown = cards(board.slice(start), "medium");
    return el("li", {}, el("button", { class: "deal", title: `Change the ${street}`, onclick }, shown));
  }

  function drawLine() {
    let dealt = 0;
    const items = [...spot.steps, spot].map(({ before, street, label, table }) => {
      const runsOut = spot.over && !label; // after an all-in, with no decision to come
      const deal = table.board.length > dealt && !runsOut && dealItem(street, table.board, dealt);
      dealt = table.board.length;
      const link = {
        href: address("explore", { ...state, action: before }),
        title: "Go back to this decision",
      };
      return [
        deal,
        label && el("li", {}, el("a", link, el("small", {}, SHORT_SEATS[table.actor]), " ", label)),
      ];
    });
    const restart = address("explore", { ...state, action: "", board: "" });
    fill(
      line,
      el("li", {}, el("a", { class: "quiet", href: restart, "data-next": spot.over }, "New hand")),
      items,
    );
  }

  function draw() {
    const { table } = spot;
    drawLine();
    stack.set(spot.stack);
    if (spot.choices) {
      const chips = `Pot ${number(table.pot)} · ${number(table.stacks[table.actor])} behind`;
      const turn = el(
        "div",
        {},
        el("h2", {}, `${SEATS[table.actor]} to act`),
        el("p", { class: "muted" }, chips),
      );
      fill(controls, turn, choices(spot.choices, act));
    } else if (spot.over) {
      const end = table.folded === null ? "Showdown" : `${SEATS[table.folded]} folds`;
      fill(controls, el("h2", {}, `${end}, with ${number(table.pot)} in the pot`));
    } else {
      pick(`Deal the ${spot.due.street}`, table.board.length, spot.due.cards);
    }
    if (spot.choices) panels.show(spot, state);
    else panels.hide();
    if (used) refocus(desk);
  }

  function show(params) {
    latest.run(
      async (signal) => {
        const wanted = readParams(params, settings);
        spot = await post("spot", wanted, signal);
        state = { ...wanted, action: spot.action, board: spot.cards.join("") };
        desk.hidden = false;
        fill(notice);
        draw();
      },
      (error) => {
        desk.hidden = true;
        panels.hide();
        const restart = el("a", { href: address("explore") }, "Start a new hand");
        fill(notice, problem(`This address cannot be shown: ${error.message}`, restart));
      },
    );
  }

  function leave() {
    latest.stop();
    panels.hide();
  }

  return { node, show, leave };
}
