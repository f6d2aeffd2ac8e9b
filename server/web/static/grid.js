// One 13×13 grid, with the suit combinations of the chosen cell below it.

import { cards, RANKS } from "./cards.js";
import { arrowKeys, el, fill } from "./dom.js";
import { percent, signed } from "./format.js";
import { stripes, swatch } from "./mix.js";

const SIDE = RANKS.length;
const SEEN = 0.0005; // a smaller weight counts as out of the range

// A gain is blue and a loss is orange. The colour deepens up to half the pot.
function paintGain(name, weight, gain, pot) {
  const label = el("span", { class: "name" }, name);
  if (weight < SEEN) return label;
  const style = { opacity: 0.6 * Math.sqrt(Math.min(Math.abs(gain) / (pot / 2), 1)) };
  const text = Math.abs(gain) < 999.5 ? signed(gain) : `${signed(gain / 1000)}k`;
  return [
    el("span", { class: gain > 0 ? "tint gains" : "tint", style }),
    label,
    el("span", { class: "name figure" }, text),
  ];
}

// A cell is filled as high as its weight, and split from left to right by its actions. Its name goes on the
// paint or above it, wherever there is room, so that the edge never cuts through it.
function paint({ actions, pot }, { name, weight, shares, gain }) {
  if (gain !== undefined) return paintGain(name, weight, gain, pot);
  const background = actions.length ? stripes(actions, shares) : null;
  const height = weight < SEEN ? 0 : `max(1px, ${100 * weight}%)`;
  const label = el("span", { class: "name" }, name);
  const high = weight > 0.5;
  return [el("span", { class: "paint", style: { background, height } }, high && label), !high && label];
}

function spoken(actions, { name, weight, shares, combos, gain }) {
  if (!combos.length) return `${name}: blocked by the board`;
  if (weight < SEEN) return `${name}: not in the range`;
  const parts = actions.map(({ label }, index) => `${label} ${percent(shares[index])}`);
  if (gain !== undefined) parts.push(`gain ${signed(gain, 1)} chips`);
  return `${name}: ${[`weight ${percent(weight)}`, ...parts].join(", ")}`;
}

function comboTable(actions, { name, combos, gain }) {
  if (!combos.length) return el("p", { class: "muted" }, `The board blocks every ${name}.`);
  const heading = (...content) => el("th", { scope: "col" }, content);
  const chips = (value) => (value === null ? "–" : signed(value, Math.abs(value) < 99.95 ? 1 : 0));
  const share = (value, ev) =>
    el(
      "td",
      { class: value < 0.005 && "muted" },
      percent(value),
      ev !== undefined && el("small", {}, chips(ev)),
    );
  const gains = gain === undefined ? [] : ["Exploiting", "Equilibrium", "Gain"];
  const row = (combo) =>
    el(
      "tr",
      { class: combo.weight < SEEN && "absent" },
      el("th", { scope: "row" }, cards(combo.cards)),
      share(combo.weight),
      combo.shares.map((value, index) => share(value, combo.ev[index])),
      gains.map((_, index) => el("td", {}, chips(combo.ev[index]))),
    );
  const headings = actions.map(({ colour, label }) => heading(swatch(colour), label));
  headings.push(...gains.map((label) => heading(label)));
  return el(
    "table",
    {},
    actions.length > 0 && el("caption", {}, "Under each share is its EV for the hand, in chips"),
    el("thead", {}, el("tr", {}, heading(el("b", {}, name)), heading("Weight"), headings)),
    el("tbody", {}, combos.map(row)),
  );
}

// `onChoose(index)` is called when a cell is hovered, focused or tapped.
export function rangeGrid(title, onChoose) {
  const cells = Array.from({ length: SIDE * SIDE }, (_, index) =>
    el("div", { role: "gridcell", onpointermove: () => onChoose(index), onfocus: () => onChoose(index) }),
  );
  const rows = RANKS.map((_, row) => el("div", { role: "row" }, cells.slice(row * SIDE, (row + 1) * SIDE)));
  const node = el("div", { class: "grid", role: "grid", "aria-label": title }, rows);
  const combos = el("div", { class: "combos" });
  arrowKeys(node, cells, SIDE);
  let shown = null;
  let chosen = null;

  function drawCombos() {
    const hint = el("p", { class: "muted" }, "Point at a hand, or tap it, for its suit combinations.");
    fill(combos, shown && (chosen === null ? hint : comboTable(shown.actions, shown.cells[chosen])));
  }

  function draw(grid) {
    shown = grid;
    cells.forEach((element, index) => {
      const cell = grid?.cells[index];
      element.classList.toggle("absent", !cell || cell.weight < SEEN);
      element.ariaLabel = cell ? spoken(grid.actions, cell) : null;
      fill(element, cell && paint(grid, cell));
    });
    drawCombos();
  }

  function choose(index) {
    if (index === chosen) return;
    cells[chosen]?.removeAttribute("aria-selected");
    cells[(chosen = index)].setAttribute("aria-selected", "true");
    drawCombos();
  }

  return { node, combos, draw, choose };
}
