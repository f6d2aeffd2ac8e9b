// The controls of the player to act: the bot's menu, and a bet of any size. The service checks the rules.

import { el } from "./dom.js";
import { number } from "./format.js";
import { swatch } from "./mix.js";

function betForm({ verb, min, max, presets }, onAction) {
  const amount = el("input", {
    inputmode: "numeric",
    autocomplete: "off",
    required: true,
    placeholder: `${number(min)}–${number(max)}`,
    "aria-label": `Chips, from ${min} to ${max}`,
  });
  const submit = el("button", {}, verb);

  function preset({ label, total }) {
    function onclick() {
      amount.value = total;
      submit.focus();
    }
    return el("button", { type: "button", class: "quiet", onclick }, label);
  }

  function onsubmit(event) {
    event.preventDefault();
    onAction(`b${amount.value.trim().replace(/^0+(?=\d)|[,\s](?=\d{3}\b)/g, "")}`);
  }

  const sizes = el("span", { class: "presets" }, presets.map(preset));
  return el("form", { class: "row bet", onsubmit }, sizes, el("span", { class: "amount" }, submit, amount));
}

export function choices({ actions, bet }, onAction) {
  function button({ action, label, colour }) {
    const next = action === "k" || action === "c";
    return el("button", { "data-next": next, onclick: () => onAction(action) }, swatch(colour), label);
  }
  const menu = el("div", { class: "row menu" }, actions.map(button));
  return el("div", { class: "choices" }, menu, bet && betForm(bet, onAction));
}
