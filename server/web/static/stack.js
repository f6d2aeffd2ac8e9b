// The field for the stack. People think in big blinds, and the service in chips.

import { el } from "./dom.js";

export const BIG_BLIND = 100;
export const FULL_STACK = 20000;

// `onChange(chips)` is called only for a valid stack.
export function stackField(chips, onChange) {
  const input = el("input", { type: "number", min: 10, max: 200, step: "any", required: true, onchange });
  const set = (value) => (input.value = value / BIG_BLIND);

  function onchange() {
    if (input.reportValidity()) onChange(Math.round(input.valueAsNumber * BIG_BLIND));
  }

  set(chips);
  return { node: el("label", { class: "row stack" }, "Stacks of", input, "big blinds"), set };
}

// Gives the stack for the page's address, which leaves out the default stack.
export function stackParam(chips) {
  return chips === FULL_STACK ? undefined : chips;
}
