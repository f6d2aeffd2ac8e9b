// Reads a bet as a player types it. A `bet` has the `min` and `max` totals for the street, the `level` (the
// total that is faced) and the `pot` after calling, all in chips.

import { number } from "./format.js";
import { BIG_BLIND } from "./stack.js";

const FORMS = "Type chips, big blinds or a share of the pot, such as 300, 2.5bb or 75%.";
// A comma or a space before exactly three digits separates thousands. Any other comma is a decimal point.
const GROUPED = /^[1-9]\d{0,2}([, ]\d{3})+(\.\d*)?$/;
const DECIMAL = /^(\d+[.,]?\d*|[.,]\d+)$/;

const short = (value) => number(value, 2).replace(/\.?0+$/, "");

// Each unit has its spellings, a conversion to chips, and a way to write chips in that unit.
const CHIPS = { spelt: /^(chips?)?$/, chips: (size) => size };
const UNITS = [
  CHIPS,
  {
    spelt: /^(bbs?|big ?blinds?)$/,
    chips: (size) => size * BIG_BLIND,
    write: (chips) => `${short(chips / BIG_BLIND)}bb`,
  },
  {
    spelt: /^%( ?(of )?(the )?pot)?$/,
    chips: (size, { level, pot }) => level + roundHalfToEven((size * pot) / 100),
    write: (chips, { level, pot }) => `${short((100 * (chips - level)) / pot)}% of the pot`,
  },
  {
    spelt: /^[x×]$/,
    needsBet: true,
    chips: (size, { level }) => size * level,
    write: (chips, { level }) => `${short(chips / level)}x`,
  },
];

// The service rounds so too, which makes "75%" the same bet as the button "¾ pot".
function roundHalfToEven(value) {
  return value % 1 === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);
}

function readNumber(text) {
  if (GROUPED.test(text)) return Number(text.replace(/[, ]/g, ""));
  return DECIMAL.test(text) ? Number(text.replace(",", ".")) : NaN;
}

// Returns `{ total }` in chips for a legal bet, and otherwise `{ error }` in the unit that was typed.
export function readBet(typed, bet) {
  const text = typed.normalize("NFKC").trim().toLowerCase().replace(/\s+/g, " ");
  if (/^(all[- ]?in|max)$/.test(text)) return { total: bet.max };
  if (text === "min") return { total: bet.min };
  if (!text) return { error: FORMS };
  const [, digits, suffix] = (text === "pot" ? "100%" : text).match(/^([\d., ]*)(.*)$/);
  const [size, unit] = [readNumber(digits.trim()), UNITS.find(({ spelt }) => spelt.test(suffix))];
  if (Number.isNaN(size) || !unit) return { error: `“${typed.trim()}” is not a bet size. ${FORMS}` };
  if (unit.needsBet && !bet.level) return { error: `There is no bet to multiply. ${FORMS}` };

  const total = Math.round(unit.chips(size, bet));
  const amount = (chips) =>
    unit.write ? `${unit.write(chips, bet)} (${number(chips)} chips)` : `${number(chips)} chips`;
  const mayBeBlinds = unit === CHIPS && size * BIG_BLIND >= bet.min && size * BIG_BLIND <= bet.max;
  const hint = mayBeBlinds ? ` For big blinds, type ${short(size)}bb.` : "";
  const smallest = bet.level ? "The smallest raise is to" : "The smallest bet is";
  if (total < bet.min) return { error: `${smallest} ${amount(bet.min)}.${hint}` };
  if (total > bet.max) return { error: `That is more than all-in, which is ${amount(bet.max)}.` };
  if (unit === CHIPS && total !== size) return { error: `A bet is a whole number of chips.${hint}` };
  return { total };
}

// Writes a total in all three units, so that the player sees what a bet means before making it.
export function describeBet(total, bet) {
  const share = Math.round((100 * (total - bet.level)) / bet.pot);
  return `${number(total)} chips · ${short(total / BIG_BLIND)}bb · ${number(share)}% of the pot`;
}
