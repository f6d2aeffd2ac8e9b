// The field for the stack. People think in big blinds, and the service in chips.

import { el } from "./dom.js";
import { signed } from "./format.js";

export const BIG_BLIND = 100;
export const FULL_STACK = 20000;

export function inBigBlinds(chips) {
  return `${signed(chips / BIG_BLIND, 1)}bb`;
}

// `onChange(chips)` is called only for a valid stack, and `chips()` gives null for any other.
export function stackField(first, onChange) {
  const input = el("input", { type: "number", min: 10, max: 200, step: "any", required: true, onchange });
  const set = (value) => (input.value = value / BIG_BLIND);
  const chips = () => (input.validity.valid ? Math.round(input.valueAsNumber * BIG_BLIND) : null);

  function onchange() {
    if (input.reportValidity()) onChange?.(chips());
  }

  set(first);
  const unit = `big blinds (${BIG_BLIND / 2}/${BIG_BLIND})`;
  return { node: el("label", { class: "row stack" }, "Stacks of", input, unit), set, chips };
}

// Gives the stack for the page's address, which leaves out the default stack.
export function stackParam(chips) {
  return chips === FULL_STACK ? undefined : chips;
}
