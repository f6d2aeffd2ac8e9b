// One 13×13 grid, with the suit combinations of the chosen cell below it.

import { cards, RANKS } from "./cards.js";
import { arrowKeys, el, fill } from "./dom.js";
import { percent } from "./format.js";
import { stripes, swatch } from "./mix.js";

const SIDE = RANKS.length;
const SEEN = 0.0005; // a smaller weight counts as out of the range

// A cell is filled as high as its weight, and split from left to right by its actions. Its name goes on the
// paint or above it, wherever there is room, so that the edge never cuts through it.
function paint(actions, { name, weight, shares }) {
  const background = actions.length ? stripes(actions, shares) : null;
  const height = weight < SEEN ? 0 : `max(1px, ${100 * weight}%)`;
  const label = el("span", { class: "name" }, name);
  const high = weight > 0.5;
  return [el("span", { class: "paint", style: { background, height } }, high && label), !high && label];
}

function spoken(actions, { name, weight, shares, combos }) {
  if (!combos.length) return `${name}: blocked by the board`;
  if (weight < SEEN) return `${name}: not in the range`;
  const parts = actions.map(({ label }, index) => `${label} ${percent(shares[index])}`);
  return `${name}: ${[`weight ${percent(weight)}`, ...parts].join(", ")}`;
}

function comboTable(actions, { name, combos }) {
  if (!combos.length) return el("p", { class: "muted" }, `The board blocks every ${name}.`);
  const heading = (...content) => el("th", { scope: "col" }, content);
  const share = (value) => el("td", { class: value < 0.005 && "muted" }, percent(value));
  const row = (combo) =>
    el(
      "tr",
      { class: combo.weight < SEEN && "absent" },
      el("th", { scope: "row" }, cards(combo.cards)),
      share(combo.weight),
      combo.shares.map(share),
    );
  const headings = actions.map(({ colour, label }) => heading(swatch(colour), label));
  return el(
    "table",
    {},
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
      fill(element, cell && paint(grid.actions, cell));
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
