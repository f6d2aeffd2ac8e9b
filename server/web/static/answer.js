// Explore's answer in three panels: the verdict, the grid, and the table of the hand that is held.
//
// An answer has a `verdict`, the grid's `layers`, and for the table its `cells` and `table(combo)`. It may
// give a `preferred` hand to hold, a `comboNote(combo)` with its `comboTitle` for the buttons of the suits,
// and a `later(signal)` that completes it.

import { adviceAnswer } from "./advice.js";
import { Latest, post } from "./api.js";
import { cards } from "./cards.js";
import { el, fill, problem, tryAgain } from "./dom.js";
import { rangeGrid } from "./grid.js";
import { equilibriumAnswer, modelAnswer } from "./plain-answers.js";

async function fetchAnswer(question, signal, hold) {
  const { spot, place, state, options, modelled } = question;
  const ask = (route, body, until = signal) => post(route, { ...place, ...body }, until);
  const { model } = state;
  try {
    if (spot.table.actor !== state.seat) {
      return modelAnswer(question, modelled ?? (await ask("model", { model })), await ask("strategy"));
    }
    const range = await ask("range", { model });
    const gain = (risk) => ask("gain", { ...options, model, risk });
    return adviceAnswer(question, await gain(false), range, () => gain(true), hold);
  } catch (error) {
    if (!error.isRefusal) throw error;
    return equilibriumAnswer(question, await ask("strategy"), error.message);
  }
}

// Finds a hand such as AsKd or AKo. A cell stands for its likeliest combination.
function findHand(cells, text) {
  const wanted = text?.toLowerCase();
  const isWanted = ({ cards: [one, other] }) =>
    [one + other, other + one].some((each) => each.toLowerCase() === wanted);
  const index = cells.findIndex(({ name, combos }) => name.toLowerCase() === wanted || combos.some(isWanted));
  const combos = cells[index]?.combos ?? [];
  const likeliest = combos.reduce((best, each) => (each.weight > best.weight ? each : best), combos[0]);
  return index < 0 ? null : { index, combo: combos.find(isWanted) ?? likeliest };
}

// `onHold()` is called once a newly held hand has been written into the question's state.
export function answerPanels(onHold) {
  const grid = rangeGrid((index) => answer && hold(answer.cells[index].name));
  const verdict = el("section", { id: "verdict", class: "panel", "aria-label": "The answer" });
  const table = el("section", { id: "hand", class: "panel", "aria-label": "The chosen hand" });
  const [tabs, legend] = [
    el("div", { class: "tabs", role: "group", "aria-label": "The grid shows" }),
    el("div"),
  ];
  const stage = el("div", { class: "stage" }, grid.node);
  const gridPanel = el(
    "section",
    { id: "grid", class: "panel", "aria-label": "All hands" },
    tabs,
    stage,
    legend,
  );
  const node = el("div", { class: "answer", hidden: true }, verdict, gridPanel, table);
  const latest = new Latest();
  verdict.ariaLive = "polite";
  let question, answer, asked, tab;

  const handKey = () => (question.spot.table.actor === question.state.seat ? "hand" : "opposing_hand");

  function hold(text) {
    question.state[handKey()] = text;
    drawHand();
    onHold();
  }

  function comboButton(combo, held) {
    const name = combo.cards.join("");
    const attributes = {
      "data-key": name,
      "aria-pressed": String(combo === held),
      onclick: () => hold(name),
    };
    return el("button", attributes, cards(combo.cards), answer.comboNote?.(combo));
  }

  function drawHand() {
    const { cells, preferred } = answer;
    const commonest = cells.reduce((best, each) => (each.weight > best.weight + 0.01 ? each : best));
    const { index, combo } =
      findHand(cells, question.state[handKey()]) ?? findHand(cells, preferred ?? commonest.name);
    const { name, combos } = cells[index];
    grid.choose(index);
    if (!combo) return fill(table, el("p", { class: "muted" }, `The board blocks every ${name}.`));
    const suits = { class: "combos", role: "group", "aria-label": `The suits of ${name}` };
    const buttons = combos.map((each) => comboButton(each, combo));
    const title = answer.comboTitle && el("p", { class: "note" }, answer.comboTitle);
    fill(table, answer.table(combo), el("div", suits, title, buttons));
  }

  function drawGrid() {
    const layer = answer.layers.find(({ title }) => title === tab) ?? answer.layers[0];
    const button = ({ title }) => {
      const onclick = () => ((tab = title), drawGrid());
      return el(
        "button",
        { "data-key": title, "aria-pressed": String(title === layer.title), onclick },
        title,
      );
    };
    fill(tabs, answer.layers.map(button));
    fill(legend, layer.legend);
    grid.draw(layer);
  }

  function finish(found, content) {
    answer = found;
    node.ariaBusy = "false";
    gridPanel.hidden = table.hidden = !answer;
    fill(verdict, content);
    if (!answer) return;
    drawGrid();
    drawHand();
  }

  function show(next) {
    question = next;
    node.hidden = false;
    const key = JSON.stringify([next.place, next.options, next.state.model, next.state.seat]);
    if (key === asked) return answer && drawHand();
    [asked, node.ariaBusy] = [key, "true"];
    latest.run(
      async (signal) => {
        const found = await fetchAnswer(next, signal, hold);
        finish(found, found.verdict);
        await found.later?.(signal);
      },
      (error) => {
        asked = null;
        finish(
          null,
          problem(
            error.message,
            tryAgain(() => show(question)),
          ),
        );
      },
    );
  }

  function hide() {
    latest.stop();
    [asked, node.hidden] = [null, true];
  }

  return { node, show, hide };
}
