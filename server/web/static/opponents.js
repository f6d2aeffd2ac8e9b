// The menu of opponents, with a line that says what the chosen one is.

import { get } from "./api.js";
import { el, fill } from "./dom.js";

const isHash = (name) => /^[0-9a-f]{64}$/.test(name);

// Names a model in a sentence.
export function opponentName(model) {
  if (isHash(model)) return `the model ${model.slice(0, 8)}`;
  return { slumbot: "the slumbot imitation", call: "the caller", custom: "the custom model" }[model] ?? model;
}

// A labelled control, with the line below it.
export function field(title, control, line, ...extras) {
  const label = el("label", {}, el("b", {}, title), control);
  return el("div", { class: "field" }, el("div", { class: "row" }, label, extras), line);
}

// Returns the groups of the menu. Each is a title and its entries, with a `name`, `label` and `description`.
export async function modelGroups(signal) {
  const { named, learned } = await get("opponents", {}, signal);
  return [
    ["Built in", named],
    ["Learned models", learned],
  ];
}

export function opponentMenu(id, onChange) {
  const line = el("p", { id: `${id}-line`, class: "muted" });
  const menu = el("select", { id, "aria-describedby": line.id, onchange: () => onChange(menu.value) });
  let drawn;

  function set(groups, chosen) {
    const listed = groups.flatMap(([, entries]) => entries).find(({ name }) => name === chosen);
    const label = isHash(chosen) ? chosen.slice(0, 8) : chosen;
    const entry = listed ?? { name: chosen, label, description: "The opponent that the address names." };
    const all = [...groups, ["From the address", listed ? [] : [entry]]].filter(([, each]) => each.length);
    const option = ({ name, label }) => el("option", { value: name }, label);
    if (drawn !== (drawn = JSON.stringify(all))) {
      fill(
        menu,
        all.map(([title, entries]) => el("optgroup", { label: title }, entries.map(option))),
      );
    }
    menu.value = chosen;
    fill(line, entry.description);
  }

  return { node: field("Opponent", menu, line), set };
}
