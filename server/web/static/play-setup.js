// Play's form: how the bot plays, and the stacks. Before the first hand it also has the button that deals.

import { el, fill } from "./dom.js";
import { modelName } from "./format.js";
import { FULL_STACK, stackField } from "./stack.js";

function describe(model) {
  return model
    ? `It exploits you as if you played like ${model}, and leaves openings if you do not.`
    : "It assumes nothing about you, and tries to leave no opening.";
}

// `chosen` has the first `model` and `stack`. Each change goes to `onChange` at once, so a reload keeps it.
export function playSetup(settings, chosen, onChange, onDeal) {
  if (!settings.models.includes(chosen.model)) onChange({ model: "" });
  const option = (value, text) => el("option", { value, selected: value === chosen.model }, text);
  const styles = el(
    "select",
    {},
    option("", "plays the equilibrium"),
    settings.models.map((model) => option(model, `takes you for ${modelName(model)}`)),
  );
  const stack = stackField(chosen.stack);
  const [title, about] = [el("h2"), el("p", { class: "muted" })];
  const deal = el("button", { class: "primary", "data-next": true }, "Deal");
  const style = el("label", { class: "row" }, "The bot", styles);
  const node = el("form", { class: "setup", oninput, onsubmit }, title, style, about, stack.node, deal);

  function check() {
    const [model, chips] = [styles.value, stack.chips()];
    const knowsStack = !model || !chips || chips === FULL_STACK || settings.any_stack.includes(model);
    const refusal = knowsStack ? "" : `The model ${model} knows only stacks of 200 big blinds.`;
    styles.setCustomValidity(refusal);
    about.className = refusal ? "lost" : "muted";
    fill(about, refusal || describe(model));
  }

  function oninput() {
    check();
    onChange({ model: styles.value, stack: stack.chips() ?? chosen.stack });
  }

  function onsubmit(event) {
    event.preventDefault();
    if (!deal.hidden) onDeal();
  }

  function show(isFirstHand) {
    deal.hidden = !isFirstHand;
    deal.toggleAttribute("data-next", isFirstHand);
    fill(title, isFirstHand ? "Play against the bot" : "From the next hand");
  }

  check();
  return { node, show, isValid: () => node.reportValidity() };
}
