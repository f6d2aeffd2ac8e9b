// The tables and the caveats that Explore's answers share.

import { cards } from "./cards.js";
import { el } from "./dom.js";
import { capital, percent, signed } from "./format.js";
import { swatch } from "./mix.js";

export const WEAK_SUPPORT = 0.5;
const RARE = 0.001;

export function actionName({ colour, label }) {
  return el("span", { class: "action" }, swatch(colour), label);
}

// A hand that blocks the opponent's whole range has no EV.
export function ev(chips) {
  return chips === null ? "–" : signed(chips, 1);
}

export function headline(support, ...words) {
  const doubt = support < WEAK_SUPPORT && el("span", { class: "lost" }, "A guess from little data. ");
  return el("p", { class: "headline" }, doubt, words);
}

// Rounds down, because only a known strategy is 100% sure, and a guess must not read as 50%.
export function sureness(support) {
  return percent(Math.floor(100 * support + 1e-9) / 100);
}

export function table(name, headings, rows, sums = []) {
  const row = ([first, ...others]) =>
    el(
      "tr",
      {},
      el("th", { scope: "row" }, first),
      others.map((content) => el("td", {}, content)),
    );
  const head = headings.map((content) => el("th", { scope: "col" }, content));
  const parts = [
    el("thead", {}, el("tr", {}, head)),
    el("tbody", {}, rows.map(row)),
    el("tfoot", {}, sums.map(row)),
  ];
  return el("table", { class: `figures ${name}` }, parts);
}

export function handTable(held, headings, rows, sums, notes) {
  const unit =
    headings[0].startsWith("EV") && el("p", { class: "note" }, "EVs are chips from here on, so a fold is 0.");
  return el("div", {}, table("held", [cards(held, "medium"), ...headings], rows, sums), unit, caveats(notes));
}

export function caveats(...notes) {
  const all = notes.flat().filter(Boolean);
  return all.length > 0 && el("p", { class: "caveat" }, all.join(" "));
}

const quoted = (labels) => `“${labels.join("” or “")}”`;

export function modelCaveats({ unplayed, unlisted, reached }, name) {
  const translated = unlisted.filter((label) => !unplayed.includes(label));
  return [
    unplayed.length && `${capital(name)} never plays ${quoted(unplayed)}, so that does not narrow its range.`,
    translated.length && `The model never uses ${quoted(translated)}, so its nearest size stands in.`,
    reached < RARE && !translated.length && `${capital(name)} almost never takes this line.`,
  ];
}

export function ownCaveats({ unplayed, reached }) {
  return [
    unplayed.length && `The equilibrium never plays ${quoted(unplayed)}, so that does not narrow your range.`,
    reached < RARE && "The equilibrium almost never takes this line.",
  ];
}
