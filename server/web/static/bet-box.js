// The box for a bet of any size. It passes on only a legal bet, and explains any other text below itself.

import { describeBet, readBet } from "./bet-size.js";
import { el, fill } from "./dom.js";
import { number } from "./format.js";

let boxes = 0; // gives each note its own id

export function betBox(bet, onAction) {
  const note = el("p", { id: `bet-note-${++boxes}`, class: "bet-note muted", role: "status" });
  const amount = el("input", {
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: "false",
    enterkeyhint: "go",
    maxlength: 30,
    placeholder: "300, 2.5bb, 75%",
    "aria-label": `Bet size, from ${number(bet.min)} to ${number(bet.max)} chips`,
    "aria-describedby": note.id,
    oninput: preview,
  });
  const submit = el("button", {}, bet.verb);

  function say(text, isError) {
    amount.ariaInvalid = String(isError);
    note.classList.toggle("lost", isError);
    fill(note, text);
  }

  // Text that is still being typed is not yet a mistake.
  function preview() {
    const { total } = readBet(amount.value, bet);
    say(total && describeBet(total, bet), false);
  }

  function preset({ label, total }) {
    function onclick() {
      amount.value = total;
      preview();
      submit.focus();
    }
    return el("button", { type: "button", class: "quiet", onclick }, label);
  }

  function onsubmit(event) {
    event.preventDefault();
    const { total, error } = readBet(amount.value, bet);
    if (!error) return onAction(`b${total}`);
    say(error, true);
    amount.focus();
    note.scrollIntoView({ block: "nearest" });
  }

  const sizes = el("span", { class: "presets" }, bet.presets.map(preset));
  const box = el("span", { class: "amount" }, submit, amount);
  return el("form", { class: "row bet", onsubmit }, sizes, box, note);
}
