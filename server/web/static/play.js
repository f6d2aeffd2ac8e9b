// Play: hands against the bot. The tab keeps the hand, the total, and any request that has no answer yet.

import { address } from "./address.js";
import { post } from "./api.js";
import { choices } from "./choices.js";
import { el, fill, problem, refocus } from "./dom.js";
import { count, number } from "./format.js";
import { playSetup } from "./play-setup.js";
import { FULL_STACK, inBigBlinds, stackParam } from "./stack.js";
import { recall, remember } from "./storage.js";
import { actionList, felt, result } from "./table.js";
import { tapGuard } from "./tap-guard.js";

const NAMES = ["You", "Bot"];
const NO_HAND = { token: null, hand: null, pending: null };
const NEW_TAB = { ...NO_HAND, hands: 0, chips: 0, model: "", stack: FULL_STACK };
const REFUSED = 422;
const RESTARTED =
  "The service has restarted, so your hand cannot be finished. It does not count in your total.";

function news({ over, winnings, steps, seat }) {
  if (over)
    return winnings
      ? `You ${winnings > 0 ? "win" : "lose"} ${number(Math.abs(winnings))}`
      : "You split the pot";
  const last = steps.at(-1);
  return last && last.table.actor !== seat ? `Bot: ${last.label}. Your turn` : "Your turn";
}

function actionLabel({ actions, bet }, incr) {
  const onMenu = actions.find(({ action }) => action === incr);
  return onMenu?.label ?? `${bet.verb} ${number(Number(incr.slice(1)))}`;
}

// Explore advises the side that faces a model, and here that is the bot. With no model, it advises the visitor.
function exploreLink({ steps, table, stack, model, seat, hole_cards: own, opposing_cards: bots }) {
  const side = model ? { seat: 1 - seat, hand: bots.join("") } : { seat, hand: own.join("") };
  const step = steps.findLast((each) => each.table.actor === side.seat) ?? steps.at(-1);
  const spot = { action: step.before, board: table.board.join(""), stack: stackParam(stack), model, ...side };
  return el("a", { href: address("explore", spot) }, "Explore this hand");
}

export function playView(settings) {
  const saved = { ...NEW_TAB, ...recall("play") };
  const [table, controls, record] = [el("div"), el("div", { class: "moves" }), el("div", { class: "record" })];
  const [status, notice] = [el("h2", { class: "news", role: "status" }), el("div", { role: "alert" })];
  const seated = el("section", { class: "panel seated", "aria-label": "Table" }, table, status, controls);
  const once = tapGuard(seated);
  const setup = playSetup(settings, saved, save, once(deal));
  const score = el("p", { class: "score", role: "status" });
  const reset = el("button", { class: "quiet", onclick: resetTotal }, "Reset the total");
  const total = el("div", { class: "row total" }, score, reset);
  const side = el("section", { class: "panel", "aria-label": "Session" }, total, setup.node, record);
  const node = el("div", { class: "play" }, notice, seated, side);
  let asking = false;

  function save(change) {
    remember("play", Object.assign(saved, change));
  }

  function resetTotal() {
    save({ hands: 0, chips: 0 });
    drawTotal();
  }

  function deal() {
    if (!setup.isValid()) return;
    const body = { seat: saved.hand ? 1 - saved.hand.seat : 1, model: saved.model || null, stack: saved.stack };
    return ask({ route: "deal", body, doing: "Dealing…" });
  }

  function act(incr) {
    const doing = `You: ${actionLabel(saved.hand.choices, incr)}. The bot is thinking…`;
    return ask({ route: "move", body: { token: saved.token, incr }, doing });
  }

  // A request is saved before it is sent, so that a reload sends it again. The bot's answer will be the same.
  async function ask(request) {
    if (asking) return;
    asking = true;
    save({ pending: request });
    fill(notice);
    draw();
    try {
      take(await post(request.route, request.body), request);
    } catch (error) {
      await explain(error, request);
    }
    asking = false;
    draw();
    refocus(node);
    if (notice.firstChild) notice.scrollIntoView({ block: "nearest" });
  }

  function take(hand, { route, body }) {
    const hasEnded = hand.over && (route === "deal" || body.incr);
    const sum = hasEnded && { hands: saved.hands + 1, chips: saved.chips + hand.winnings };
    save({ token: hand.token, hand, pending: null, ...sum });
  }

  async function explain(error, request) {
    if (error.status !== REFUSED) {
      const again = el("button", { "data-next": true, onclick: once(() => ask(request)) }, "Try again");
      return fill(notice, problem(error.message, again, el("button", { onclick: giveUp }, "Leave this hand")));
    }
    const isLost = request.route === "move" && (await isRefused(saved.token));
    save(isLost ? NO_HAND : { pending: null });
    fill(notice, problem(isLost ? RESTARTED : error.message));
  }

  function giveUp() {
    save(NO_HAND);
    fill(notice);
    draw();
    refocus(node);
  }

  // Tells a refused action from a hand that the service will not even show.
  function isRefused(token) {
    return post("move", { token }).then(
      () => false,
      (error) => error.status === REFUSED,
    );
  }

  function drawTotal() {
    const details = ` chips (${inBigBlinds(saved.chips)}) in ${count(saved.hands, "hand")}`;
    fill(score, result(saved.chips), el("small", { class: "muted" }, details));
    reset.ariaDisabled = String(!saved.hands);
    total.hidden = !saved.hand && !saved.hands;
  }

  // While a request has no answer, there are no buttons to press.
  function draw() {
    const { hand, pending } = saved;
    node.ariaBusy = String(asking);
    seated.hidden = !hand && !asking;
    setup.show(!hand && !pending);
    drawTotal();
    fill(table, hand && felt(hand, hand.table, NAMES));
    fill(status, asking ? pending.doing : !pending && hand && news(hand));
    fill(controls, hand && !pending && (hand.over ? ending(hand) : choices(hand.choices, once(act))));
    const hint = el("p", { class: "muted" }, "The bot’s cards and probabilities are shown when the hand ends.");
    fill(record, hand && [el("h2", {}, "This hand"), actionList(hand, NAMES), !hand.over && hint]);
  }

  function ending(hand) {
    const next = el("button", { class: "primary", "data-next": true, onclick: once(deal) }, "Next hand");
    return el("div", { class: "row" }, next, exploreLink(hand));
  }

  // A hand in play is asked for again, because the service may have restarted since.
  function show() {
    if (saved.pending) ask(saved.pending);
    else if (saved.token && !saved.hand?.over)
      ask({ route: "move", body: { token: saved.token }, doing: "" });
    else draw();
  }

  return { node, show, leave() {} };
}
