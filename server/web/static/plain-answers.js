// The answers that give no advice: what the model does at its own decision, and the equilibrium alone.

import { el } from "./dom.js";
import { capital, percent } from "./format.js";
import { strategyLayer } from "./grid.js";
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
} from "./parts.js";

const SHOWN = 0.005; // an action that is rarer than this in both strategies gets no row
const ALIKE = 0.02;

// Adds up a strategy's shares by kind of action, because the model's sizes are not the equilibrium's.
function byKind(actions, shares, { bets }) {
  const kinds = Math.max(...bets)
    ? { f: "folds", k: "checks", c: "calls", b: "raises" }
    : { k: "checks", b: "bets" };
  const total = (kind) =>
    actions.reduce((sum, { action }, index) => sum + (action[0] === kind) * shares[index], 0);
  return Object.entries(kinds).map(([kind, verb]) => ({ verb, share: total(kind) }));
}

function habitWords(modelled, equilibrium, spot, name) {
  const [own, usual] = [modelled, equilibrium].map(({ actions }) => {
    const shares = actions.map(({ share }) => share);
    return byKind(actions, shares, spot.table);
  });
  const excess = own.map(({ share }, index) => share - usual[index].share);
  const most = excess.indexOf(Math.max(...excess));
  if (excess[most] < ALIKE) return `Here ${name} takes each kind of action about as often as an equilibrium.`;
  const { verb, share } = own[most];
  const habit = el("b", {}, `${verb} ${percent(share)}`);
  return [
    `Here ${name} `,
    habit,
    ` of its range, where an equilibrium ${verb} ${percent(usual[most].share)}.`,
  ];
}

// Gives a row for each action of either strategy. `shares` has each strategy's shares of its own actions.
function sideBySide(strategies, shares) {
  const [modelled, equilibrium] = strategies.map(({ actions }) => actions);
  const uncoloured = equilibrium.map((each) => ({ ...each, colour: "none" })); // the colours are the model's
  const all = new Map([...uncoloured, ...modelled].map((each) => [each.action, each]));
  const size = ({ action }) => (action[0] === "b" ? Number(action.slice(1)) : action === "f" ? -1 : 0);
  const share = (action, side) =>
    shares[side][strategies[side].actions.findIndex((each) => each.action === action)];
  return [...all.values()]
    .sort((one, other) => size(one) - size(other))
    .map((each) => [each, strategies.map((_, side) => share(each.action, side) ?? 0)])
    .filter(([, both]) => Math.max(...both) >= SHOWN)
    .map(([each, both]) => [actionName(each), ...both.map((value) => percent(value))]);
}

function confidence(support) {
  const meter = el("span", { class: "bar" }, el("span", { style: { width: `${100 * support}%` } }));
  const why =
    support < 1
      ? "It grows with the similar decisions that the model has seen."
      : "Its play is taken as known.";
  return el(
    "p",
    { class: "note sure" },
    el("b", {}, `The model’s confidence here: ${sureness(support)}`),
    meter,
    why,
  );
}

export function modelAnswer({ spot, state }, modelled, equilibrium) {
  const name = opponentName(state.model);
  const both = [modelled, equilibrium];
  const headings = [capital(name), "An equilibrium"];
  const overall = both.map(({ actions }) => actions.map(({ share }) => share));
  const combos = new Map(
    equilibrium.cells.flatMap((cell) => cell.combos).map((each) => [String(each.cards), each]),
  );
  return {
    verdict: [
      headline(modelled.support, habitWords(modelled, equilibrium, spot, name)),
      confidence(modelled.support),
      caveats(modelCaveats(modelled, name)),
      table("frequencies", ["Its whole range", ...headings], sideBySide(both, overall)),
      el(
        "p",
        { class: "note" },
        "Choose the opponent’s action above, to see what you should change after it.",
      ),
    ],
    layers: [
      strategyLayer("The model", modelled.cells, modelled.actions),
      strategyLayer("Equilibrium", equilibrium.cells, equilibrium.actions),
    ],
    cells: modelled.cells,
    table({ cards, weight, shares }) {
      const rows = sideBySide(both, [shares, combos.get(String(cards)).shares]);
      return handTable(
        cards,
        headings,
        rows,
        [],
        [weight < SHOWN && "The model does not come here with this hand."],
      );
    },
  };
}

export function equilibriumAnswer({ spot }, equilibrium, refusal) {
  const { actions, cells } = equilibrium;
  const spent = spot.stack - spot.table.stacks[spot.table.actor];
  return {
    verdict: [
      headline(1, "This is equilibrium play, with no model of the opponent."),
      caveats(
        [`${capital(refusal)}. Change the opponent, the preset or the stack above.`],
        ownCaveats(equilibrium),
      ),
    ],
    layers: [strategyLayer("Equilibrium", cells, actions)],
    cells,
    table({ cards, shares, ev: evs }) {
      const chips = evs.map((value) => (value === null ? null : value + spent));
      const rows = actions.map((action, index) => [
        actionName(action),
        ev(chips[index]),
        percent(shares[index]),
      ]);
      return handTable(cards, ["EV against an equilibrium", "Equilibrium"], rows, [], []);
    },
  };
}
