// Shows the view that the address names. A view has a `node`, `show(params)` and `leave()`.

import { readAddress } from "./address.js";
import { get } from "./api.js";
import { fill, problem, tryAgain } from "./dom.js";
import { exploreView } from "./explore.js";
import { leaksView } from "./leaks.js";
import { matchesView } from "./matches.js";
import { playView } from "./play.js";

const [problemSlot, viewSlot] = ["problem", "view"].map((id) => document.getElementById(id));

function start(settings) {
  const views = new Map([
    ["explore", exploreView(settings)],
    ["leaks", leaksView(settings)],
    ["matches", matchesView(settings)],
    ["play", playView(settings)],
  ]);
  let current;

  function route(event) {
    const { view: name, params } = readAddress();
    const view = views.get(name);
    fill(problemSlot, !view && problem(`This page has no view called “${name}”. Choose one above.`));
    if (view !== current) {
      // The tab of the view being left links back to that view's last address.
      const left = document.querySelector("nav [aria-current]");
      if (left) left.hash = new URL(event.oldURL).hash || "#explore";
      left?.removeAttribute("aria-current");
      current?.leave();
      current = view;
      fill(viewSlot, view?.node);
    }
    if (!view) return;
    const tab = document.getElementById(`to-${name}`);
    tab.setAttribute("aria-current", "page");
    tab.hash = name;
    document.title = `${tab.textContent} · cdbr-poker`;
    view.show(params);
  }

  addEventListener("hashchange", route);
  route();
}

function connect() {
  get("settings").then(start, (error) => fill(problemSlot, problem(error.message, tryAgain(connect))));
}

connect();
