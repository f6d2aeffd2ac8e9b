// The answer at the user's own decision: what to change against the model, and what that earns.

import { pause } from "./api.js";
import { el, fill, tryAgain } from "./dom.js";
import { capital, number, percent, signed } from "./format.js";
import { changeLayer, rangeLayer, strategyLayer } from "./grid.js";
import { swatch } from "./mix.js";
import { opponentName } from "./opponents.js";
import {
  actionName,
  caveats,
  ev,
  handTable,
  headline,
  modelCaveats,
  ownCaveats,
  sureness,
  table,
  WEAK_SUPPORT,
} from "./parts.js";
import { BIG_BLIND } from "./stack.js";
import { result } from "./table.js";

const RISK_DELAY_SECONDS = 1; // measuring the risk is slow, so it waits to see whether the user stays
const PASSED_UP = 0.02; // of the pot: the table says why exploiting leaves this much to a better action
const MEASURING = "Measuring what an opponent who adapts could win back…";

function adviceWords({ advice, gain }, name) {
  const chips = el("b", {}, result(gain, 1), " chips");
  if (!advice) {
    const outcome = gain
      ? [`these settings earn ${gain > 0 ? "only " : ""}`, chips]
      : "these settings gain nothing";
    return [`Against ${name}, `, el("b", {}, "keep to the equilibrium"), ": here ", outcome, "."];
  }
  const blinds = `${number(gain / BIG_BLIND, gain < 10 * BIG_BLIND ? 2 : 1)}\u00a0bb`;
  return [
    `Against ${name}, `,
    el("b", {}, advice),
    ", to earn ",
    chips,
    ` (${blinds}) more each time you are here.`,
  ];
}

// `advised` is the action that earns most, and its `support` is the model's confidence in its answer to it.
function confidence(support, advised) {
  const soFar = ` The model’s confidence so far is ${sureness(support)}`;
  if ((advised?.support ?? 1) < Math.min(support, WEAK_SUPPORT))
    return `${soFar}, but ${sureness(advised.support)} after “${advised.label}”.`;
  return support < 1 && `${soFar}.`;
}

function assumption({ played_out: playedOut }, { street }, name) {
  const span = street === "preflop" ? "until the flop" : `on the ${street}`;
  let plays = `as ${name} ${span}, and perfectly after that`;
  if (playedOut) plays = `as ${name} to the end, or as an equilibrium where the model is unsure`;
  else if (street === "river") plays = `as ${name}`;
  return [
    el("b", {}, "The model’s promise, not a measured result."),
    ` The opponent is assumed to play ${plays}.`,
  ];
}

function changesTable({ actions, changes, rest, gain, advice }, hold) {
  if (!changes.length) return null;
  const row = ({ group, action, cells, hand, share, frequencies: [usual, advised], earns }) => {
    const attributes = {
      class: "quiet",
      title: "Show the first of these",
      onclick: () => hold(hand.join("")),
    };
    const hands = el(
      "button",
      attributes,
      capital(group),
      " ",
      el("small", { class: "muted" }, cells.join(" ")),
    );
    const shift = `${percent(usual)} → ${percent(advised)}`;
    return [hands, actionName(actions[action]), shift, percent(share, 1), result(earns, 1)];
  };
  const verb = advice ? "Do more" : "Would do more";
  const headings = ["Hands", verb, "Equilibrium → exploiting", "Of range", "Earns"];
  const rows = [...changes.map(row), ["All other hands", "", "", "", result(rest, 1)]];
  return table("changes", headings, rows, [["Whole range", "", "", "", result(gain, 1)]]);
}

// Explains an action whose EV is well above that of the exploiting mix, which would look like a mistake.
function passedUp({ actions, pot, played_out: playedOut }, { method, p }, { action_evs: evs, ev: [advised] }) {
  const best = Math.max(...evs);
  const hedges = (method === "cdrnr" || playedOut) && p < 1;
  if (!hedges || advised === null || best - advised < PASSED_UP * pot) return null;
  const { label } = actions[evs.indexOf(best)];
  return `“${label}” wins most if the model is right, but exploiting trusts it only in part.`;
}

function comboTable(reply, options, name, combo) {
  const { actions } = reply;
  const { cards, weight, shares, equilibrium, action_evs: evs, ev: totals } = combo;
  const [advised, usual, gain] = totals;
  const rows = actions.map((action, index) => [
    actionName(action),
    ev(evs[index]),
    percent(equilibrium[index]),
    el(shares[index] > equilibrium[index] ? "b" : "span", {}, percent(shares[index])),
  ]);
  const sums = [
    ["EV of the mix", "", ev(usual), ev(advised)],
    ["Gain", "", "", gain === null ? ev(gain) : result(gain, 1)],
  ];
  const thin = actions.filter(({ support }) => support !== null && support < WEAK_SUPPORT);
  const notes = [
    weight < 0.005 && "An equilibrium does not come here with this hand.",
    gain < 0 && "With this hand, the equilibrium does better against the model.",
    passedUp(reply, options, combo),
    thin.length > 0 &&
      `The model has little data on its answer to ${thin.map(({ label }) => label).join(" or ")}.`,
  ];
  return handTable(cards, [`EV against ${name}`, "Equilibrium", "Exploiting"], rows, sums, notes);
}

// Fills `line` with what the strategy can lose, once `measure()` has found that.
async function showRisk(line, street, measure, signal) {
  fill(line, MEASURING);
  try {
    const [exploiting, equilibrium] = (await measure()).exploitability.map((chips) => number(chips, 1));
    const span = street === "preflop" ? "a hand before the flop" : `each time this ${street} is dealt`;
    const loss = `exploiting can lose ${exploiting} chips ${span} (solver error: ${equilibrium}).`;
    fill(line, el("b", {}, "If the opponent adapts,"), ` ${loss}`);
  } catch (error) {
    const again = tryAgain(() => showRisk(line, street, measure, signal));
    if (!signal.aborted) fill(line, `The risk is not known: ${error.message} `, again);
  }
}

export function adviceAnswer({ spot, state, options }, gain, range, measureRisk, hold) {
  const name = opponentName(state.model);
  const risk = el("p", { class: "note risk" }, MEASURING);
  const usual = gain.actions.map((action) => ({ ...action, share: action.equilibrium }));
  const advised = gain.advice && gain.actions[gain.changes[0]?.action];
  const usualCells = gain.cells.map((cell) => ({ ...cell, shares: cell.equilibrium }));
  return {
    verdict: [
      headline(Math.min(range.support, advised?.support ?? 1), adviceWords(gain, name)),
      el("p", { class: "note" }, assumption(gain, spot, name), confidence(range.support, advised)),
      caveats(modelCaveats(range, name), ownCaveats(gain)),
      changesTable(gain, hold),
      risk,
    ],
    layers: [
      changeLayer(gain, name),
      strategyLayer("Exploiting", gain.cells, gain.actions),
      strategyLayer("Equilibrium", usualCells, usual),
      rangeLayer(range.cells, name),
    ],
    cells: gain.cells,
    preferred: gain.changes[0]?.hand.join(""),
    table: (combo) => comboTable(gain, options, name, combo),
    comboTitle: "Gain by suits",
    comboNote: ({ ev: [, , chips] }) =>
      chips !== null && el("small", {}, signed(chips, Math.abs(chips) < 99.95 ? 1 : 0)),
    async later(signal) {
      await pause(RISK_DELAY_SECONDS);
      if (!signal.aborted) await showRisk(risk, spot.street, measureRisk, signal);
    },
  };
}
