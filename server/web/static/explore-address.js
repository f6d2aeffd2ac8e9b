// Reads Explore's address into its state. The state has the same keys, so it can be written back as it is.

import { FULL_STACK, stackParam } from "./stack.js";

const SPOT_KEYS = ["action", "board", "stack", "seat", "hand", "opposing_hand", "model", "back"];
const HAND = /^([2-9TJQKA][cdhs]){2}$|^[2-9TJQKA]{2}[so]?$/i;

// The keys that choose how to exploit: a preset, and the options of a request.
export function optionKeys(settings) {
  return ["preset", ...Object.keys(settings.options)];
}

export function addressKeys(settings) {
  return [...SPOT_KEYS, ...optionKeys(settings)];
}

export function readState(params, settings) {
  // Gives the key's value, or undefined if the address has none.
  function read(key, isValid, wanted, convert = Number) {
    const text = params[key]?.trim();
    if (text && !isValid(convert(text))) throw new Error(`${key} must be ${wanted}, not “${text}”`);
    return text ? convert(text) : undefined;
  }

  const presets = settings.presets.map(({ name }) => name);
  const hand = (key) => read(key, (text) => HAND.test(text), "a hand such as AsKd or AKo", String);
  const state = {
    action: params.action ?? "",
    board: params.board ?? "",
    stack: stackParam(read("stack", Number.isInteger, "a number of chips") ?? FULL_STACK),
    seat: read("seat", (seat) => seat === 0 || seat === 1, "0 for the big blind or 1 for the small blind"),
    hand: hand("hand"),
    opposing_hand: hand("opposing_hand"),
    model: params.model || (settings.model ?? settings.models.at(-1)),
    preset: read("preset", (name) => presets.includes(name), presets.join(" or "), String),
  };
  read("p", (p) => p >= 0 && p <= 1, "a number from 0 to 1");
  for (const [key, usual] of Object.entries(settings.options)) {
    state[key] =
      typeof usual === "number" ? read(key, Number.isFinite, "a number") : params[key] || undefined;
  }
  state.back = read(
    "back",
    (text) => /^(matches|leaks)(\?|$)/.test(text),
    "a match or a list of leaks",
    String,
  );
  return state;
}

// Gives every option's value: the address's own, or else its preset's, or else the service's.
export function optionsOf(state, settings) {
  const { options } = settings.presets.find(({ name }) => name === state.preset) ?? settings;
  return Object.fromEntries(Object.entries(options).map(([key, value]) => [key, state[key] ?? value]));
}
