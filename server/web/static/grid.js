// The 13×13 grid, and its layers. A layer has a `title`, a `legend` and its `cells`, and can `paint` a cell
// and say it in `words`.

import { RANKS } from "./cards.js";
import { arrowKeys, el, fill } from "./dom.js";
import { percent, signed } from "./format.js";
import { mix, stripes, swatch } from "./mix.js";

const SIDE = RANKS.length;
const SEEN = 0.005; // a smaller weight counts as out of the range, and a smaller share gets no legend
const [SHIFT, LARGE_SHIFT] = [0.1, 0.5]; // of an action's probability: a tinted cell, and a full colour

// A cell is filled as high as its weight. Its name goes on the paint or above it, wherever there is room,
// so that the edge never cuts through it.
function filled({ name, weight }, background) {
  const height = weight < SEEN ? 0 : `max(1px, ${100 * weight}%)`;
  const label = el("span", { class: "name" }, name);
  const high = weight > 0.5;
  return [el("span", { class: "paint", style: { background, height } }, high && label), !high && label];
}

export function strategyLayer(title, cells, actions) {
  return {
    title,
    cells,
    legend: mix(actions.filter(({ share }) => share >= SEEN)),
    paint: (cell) => filled(cell, stripes(actions, cell.shares)),
    words: ({ shares }) => actions.map(({ label }, index) => `${label} ${percent(shares[index])}`),
  };
}

export function rangeLayer(cells, name) {
  const total = (value) => cells.reduce((sum, cell) => sum + cell.combos.length * value(cell), 0);
  const width = percent(total(({ weight }) => weight) / total(() => 1));
  const legend = el(
    "p",
    { class: "note" },
    `The range of ${name} here is `,
    el("b", {}, width),
    " of all hands.",
  );
  return { title: "Opponent", cells, legend, paint: (cell) => filled(cell, null), words: () => [] };
}

// Each cell has the colour of the action that exploiting takes more often, and the chips that this gains.
// A change that loses against the model is only outlined.
export function changeLayer({ cells, actions }, name) {
  function change({ shares, equilibrium }) {
    const shifts = shares.map((share, index) => share - equilibrium[index]);
    const shift = Math.max(...shifts);
    return shift >= SHIFT && { shift, ...actions[shifts.indexOf(shift)] };
  }

  function paint(cell) {
    const label = el("span", { class: "name" }, cell.name);
    const { shift, colour } = cell.weight >= SEEN && change(cell);
    if (!shift) return label;
    const size = Math.abs(cell.gain);
    const text = size < 999.5 ? signed(cell.gain) : `${signed(cell.gain / 1000, size < 9950 ? 1 : 0)}k`;
    const content = [label, el("span", { class: "name figure" }, text)];
    if (cell.gain < 0) return [el("span", { class: "loses", style: { borderColor: colour } }), content];
    const isLarge = shift >= LARGE_SHIFT;
    const style = { background: colour };
    return isLarge
      ? el("span", { class: "paint whole", style }, content)
      : [el("span", { class: "tint", style }), content];
  }

  function words(cell) {
    const { label } = change(cell);
    return [label ? `${label} more often` : "no change", `gain ${signed(cell.gain, 1)} chips`];
  }

  const key = ({ colour, label, share, equilibrium }) =>
    Math.max(share, equilibrium) >= SEEN &&
    el("li", {}, swatch(colour), `${label} `, el("b", {}, `${percent(equilibrium)} → ${percent(share)}`));
  const explanation = `Colour: do this more. Number: chips gained against ${name}. Outline: the change loses. Faint: not in your range.`;
  const legend = el(
    "div",
    { class: "mix" },
    el("ul", {}, actions.map(key)),
    el("p", { class: "note" }, explanation),
  );
  return { title: "What changes", cells, legend, paint, words };
}

function spoken(layer, cell) {
  if (!cell.combos.length) return `${cell.name}: blocked by the board`;
  if (cell.weight < SEEN) return `${cell.name}: not in the range`;
  return `${cell.name}: ${[`weight ${percent(cell.weight)}`, ...layer.words(cell)].join(", ")}`;
}

// `onChoose(index)` is called when a cell is clicked, or reached with the keys. Pointing at it does nothing.
export function rangeGrid(onChoose) {
  const cells = Array.from({ length: SIDE * SIDE }, (_, index) => {
    const choose = () => index !== chosen && onChoose(index);
    return el("div", { role: "gridcell", onclick: () => onChoose(index), onfocus: choose });
  });
  const rows = RANKS.map((_, row) => el("div", { role: "row" }, cells.slice(row * SIDE, (row + 1) * SIDE)));
  const node = el("div", { class: "grid", role: "grid" }, rows);
  arrowKeys(node, cells, SIDE);
  let chosen = 0;

  function draw(layer) {
    node.ariaLabel = layer.title;
    cells.forEach((element, index) => {
      const cell = layer.cells[index];
      element.classList.toggle("absent", cell.weight < SEEN);
      element.ariaLabel = spoken(layer, cell);
      fill(element, layer.paint(cell));
    });
  }

  function choose(index) {
    [cells[chosen].ariaSelected, cells[chosen].tabIndex] = [null, -1];
    chosen = index;
    [cells[chosen].ariaSelected, cells[chosen].tabIndex] = ["true", 0];
  }

  return { node, draw, choose };
}
