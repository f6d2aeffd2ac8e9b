// Explore's grids: equilibrium play, exploiting play, what that gains and risks, and the model's range.

import { Latest, post } from "./api.js";
import { el, fill, problem } from "./dom.js";
import { modelName, number, percent, SEATS } from "./format.js";
import { rangeGrid } from "./grid.js";
import { mix } from "./mix.js";
import { FULL_STACK } from "./stack.js";
import { result } from "./table.js";

const SLIDER_REST_MS = 250;
const WEAK_SUPPORT = 0.5;
const RARE = 0.001;

function caveats({ unplayed, reached, support }, who) {
  const notes = [
    unplayed.length &&
      `${who} never plays “${unplayed.join("”, “")}” in this line, so the range ignores that action.`,
    reached < RARE && `${who} almost never takes this line.`,
    support < WEAK_SUPPORT && `The model has little data on this line (confidence ${percent(support)}).`,
  ];
  return notes.filter(Boolean).map((note) => el("p", { class: "caveat" }, note));
}

function strategySummary(grid) {
  return [mix(grid.actions), caveats(grid, "The bot")];
}

function rangeSummary(grid) {
  const bar = el("div", { class: "bar" }, el("span", { style: { width: `${100 * grid.reached}%` } }));
  const width = el("p", {}, el("b", {}, percent(grid.reached, 1)), " of all hands play this way");
  return [el("div", { class: "mix" }, bar, width), caveats(grid, "The model")];
}

function gainSummary({ gain, exploitability: [exploiting, equilibrium] }) {
  const chips = (value) => el("b", {}, number(value, 1));
  return el(
    "div",
    { class: "mix" },
    el(
      "p",
      {},
      "From here, exploiting wins ",
      el("b", {}, result(gain, 1)),
      " chips more from the model than the equilibrium does.",
    ),
    el(
      "p",
      {},
      "Over the street, a best response takes ",
      chips(exploiting),
      " from exploiting, and ",
      chips(equilibrium),
      " from the equilibrium.",
    ),
  );
}

// The `follower` is a slower panel, which gets the same request once this one has its answer.
function panel({ id, title, route, summarise, controls, onChoose, follower }) {
  const grid = rangeGrid(title, onChoose);
  const [subtitle, summary] = [el("span", { class: "muted" }), el("div", { role: "status" })];
  const head = el("div", { class: "head" }, el("h2", {}, title, " ", subtitle), controls);
  const stage = el("div", { class: "stage" }, grid.node);
  const node = el("section", { id, class: "panel", "aria-label": title }, head, stage, summary, grid.combos);
  const latest = new Latest();
  let asked = null;

  function finish(fields, content) {
    node.ariaBusy = "false";
    grid.draw(fields);
    fill(summary, content);
  }

  function outdate() {
    latest.stop();
    follower?.outdate();
    asked = null;
    node.ariaBusy = "true";
  }

  function explain(text) {
    outdate();
    fill(subtitle);
    finish(null, el("p", { class: "caveat" }, text));
  }

  function load(seat, body) {
    fill(subtitle, SEATS[seat]);
    if (JSON.stringify(body) === asked) return;
    outdate();
    asked = JSON.stringify(body);
    latest.run(
      async (signal) => {
        const fields = await post(route, body, signal);
        finish(fields, summarise(fields));
        follower?.load(seat, body);
      },
      (error) => {
        asked = null;
        follower?.explain("This panel needs the exploiting strategy.");
        finish(null, problem(error.message, el("button", { onclick: () => load(seat, body) }, "Try again")));
      },
    );
  }

  return { node, load, outdate, explain, choose: grid.choose };
}

// `onChange({ p })` is called when the slider rests, and `onChange({ model })` at once.
export function gridPanels(settings, onChange) {
  let resting;
  const readout = el("output", { for: "p" });
  const slider = el("input", { id: "p", type: "range", min: 0, max: 1, step: 0.05, oninput: slide });
  const models = el(
    "select",
    { onchange: () => onChange({ model: models.value }) },
    settings.models.map((model) => el("option", { value: model }, modelName(model))),
  );

  function slide() {
    fill(readout, number(slider.valueAsNumber, 2));
    exploiting.outdate();
    clearTimeout(resting);
    resting = setTimeout(() => onChange({ p: slider.valueAsNumber }), SLIDER_REST_MS);
  }

  const onChoose = (index) => all.forEach((each) => each.choose(index));
  const strategy = { route: "strategy", summarise: strategySummary, onChoose };
  const equilibrium = panel({
    ...strategy,
    id: "equilibrium",
    title: "Equilibrium",
    controls: el("p", { class: "muted" }, `The bot with no model, at the ${settings.profile} profile`),
  });
  const gain = panel({
    id: "gain",
    title: "Gain and risk",
    route: "gain",
    summarise: gainSummary,
    onChoose,
    controls: el("p", { class: "muted" }, "What exploiting wins and risks on this street"),
  });
  const exploiting = panel({
    ...strategy,
    follower: gain,
    id: "exploiting",
    title: "Exploiting",
    controls: el(
      "div",
      { class: "row" },
      el("label", { for: "p" }, "Trust in the model, p"),
      slider,
      readout,
    ),
  });
  const range = panel({
    id: "range",
    title: "The model’s range",
    route: "range",
    summarise: rangeSummary,
    onChoose,
    controls: el("label", { class: "row" }, "Model", models),
  });
  const all = [equilibrium, exploiting, gain, range];
  const node = el(
    "div",
    { class: "panels" },
    all.map((each) => each.node),
  );

  function show({ action, stack, table }, { model, p }) {
    const spot = { action, board: table.board.join(""), stack };
    clearTimeout(resting);
    [slider.value, models.value, node.hidden] = [p, model, false];
    fill(readout, number(p, 2));
    const knowsStack = stack === FULL_STACK || settings.any_stack.includes(model);
    exploiting.node.hidden = gain.node.hidden = !knowsStack;
    equilibrium.load(table.actor, spot);
    if (!knowsStack) {
      exploiting.outdate();
      return range.explain(
        `The model ${model} knows only stacks of 200 big blinds. Choose another to exploit.`,
      );
    }
    range.load(1 - table.actor, { ...spot, model });
    exploiting.load(table.actor, { ...spot, model, p });
  }

  function hide() {
    clearTimeout(resting);
    all.forEach((each) => each.outdate());
    node.hidden = true;
  }

  hide();
  return { node, show, hide };
}
