// Keeps a double tap, a double click or a held key from acting twice. The first tap redraws the controls,
// so the second would land on a button that the player has not yet seen.

import { pause } from "./api.js";

const DOUBLE_TAP_SECONDS = 0.5;
const GLANCE_SECONDS = 0.25; // after a slow answer, a tap that comes sooner was aimed at the old controls

// Returns a wrapper for the handlers that act. Once such a handler is called, `node` ignores all taps
// until the handler's promise has settled and the time of a double tap has passed.
export function tapGuard(node) {
  let running = 0;

  function ignore(event) {
    event.preventDefault();
    event.stopPropagation();
  }

  node.addEventListener("click", (event) => running && ignore(event), true);
  node.addEventListener("mousedown", (event) => running && ignore(event), true); // it would move the focus
  node.addEventListener("keydown", (event) => event.repeat && event.key === "Enter" && ignore(event), true);

  return (handler) =>
    async (...values) => {
      running += 1;
      node.ariaDisabled = "true";
      const doubleTap = pause(DOUBLE_TAP_SECONDS);
      try {
        await handler(...values);
      } finally {
        await Promise.all([doubleTap, pause(GLANCE_SECONDS)]);
        running -= 1;
        if (!running) node.ariaDisabled = null;
      }
    };
}
