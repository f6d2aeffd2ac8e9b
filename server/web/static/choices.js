// The controls of the player to act: a menu of actions, and a bet of any size.

import { betBox } from "./bet-box.js";
import { el } from "./dom.js";
import { swatch } from "./mix.js";

export function choices({ actions, bet }, onAction) {
  function button({ action, label, colour }) {
    const next = action === "k" || action === "c";
    return el("button", { "data-next": next, onclick: () => onAction(action) }, swatch(colour), label);
  }
  const menu = el("div", { class: "row menu" }, actions.map(button));
  return el("div", { class: "choices" }, menu, bet && betBox(bet, onAction));
}
