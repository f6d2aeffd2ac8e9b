// The page's state lives after the # of its address: `#view?name=value&…`.

import { problem } from "./dom.js";

export function readAddress() {
  const [, view, query] = location.hash.match(/^#?([^?]*)\??(.*)$/s);
  return { view: view || "explore", params: Object.fromEntries(new URLSearchParams(query)) };
}

export function address(view, params = {}) {
  const given = Object.entries(params).filter(([, value]) => value != null && value !== "");
  const query = new URLSearchParams(given).toString().replaceAll("%2F", "/");
  return `#${view}${query && "?"}${query}`;
}

export function go(view, params) {
  location.hash = address(view, params);
}

// Names the keys that a view does not know, since a misspelt one would otherwise seem to have worked.
export function unknownKeys(params, known) {
  const unknown = Object.keys(params).filter((key) => !known.includes(key));
  const message = `The address’s “${unknown.join("” and “")}” is ignored. Its keys are ${known.join(", ")}.`;
  return unknown.length > 0 && problem(message);
}
