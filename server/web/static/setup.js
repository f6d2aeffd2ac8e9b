// The top of Explore: the opponent, the preset, the user's seat and the stack.

import { el, fill } from "./dom.js";
import { optionKeys, optionsOf } from "./explore-address.js";
import { number, SEATS, sentence } from "./format.js";
import { field, opponentMenu } from "./opponents.js";
import { FULL_STACK, stackField } from "./stack.js";

const SLIDER_REST_MS = 250;

function presetMenu(settings, onChange) {
  const line = el("p", { id: "preset-line", class: "muted" });
  const menu = el("select", { id: "preset", "aria-describedby": line.id, onchange });
  const readout = el("output", { for: "p" });
  const slider = el("input", { id: "p", type: "range", min: 0, max: 1, step: 0.05, oninput });
  const other = el("option", { value: "", disabled: true }, "other settings");
  const option = ({ name }) => el("option", { value: name }, name === "slumbot" ? "slumbot (live)" : name);
  fill(menu, settings.presets.map(option), other);
  let resting;

  function onchange() {
    stop();
    const cleared = optionKeys(settings).map((key) => [key, undefined]);
    onChange({ ...Object.fromEntries(cleared), preset: menu.value });
  }

  function oninput() {
    fill(readout, number(slider.valueAsNumber, 2));
    stop();
    resting = setTimeout(() => {
      stop();
      onChange({ p: slider.valueAsNumber });
    }, SLIDER_REST_MS);
  }

  function stop() {
    resting = clearTimeout(resting);
  }

  function set({ p, ...options }) {
    const entries = Object.entries(options);
    const preset = settings.presets.find((each) =>
      entries.every(([key, value]) => each.options[key] === value),
    );
    const listed = entries.filter(([, value]) => value).map(([key, value]) => `${key} ${value}`);
    [menu.value, other.hidden] = [preset?.name ?? "", Boolean(preset)];
    let description = preset?.description ?? listed.join(", ");
    if (preset && p !== preset.options.p) {
      const trust =
        p > preset.options.p ? "more trust in the model, and more risk," : "less trust in the model";
      description = `This preset, but with ${trust} than at its p of ${preset.options.p}`;
    }
    fill(line, sentence(description));
    if (resting) return; // the slider is still moving
    slider.value = p;
    fill(readout, number(p, 2));
  }

  const trust = el("label", { class: "trust" }, "Trust, p", slider);
  return { node: field("Preset", menu, line, trust, readout), set, stop };
}

// `onChange(change)` gets the keys of the address that change, and `onStack(chips)` a new stack.
export function setupBar(settings, onChange, onStack) {
  const opponent = opponentMenu("model", (model) => onChange({ model }));
  const preset = presetMenu(settings, onChange);
  const stack = stackField(FULL_STACK, onStack);
  const seat = el(
    "select",
    { id: "seat", onchange: () => onChange({ seat: Number(seat.value) }) },
    SEATS.map((name, value) => el("option", { value }, name)),
  );
  const fields = [opponent.node, preset.node, field("You are", seat, stack.node)];

  function set(state, groups) {
    opponent.set(groups, state.model);
    preset.set(optionsOf(state, settings));
    seat.value = state.seat;
    stack.set(state.stack ?? FULL_STACK);
  }

  const node = el("section", { class: "panel matchup", "aria-label": "Opponent and preset" }, fields);
  return { node, set, stop: preset.stop };
}
