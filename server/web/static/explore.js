// Explore: what to do differently against an opponent at one spot, and what that earns.

import { address, unknownKeys } from "./address.js";
import { answerPanels } from "./answer.js";
import { Latest, post } from "./api.js";
import { spotDesk } from "./desk.js";
import { el, fill, problem, tryAgain } from "./dom.js";
import { addressKeys, optionsOf, readState } from "./explore-address.js";
import { modelGroups } from "./opponents.js";
import { setupBar } from "./setup.js";
import { stackParam } from "./stack.js";

export function exploreView(settings) {
  const setup = setupBar(settings, (change) => move(change, "replaceState"), changeStack);
  const desk = spotDesk(move);
  const answer = answerPanels(holdHand);
  const notice = el("div", { role: "alert" });
  const node = el("div", { class: "explore" }, setup.node, desk.node, notice, answer.node);
  const latest = new Latest();
  let state, spot, groups;
  let pending = {}; // changes that the service has not yet accepted
  setup.node.hidden = desk.node.hidden = true;

  // Nothing changes until the service has answered, so a failed request keeps the spot.
  async function load(wanted, signal, newStack) {
    const { action, board, stack, model } = wanted;
    groups ??= await modelGroups(signal);
    const next = await post("spot", { action, board, stack, new_stack: newStack }, signal);
    const seat = wanted.seat ?? next.table.actor ?? 1;
    const place = { action: next.action, board: next.table.board.join(""), stack: next.stack };
    let modelled = null;
    if (next.choices && next.table.actor !== seat) {
      // If the model is refused, the answer says why.
      modelled = await post("model", { ...place, model }, signal).catch((error) => {
        if (!error.isRefusal) throw error;
      });
    }
    spot = next;
    state = {
      ...wanted,
      action: spot.action,
      board: spot.cards.join(""),
      stack: stackParam(spot.stack),
      seat,
    };
    pending = {};
    setup.node.hidden = desk.node.hidden = false;
    setup.set(state, groups);
    desk.set(spot, state, modelled);
    if (spot.choices) answer.show({ spot, place, state, options: optionsOf(state, settings), modelled });
    else answer.hide();
  }

  function move(change, record = "pushState", newStack = undefined) {
    const wanted = { ...state, ...Object.assign(pending, change) };
    const played = spot.steps.length;
    return latest.run(
      async (signal) => {
        await load(wanted, signal, newStack);
        const hash = address("explore", state);
        if (hash !== location.hash) history[record](null, "", hash);
        const dropped = newStack ? played - spot.steps.length : 0;
        const note = `The hand lost its last ${dropped > 1 ? `${dropped} actions` : "action"}, which this stack does not allow.`;
        fill(notice, dropped > 0 && problem(note));
      },
      (error) => {
        pending = {};
        setup.set(state, groups);
        const again = () => move(change, record, newStack);
        fill(notice, problem(error.message, !error.isRefusal && tryAgain(again)));
      },
    );
  }

  function changeStack(chips) {
    move({}, "pushState", chips);
  }

  function holdHand() {
    history.replaceState(null, "", address("explore", state));
    desk.drawLine();
  }

  function show(params) {
    pending = {};
    latest.run(
      async (signal) => {
        await load(readState(params, settings), signal);
        fill(notice, unknownKeys(params, addressKeys(settings)));
      },
      (error) => {
        setup.node.hidden = desk.node.hidden = true;
        answer.hide();
        const restart = el("a", { href: address("explore") }, "Start a new hand");
        const remedy = error.isFailure ? tryAgain(() => show(params)) : restart;
        fill(notice, problem(`This address cannot be shown: ${error.message}`, remedy));
      },
    );
  }

  function leave() {
    latest.stop();
    setup.stop();
    answer.hide();
    groups = undefined; // a match may learn more models meanwhile
  }

  return { node, show, leave };
}
