// A mix of actions, each with a `label`, a `colour` and a `share`.

import { el } from "./dom.js";
import { percent } from "./format.js";

export function stripes(actions, shares) {
  let end = 0;
  const stops = actions.map(
    ({ colour }, index) => `${colour} ${100 * end}% ${100 * (end += shares[index])}%`,
  );
  return `linear-gradient(to right, ${stops.join(", ")})`;
}

export function swatch(colour) {
  return el("span", { class: "swatch", style: { background: colour } });
}

export function mix(actions) {
  const shares = actions.map(({ share }) => share);
  const entry = ({ colour, label, share }) =>
    el("li", {}, swatch(colour), `${label} `, el("b", {}, percent(share, 1)));
  return el(
    "div",
    { class: "mix" },
    el("div", { class: "bar", style: { background: stripes(actions, shares) } }),
    el("ul", {}, actions.map(entry)),
  );
}
